from xml.etree import ElementTree

import pytest

from ehss_observer import load_axis
from ehss_observer.cli.commands.parameters import reference
from ehss_observer.config.axis import TABLE, build_axis, resolve
from ehss_observer.config.yaml_file import format_sections
from ehss_observer.core.errors import ConfigError, EhssError
from ehss_observer.ros.graph import describe_graph
from ehss_observer.ros.runtime.arguments import NodeArguments
from testkit.axes import EXAMPLES
from testkit.processes import ROOT


@pytest.fixture
def file(tmp_path):
    def write(body, top="/**", encoding="utf-8"):
        path = tmp_path / "axis.yaml"
        path.write_text(f"{top}:\n  ros__parameters:\n    {body}\n", encoding=encoding)
        return path

    return write


@pytest.mark.parametrize(
    ("text", "value"), [("350", 350.0), ("1e9", 1e9), ("5e-06", 5e-6), ("'2.5'", 2.5)]
)
def test_numbers_are_read_as_people_type_them(file, text, value):
    damping = load_axis(file(f"cylinder: {{damping: {text}}}")).cylinder.damping
    assert (damping, type(damping)) == (value, float)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_encodings(file, encoding):
    assert load_axis(file("cylinder.mass: 2  # µ", encoding=encoding)).cylinder.mass == 2


@pytest.mark.parametrize(
    ("body", "words"),
    [
        (
            "cylinder: {bor: 0.02}",
            "line 3: cylinder.bor is not a parameter. Did you mean cylinder.bore",
        ),
        ("cylinder: {stroke: -1}", "must be above 0"),
        ("cylinder: {stroke: 200 bar}", "cylinder.stroke is '200 bar', but must be in m, mm"),
        ("cylinder: {stroke: .nan}", "must be a"),
        ("cylinder: {bore: 0.016, rod_diameter: 0.02}", "not smaller than cylinder.bore"),
        ("cylinder: {bore: 0.08}", "other than the bench needs"),
        ("cylinder: 3", "group of parameters"),
        ("cylinder: {mass: 1, mass: 2}", "given twice"),
        ("observer: {method: kalman}", "astw or stw or smo"),
        ("format_version: 2", "Upgrade"),
        ("valve: [", "not valid YAML"),
    ],
)
def test_a_wrong_file_says_what_is_wrong(file, body, words):
    with pytest.raises(ConfigError, match=words):
        load_axis(file(body))


def test_a_top_key_must_match_a_node(file):
    with pytest.raises(ConfigError, match="matches no node"):
        load_axis(file("cylinder.mass: 2", top="/obsrever"))
    with pytest.raises(ConfigError, match="matches no node"):
        load_axis(file("cylinder.mass: 2", top="/left/**"))
    assert load_axis(file("cylinder.mass: 2", top="/left/**"), namespace="left").cylinder.mass == 2


def test_a_nodes_own_section_reaches_the_offline_commands(file):
    assert load_axis(file("simulation.seed: 7", top="plant")).simulation.seed == 7


def test_every_parameter_survives_a_round_trip(tmp_path):
    path = tmp_path / "all.yaml"
    path.write_text(format_sections({"/**": resolve({})}), encoding="utf-8")
    assert load_axis(path) == build_axis({})


def test_a_calibration_in_format_1_opens_whole():
    axis = load_axis(ROOT / "test/released/format_1.yaml")
    assert axis.calibration.fitted
    assert len(axis.calibration.b_to_tank.flow) == 14
    assert axis.calibration.hysteresis == pytest.approx(0.008, abs=0.001)


def test_reference_page_is_the_table():
    assert (ROOT / "docs/parameters.md").read_text(encoding="utf-8") == reference()
    assert all(row.description for row in TABLE.values())


def test_node_arguments_override_in_order(file):
    words = ["--ros-args", "--params-file", str(file("cylinder.mass: 2")), "-r", "__ns:=/a"]
    words += ["-p", "valve.overlap:=5e-02", "-p", "monitor:valve.overlap:=0.2"]
    arguments = NodeArguments.parse(words)
    assert arguments.ros == ["--ros-args", "-r", "__ns:=/a"]
    assert arguments.config("plant").values("a", "plant") == {
        "cylinder.mass": 2,
        "valve.overlap": 0.05,
    }


@pytest.mark.parametrize(
    ("hardware", "names"),
    [
        ("sim", ["plant", "controller", "observer", "monitor"]),
        ("external", ["observer", "monitor"]),
    ],
)
def test_graph_of_one_axis(hardware, names):
    specs = [s for s in describe_graph(hardware, None, "left") if s.name != "trajectory_server"]
    assert [(spec.namespace, spec.name) for spec in specs] == [("/left", name) for name in names]


def test_graph_of_an_arm():
    specs = describe_graph("sim", str(EXAMPLES / "arm/arm.yaml"), "arm")
    assert [spec.namespace for spec in specs] == [
        *["/arm/boom"] * 4,
        *["/arm/stick"] * 4,
        *["/arm"] * 2,
    ]
    assert {spec.name for spec in specs[-2:]} == {"trajectory_server", "arm_monitor"}


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["simm"], "must be one of sim, modbus, external"),
        (["sim", "missing.yaml"], "cannot read"),
        (["sim", None, "my-arm"], "letters, digits"),
        (["sim", None, "", __file__], "exists"),
    ],
)
def test_a_wrong_graph_is_refused_before_it_starts(arguments, words):
    with pytest.raises(EhssError, match=words):
        describe_graph(*arguments)


@pytest.fixture
def robot(tmp_path):
    """Writes a file of several sections."""

    def write(sections, name="robot.yaml"):
        path = tmp_path / name
        path.write_text(
            "".join(f"{k}: {{ros__parameters: {{{v}}}}}\n" for k, v in sections.items())
        )
        return path

    return write


@pytest.mark.parametrize(
    ("top", "body", "named"),
    [
        ("/camera", "frame_rate: 30, use_sim_time: true", "/camera"),
        ("/**/controller_manager", "update_rate: 100, arm: {type: jtc}", "controller_manager"),
        ("/lidar/driver", "driver: {port: /dev/ttyUSB0}", "/lidar/driver"),
        ("/nav", "a: {b: {c: {d: {e: {f: {g: {h: 1}}}}}}}, footprint: [[0, 1]]", "/nav"),
        ("/robot1/**", "robot_name: digger, port: 80, qos_overrides: {a: 1}", "robot_name, port"),
        ("/robot2/**", "cylinder.mass: 9", "/robot2/"),
        ("/robot2/**", "cylinder.mass: -1", "/robot2/"),
        ("/arm/**", "arm.axes: [boom, stick]", "/arm/"),
    ],
)
def test_what_is_for_other_nodes_is_left_alone_with_a_notice(robot, caplog, top, body, named):
    path = robot({"/**": "cylinder.mass: 2", top: body})
    assert load_axis(path, namespace="robot1") == build_axis({"cylinder.mass": 2})
    assert named in caplog.text
    assert {spec.namespace for spec in describe_graph("sim", str(path), "robot1")} == {"/robot1"}


@pytest.mark.parametrize(
    ("top", "body", "words"),
    [
        ("/left/**", "safty: {max_pressure: 1e7}", "Did you mean safety.max_pressure"),
        ("/left/**", "max_pressure: 1e7", "not a parameter"),
        ("/left/**", "ehss: {safety: {max_pressure: 1e7}}", "not a parameter"),
        ("/left/**", "safety: {highest: 1e7}", "not a parameter"),
        ("/left/**", "use_simtime: true", "Did you mean use_sim_time"),
        ("/left/**", "cylinder.mass: [[1]]", "only numbers or names"),
        ("/left/observer", "robot_name: digger", "not a parameter"),
        ("/left/drivr", "safety.max_pressure: 1e7", "matches no node"),
        ("/lfet/**", "safety.max_pressure: 1e7", "matches no node"),
        ("/driver", "safety.max_pressure: 1e7", "matches no node"),
    ],
)
def test_a_near_miss_is_an_error_even_beside_a_good_section(robot, top, body, words):
    with pytest.raises(ConfigError, match=words):
        load_axis(robot({"/**": "cylinder.mass: 2", top: body}), namespace="left")


def test_a_misspelt_axis_of_an_arm_is_an_error(robot):
    path = robot({"/**": "arm.axes: [boom, stick]", "/**/bom/*": "cylinder.mass: 2"})
    with pytest.raises(ConfigError, match="matches no node"):
        describe_graph("sim", str(path), "arm")


@pytest.mark.parametrize(
    "sections",
    [{"/camera": "fps: 30"}, {"/**": "robot_name: a"}, {"/**": "use_sim_time: on", "/a": "b: 1"}],
)
def test_a_file_with_nothing_for_us_is_an_error(robot, sections):
    with pytest.raises(ConfigError, match=r"robot\.yaml"):
        describe_graph("sim", str(robot(sections)), overrides={"driver.rate": 200})


def test_a_node_leaves_a_parents_parameters_alone_but_not_a_slip(robot, file):
    words = ["--params-file", str(robot({"/camera": "fps: 30"})), "-p", "robot_name:=<a b:c=1/>"]
    words += ["--params-file", str(file("cylinder.mass: 2"))]
    config = NodeArguments.parse(words).config("plant").within("")
    assert config.values("", "plant") == {"cylinder.mass": 2}
    assert "robot_name, /camera" in config.notice
    for slip in ("cylinder.mas:=2", "plant:robot_name:=a"):
        with pytest.raises(ConfigError, match="not a parameter"):
            NodeArguments.parse([*words, "-p", slip]).config("plant")


def test_a_command_gives_the_notice_beside_its_result(robot, ehss):
    path = robot({"/**": "cylinder.mass: 2", "/camera": "fps: 30"})
    status, output, errors = ehss("simulate", "--config", path, "--duration", 0.05, "--json")
    assert (status, output[0], "/camera" in errors) == (0, "{", True)
    assert ehss("simulate", "--set", "robot_name=a")[0] == 1


def test_the_example_names_the_plugin_that_jazzy_ships():
    plugin = "<plugin>joint_state_topic_hardware_interface/JointStateTopicSystem</plugin>"
    assert plugin in (EXAMPLES / "arm/ros2_control.xml").read_text()


@pytest.mark.parametrize("name", ["boom", "stick"])
def test_the_example_arms_joints_fit_its_urdf(name):
    urdf, hardware = (
        ElementTree.parse(EXAMPLES / "arm" / file).find(f"joint[@name='{name}']")
        for file in ("arm.urdf", "ros2_control.xml")
    )
    axis = load_axis(EXAMPLES / "arm/arm.yaml", namespace=name)
    assert axis.joint.frame == urdf.find("child").get("link")
    states = {each.get("name") for each in hardware.iter("state_interface")}
    assert states == {"position", "velocity", "effort"}

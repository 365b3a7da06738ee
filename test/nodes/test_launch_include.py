"""Our launch file inside someone else's."""

import pytest

pytest.importorskip("ros2launch", reason="ros2 launch comes only with a ROS 2 installation")

from launch import LaunchDescription, LaunchService
from launch.actions import (
    DeclareLaunchArgument,
    GroupAction,
    IncludeLaunchDescription,
    OpaqueFunction,
    TimerAction,
)
from launch.substitutions import LaunchConfiguration
from launch_ros.actions import PushRosNamespace, SetParameter, SetParametersFromFile
from rcl_interfaces.srv import GetParameters

from ehss_observer.config.yaml_file import format_sections
from ehss_observer.core.files import shipped_file
from ehss_observer.ros import launch_actions as launching
from testkit.axes import EXAMPLES
from testkit.supervised import LAUNCH_FILE, ros2_launch

BENCH, CRANE = (str(shipped_file(f"config/{name}.yaml")) for name in ("bench", "crane"))
PARENT = """
from launch import LaunchDescription
from launch.actions import DeclareLaunchArgument, IncludeLaunchDescription
from launch.substitutions import LaunchConfiguration
from launch_ros.actions import PushRosNamespace, SetParameter, SetParametersFromFile

def generate_launch_description():
    return LaunchDescription([
        DeclareLaunchArgument("namespace"),
        PushRosNamespace(LaunchConfiguration("namespace")),
        SetParameter("robot_name", "digger"),
        SetParametersFromFile({others!r}),
        IncludeLaunchDescription({ours!r}, launch_arguments=[("config", {robot!r})]),
    ])
"""
LAYERS = """
from launch import LaunchDescription
from launch.actions import IncludeLaunchDescription
from launch_ros.actions import SetParameter, SetParametersFromFile

def generate_launch_description():
    return LaunchDescription([
        SetParameter("fluid.density", 803),
        SetParameter("driver.rate", 103),
        SetParametersFromFile({outer!r}),
        IncludeLaunchDescription({ours!r}, launch_arguments=[("config", {config!r})]),
    ])
"""


def ours(**arguments):
    return IncludeLaunchDescription(str(LAUNCH_FILE), launch_arguments=arguments.items())


@pytest.fixture
def graph(monkeypatch, tmp_path):
    """Runs a parent's actions through `launch`, and returns the processes that would start."""
    specs = []
    monkeypatch.setenv("ROS_LOG_DIR", str(tmp_path))
    monkeypatch.setattr(launching, "supervised_nodes", lambda _, more: specs.extend(more))

    def run(*actions, **typed):
        service = LaunchService(argv=[f"{name}:={value}" for name, value in typed.items()])
        parent = LaunchDescription(
            [OpaqueFunction(function=lambda c: c.launch_configurations.update(typed)), *actions]
        )
        service.include_launch_description(parent)
        assert service.run() == 0
        return specs

    return run


@pytest.fixture
def observers(graph):
    return lambda *actions, **typed: [s for s in graph(*actions, **typed) if s.name == "observer"]


def test_an_include_gets_nothing_of_an_earlier_one(observers):
    later = TimerAction(period=0.0, actions=[ours(namespace="c")])
    found = observers(ours(config=CRANE, namespace="a"), ours(), later)
    assert [(s.namespace, s.config) for s in found] == [("/a", CRANE), ("/", BENCH), ("/c", BENCH)]


@pytest.mark.parametrize(("given", "space"), [({}, "/r1"), ({"namespace": "boom"}, "/r1/boom")])
@pytest.mark.parametrize("declared", [True, False])
def test_a_pushed_namespace_counts_once(observers, given, space, declared):
    group = GroupAction([PushRosNamespace(LaunchConfiguration("namespace")), ours(**given)])
    found = observers(*[DeclareLaunchArgument("namespace")] * declared, group, namespace="r1")
    assert [spec.namespace for spec in found] == [space]


def test_a_parents_own_arguments_are_not_ours_but_its_clock_is(observers):
    own = {"config": "nav.yaml", "hardware": "real", "use_sim_time": "true"}
    (spec,) = observers(*map(DeclareLaunchArgument, own), ours(), **own)
    assert (spec.config, spec.parameters) == (BENCH, {"use_sim_time": True})


def test_the_command_line_reaches_us_through_a_parent_that_does_not_claim_it(observers):
    found = observers(ours(config=BENCH, namespace="a"), ours(namespace="b"), config=CRANE)
    assert [spec.config for spec in found] == [BENCH, CRANE]


def test_our_defaults_do_not_reach_the_parent(observers):
    seen = {}
    look = OpaqueFunction(function=lambda context: seen.update(context.launch_configurations))
    observers(ours(), DeclareLaunchArgument("config", default_value="nav.yaml"), look)
    assert seen == {"config": "nav.yaml"}


def test_the_arm_example_starts_both_axes(observers):
    found = observers(IncludeLaunchDescription(str(EXAMPLES / "arm/arm.launch.py")))
    assert [spec.namespace for spec in found] == ["/arm/boom", "/arm/stick"]


def test_the_arguments_for_lockstep_the_controller_and_the_rate_shape_the_graph(graph):
    specs = {s.name: s for s in graph(ours(lockstep="true", controller="none", rate="250"))}
    assert sorted(specs) == ["monitor", "observer", "plant"]
    assert specs["plant"].parameters["driver.rate"] == 250
    assert specs["plant"].parameters["lockstep.followers"] == ("/observer", "/monitor")


def test_a_parents_parameters_shape_the_graph_and_still_reach_its_own_nodes(observers):
    seen = {}
    look = OpaqueFunction(function=lambda context: seen.update(context.launch_configurations))
    arm = ours(config=str(EXAMPLES / "arm/arm.yaml"), namespace="arm")
    (shared,) = observers(SetParameter("arm.share_processes", True), arm, look)
    assert list(shared.axes) == ["/arm/boom", "/arm/stick"]
    assert seen["global_params"] == [("arm.share_processes", True)]


def test_a_parents_file_shapes_the_graph(observers, tmp_path):
    (file := tmp_path / "robot.yaml").write_text("/**: {ros__parameters: {arm.axes: [a, b]}}")
    found = observers(SetParametersFromFile(str(file)), ours())
    assert [(spec.namespace, spec.config) for spec in found] == [("/a", BENCH), ("/b", BENCH)]


def test_each_source_overrides_the_one_below_it_in_the_running_nodes(processes, client):
    outer, config, parent = (processes.folder / n for n in ("a.yaml", "b.yaml", "c.launch.py"))
    keys = "cylinder.damping", "cylinder.mass", "fluid.density", "driver.rate"
    for file, values in ((outer, (301, 1, 801, 101)), (config, (None, 2, 802, 102))):
        given = {key: value for key, value in zip(keys, values, strict=True) if value}
        file.write_text(format_sections({"/**": given}))
    parent.write_text(LAYERS.format(outer=str(outer), ours=str(LAUNCH_FILE), config=str(config)))
    typed = f"namespace:={client.namespace}", "controller:=none", "rate:=104"
    processes.start("launch", ros2_launch(parent, *typed))
    answer = client.call(GetParameters, "plant/get_parameters", GetParameters.Request(names=keys))
    assert [value.double_value for value in answer.values] == [301, 2, 803, 104]


def test_the_nodes_run_among_a_robots_parameters(processes, client):
    others, robot, parent = (processes.folder / n for n in ("a.yaml", "b.yaml", "c.launch.py"))
    others.write_text("/camera: {ros__parameters: {fps: 30}}\n")
    robot.write_text("/**: {ros__parameters: {driver.rate: 200}}\n/nav: {ros__parameters: {a: 1}}")
    parent.write_text(PARENT.format(others=str(others), ours=str(LAUNCH_FILE), robot=str(robot)))
    typed = f"namespace:={client.namespace[1:]}", "hardware:=external"
    processes.start("launch", ros2_launch(parent, *typed))
    for node in ("observer", "monitor"):
        client.wait_for_status(node, "")
    assert "meant for other nodes: robot_name, /camera, /nav." in processes.output("launch")

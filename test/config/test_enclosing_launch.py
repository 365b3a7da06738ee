"""What `SetParameter` and `SetParametersFromFile` leave for our launch file, with no `launch`."""

import pytest

from ehss_observer.config.loading import Config
from ehss_observer.config.yaml_file import format_sections
from ehss_observer.core.errors import ConfigError
from ehss_observer.ros.graph import describe_graph
from ehss_observer.ros.launch_parameters import Enclosing
from testkit.axes import EXAMPLES

ARM = str(EXAMPLES / "arm/arm.yaml")


@pytest.fixture
def file(tmp_path):
    def write(pattern, values, name="robot.yaml"):
        (tmp_path / name).write_text(format_sections({pattern: values}))
        return str(tmp_path / name)

    return write


def graph(*entries, config=ARM, hardware="sim"):
    enclosing = Enclosing.read(entries)
    files = enclosing.files_up_to(config, "arm")
    return describe_graph(hardware, files, "arm", overrides=enclosing.values)


def test_our_keys_are_parsed_and_taken_out_and_the_rest_is_passed_on():
    others = [("robot_name", "digger"), "nav.yaml", ("camera:rate", 30)]
    ours = [("arm.axes", ["a", "b"]), ("driver.rate", 100), ("driver.rate", "0.5 kHz")]
    enclosing = Enclosing.read([*ours, *others])
    assert enclosing.values == {"arm.axes": ("a", "b"), "driver.rate": 500}
    assert enclosing.passed_on == others


@pytest.mark.parametrize(
    ("entry", "words"),
    [
        (("arm.share_proceses", True), "Did you mean arm.share_processes"),
        (("driver.rate", -1), "SetParameter: driver.rate is -1"),
        (("controller:driver.rate", 100), "is for one node"),
    ],
)
def test_a_parameter_that_cannot_count_is_refused(entry, words):
    with pytest.raises(ConfigError, match=words):
        Enclosing.read([entry])


def test_a_parameter_overrides_config_which_overrides_a_file(file):
    def observers(*entries, config=ARM):
        return len([s for s in graph(*entries, config=config) if s.name == "observer"])

    sharing = file("/**", {"arm.share_processes": True})
    apart = file("/**", {"arm.axes": ("a", "b"), "arm.share_processes": False}, "arm.yaml")
    assert (observers(), observers(sharing), observers(sharing, config=apart)) == (2, 1, 2)
    assert observers(("arm.share_processes", True), config=apart) == 1


def test_a_files_section_for_one_node_is_checked(file):
    with pytest.raises(ConfigError, match=r"must agree on driver\.rate"):
        graph(file("/arm/boom/controller", {"driver.rate": 200.0}))


def test_each_axis_gets_a_history_of_its_own_from_one_parameter(tmp_path):
    specs = graph(("history.file", str(tmp_path / "h.sqlite")))
    files = [spec.parameters["history.file"] for spec in specs if spec.name == "monitor"]
    assert files == [str(tmp_path / f"h-{name}.sqlite") for name in ("boom", "stick")]


def test_the_default_bench_never_overrides_a_users_cylinder(file):
    with pytest.raises(ConfigError, match=r"robot\.yaml: its cylinder\.stroke .* as `config`"):
        graph(file("/**", {"cylinder.stroke": 0.3}), config="")


def test_a_file_hides_neither_the_bench_nor_a_config_for_another_namespace(file):
    rate = file("/**", {"driver.rate": 200.0})
    assert Config.read(Enclosing.read([rate]).files_up_to("", "")).within("").is_bench
    assert Config.read([ARM, rate]).within("boom").source == ARM
    with pytest.raises(ConfigError, match="matches no node"):
        graph(rate, config=file("/leg/*", {"cylinder.stroke": 0.3}, "leg.yaml"))

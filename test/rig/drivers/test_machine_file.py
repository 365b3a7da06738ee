"""What a file must state, and where, before anything drives by it."""

import pytest
import yaml

from ehss_observer import load_axis
from ehss_observer.core.errors import ConfigError, DriverError
from ehss_observer.rig.drivers.machine_file import checked_driver
from ehss_observer.ros.graph import describe_graph
from testkit.processes import ROOT, set_options

# Reserved for documentation. Nothing here connects to it.
FAR = {"modbus.host": "192.0.2.1"}
BECKHOFF = load_axis(ROOT / "config/beckhoff_bk9000.yaml").given
DATASHEET = {k: v for k, v in load_axis().given.items() if k.startswith(("cyl", "valve", "supply"))}
WHOLE = DATASHEET | BECKHOFF | FAR
UNIPOLAR = {"modbus.valve.type": "uint16", "modbus.valve.raw": [0, 65535]}
LIMIT = {"safety.stroke_max": 0.15}


@pytest.fixture
def file(tmp_path):
    def write(sections):
        text = {top: {"ros__parameters": dict(values)} for top, values in sections.items()}
        (path := tmp_path / "axis.yaml").write_text(yaml.dump(text, Dumper=_Plain, sort_keys=False))
        return str(path)

    return write


class _Plain(yaml.SafeDumper):
    def ignore_aliases(self, data):
        return True


def without(*prefixes):
    return {key: value for key, value in WHOLE.items() if not key.startswith(prefixes)}


@pytest.mark.parametrize(
    "values",
    [
        WHOLE,
        without("modbus.ready") | {"safety.ready_input": False},
        WHOLE | UNIPOLAR | {"modbus.watchdog.valve_fallback": 32768},
    ],
)
def test_a_whole_file_is_accepted(file, values):
    assert describe_graph("modbus", file({"/**": values}))


@pytest.mark.parametrize(
    ("values", "words"),
    [
        (without("cylinder"), "must state cylinder.bore, cylinder.rod_diameter, cylinder.stroke."),
        (without("valve.rated_flow"), "must state valve.rated_flow."),
        (without("modbus.pressure_b.value"), "must state modbus.pressure_b.value."),
        (without("modbus.watchdog"), "must state modbus.watchdog.address."),
        (without("modbus.ready"), "no ready input"),
        (without("modbus.ready", "modbus.host"), "no ready input"),
        (WHOLE | UNIPOLAR, "raw 0, which is -10 V .* fall back to raw 32768"),
    ],
)
def test_what_is_not_stated_is_refused(file, values, words):
    with pytest.raises(ConfigError, match=words):
        describe_graph("modbus", file({"/**": values}))


@pytest.mark.parametrize("overrides", [FAR, {"modbus.host": "plc.invalid"}, WHOLE])
def test_no_config_is_refused_beyond_loopback(overrides):
    with pytest.raises(ConfigError, match="With no config"):
        describe_graph("modbus", overrides=overrides)


def test_a_device_on_loopback_that_is_not_the_rig_gets_no_write(rigs, bench, ehss):
    rig = rigs.rig()
    driver = checked_driver("modbus", bench.replace(rig.values), from_file=False)
    rig.write(0x1000, *[0x2020] * 7)
    with pytest.raises(DriverError, match=r"is not `ehss rig`\. With no config"):
        driver.open()
    driver.close()
    status, output, _ = ehss("check", *set_options(rig.values))
    assert (status, "The driver would refuse this" in output) == (1, True)
    assert set(rig.proxy.functions) == {3}


def test_a_driven_machine_keeps_its_history_under_simulated_time():
    specs = describe_graph("modbus", overrides={"use_sim_time": True})
    (monitor,) = (spec for spec in specs if spec.name == "monitor")
    assert monitor.parameters["history.file"].endswith(".sqlite")


@pytest.mark.parametrize(
    ("namespace", "sections"),
    [
        ("left", {"/lft_arm/**": LIMIT}),
        ("left", {"/left/valve_node": LIMIT | {"baud": 9600}}),
        ("left", {"/**/io": LIMIT | {"baud": 9600}}),
        ("left", {"/left/**": {"limits.stroke_max": 0.15}}),
        ("left", {"/left/monitor": LIMIT}),
        ("left", {"/left/**": {"driver.rate": 200}, "/lhs/driver": LIMIT}),
        ("left", {"/lhs/**": LIMIT | {"joint.name": "left"}}),
        ("", {"/left/**": LIMIT | {"cylinder.bore": 0.016}}),
        ("arm", {"/**/*": {"arm.axes": ["boom", "stick"]}, "/**/dipper/*": LIMIT}),
    ],
)
def test_limits_that_would_be_dropped_are_refused_where_they_count(file, ehss, namespace, sections):
    path = file({"/**": WHOLE, **sections})
    for hardware in "modbus", "sim":
        with pytest.raises(ConfigError, match="stroke_max"):
            describe_graph(hardware, path, namespace)
    space = ["--namespace", "arm/boom" if namespace == "arm" else namespace]
    status, _, errors = ehss("simulate", "--config", path, *space)
    assert (status, "stroke_max" in errors) == (1, True)
    assert describe_graph("external", path, namespace)


def test_a_limit_for_the_plant_alone_is_not_taken_for_the_drivers(file):
    with pytest.raises(ConfigError, match="must agree on safety"):
        describe_graph("modbus", file({"/**": WHOLE, "/plant": LIMIT}))


@pytest.mark.parametrize(
    "sections",
    [
        {"/left/**": LIMIT, "/right/**": {"safety.stroke_max": 0.12}},
        {"/left/**": {"driver.rate": 200}, "/right/**": LIMIT | {"joint.name": "right"}},
        {"/gripper": {"max_pressure": 3, "safety.margin": 1, "limits.command_timeout": 1}},
    ],
)
def test_a_neighbours_limits_are_left_alone(file, sections):
    assert describe_graph("modbus", file({"/**": WHOLE, **sections}), "left")

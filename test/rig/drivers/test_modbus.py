"""The driver against `ehss rig`, a real Modbus server in a process of its own."""

import contextlib

import pytest

pytest.importorskip("pymodbus.simulator", reason="needs pymodbus 3.16, from pip")

from ehss_observer import Command, DriverError, EhssError, load_axis
from ehss_observer.rig.drivers.base import make_driver
from testkit.axes import PATIENT
from testkit.modbus import FAULTS, SUPPLY, RigLink, reading
from testkit.processes import ROOT, free_port, set_options, wait_until

pytestmark = pytest.mark.slow


@pytest.fixture
def connect(processes, bench):
    with contextlib.ExitStack() as stack:

        def start(values):
            rig = stack.enter_context(RigLink(processes, {**PATIENT, **values}))
            driver = make_driver("modbus", bench.replace(rig.values))
            stack.callback(driver.close)
            return rig, driver

        yield start


def beckhoff_map():
    given = load_axis(ROOT / "config/beckhoff_bk9000.yaml").given
    wanted = {name: value for name, value in given.items() if name.startswith("modbus.")}
    return {
        k: list(v) if isinstance(v, tuple) else v for k, v in wanted.items() if k not in PATIENT
    }


@pytest.mark.parametrize(
    ("values", "functions"),
    [
        ({}, [23]),
        (beckhoff_map(), [23]),
        ({"modbus.read_write": False}, [16, 3]),
        (
            {
                "modbus.position.table": "input",
                "modbus.position.type": "float32",
                "modbus.position.word_order": "little",
                "modbus.watchdog.heartbeat_address": 0x0802,
            },
            [4, 23],
        ),
    ],
)
def test_a_cycle_moves_the_piston_in_the_fewest_exchanges(connect, values, functions):
    rig, driver = connect(values)
    driver.open()
    rig.proxy.functions.clear()
    first = driver.exchange(Command(3.00001, 3.0), 5.0)
    assert rig.proxy.functions == functions
    assert first.position == pytest.approx(0.1, abs=1e-3)
    assert first.time > 5.0
    assert first.valve_command == round(0.3 * 32767) / 3276.7
    wait_until(lambda: driver.exchange(Command(3.0, 3.0), 0.0).position > 0.105, "motion")
    driver.neutral()
    assert rig.output(driver.axis.modbus.valve.address) == 0


def test_the_watchdog_is_set_up_trips_and_is_cleared(connect, processes):
    rig, driver = connect({"modbus.watchdog.time": 1.0, "safety.neutral_valve": 0.1})
    driver.open()
    driver.exchange(Command(1.0, 3.0), 0.0)
    assert rig.output(0x1120) == 1000
    wait_until(lambda: "watchdog tripped" in processes.output("rig"), "the watchdog")
    assert (rig.output(), rig.output(SUPPLY)) == (328, 0)
    with pytest.raises(DriverError, match="exception 4"):
        driver.exchange(Command(1.0, 3.0), 0.0)
    driver.open()
    assert driver.exchange(Command(1.0, 3.0), 0.0).supply_command == pytest.approx(3.0, abs=1e-3)


def test_a_bad_reply_is_an_error_and_the_link_recovers(connect):
    rig, driver = connect({})
    for name, words in (
        ("error reply", "exception 4"),
        ("short reply", "short reply"),
        ("cut-off reply", "no valid reply"),
        ("missing reply", "no valid reply"),
        ("broken loop", "pressure_a reads 0.0 mA"),
    ):
        rig.proxy.fault = None
        driver.open()
        assert driver.exchange(Command(0.0, 3.0), 0.0).pressure_a > 0
        rig.proxy.fault = FAULTS[name]
        with pytest.raises(DriverError, match=words):
            driver.exchange(Command(0.0, 3.0), 0.0)
        driver.close()


def test_a_fixed_supply_needs_neither_relief_valve_nor_sensor(connect):
    rig, driver = connect({"supply.relief_valve": False, "modbus.supply_pressure.address": -1})
    driver.open()
    assert driver.exchange(Command(1.0), 0.0).supply_pressure == 30e5
    assert rig.output(SUPPLY) == 0


THERMOMETER = {"modbus.oil_temperature.address": 4, "simulation.oil.temperature": 23.4}


def test_the_thermometer_is_read_once_a_second(connect):
    rig, driver = connect(THERMOMETER)
    driver.open()
    assert driver.oil_temperature() is None
    rig.proxy.functions.clear()
    for time in (5.0, 5.5, 6.0):
        driver.exchange(Command(0.0, 3.0), time)
        assert driver.oil_temperature() == pytest.approx(23.4)
    assert rig.proxy.functions == [23, 3, 23, 23, 3]
    driver.close()
    assert driver.oil_temperature() is None


@pytest.mark.parametrize(
    "fault",
    [FAULTS["error reply"], reading(0, 0), reading(0, 32767)],
    ids=["refused", "0 mA", "hot"],
)
def test_a_broken_thermometer_does_not_stop_the_axis(connect, fault):
    loop = {"signal": "4-20mA", "raw": [6553, 32767], "value": [0, 200]}
    rig, driver = connect(THERMOMETER | {f"modbus.oil_temperature.{k}": v for k, v in loop.items()})
    driver.open()
    rig.proxy.spoilt_function = 3
    for time, present in enumerate((None, fault, None)):
        rig.proxy.fault = present
        assert driver.exchange(Command(0.0, 3.0), time).pressure_a > 0
        assert driver.oil_temperature() == (None if present else pytest.approx(23.4, abs=0.01))


def test_check_shows_the_thermometer(connect, ehss):
    rig, _ = connect(THERMOMETER)
    status, out, _ = ehss("check", *set_options(rig.values))
    assert (status, "23.40 °C" in out) == (0, True)
    wrong = {**rig.values, "modbus.oil_temperature.value": [0, 1000]}
    status, out, _ = ehss("check", *set_options(wrong))
    assert (status, "oil_temperature reads 234 °C" in out) == (1, True)


def test_other_drivers_have_a_thermometer_only_if_told(bench):
    assert make_driver("modbus", bench).oil_temperature() is None
    assert make_driver("sim", bench).oil_temperature() is None
    axis = bench.replace({"simulation.oil.thermometer": True})
    assert make_driver("sim", axis).oil_temperature() == 45
    with pytest.raises(EhssError, match="share a register"):
        make_driver("modbus", bench.replace({"modbus.oil_temperature.address": 1}))


def test_check_shows_raw_and_scaled_values_and_writes_nothing(connect, ehss):
    rig, _ = connect({})
    status, out, _ = ehss("check", *set_options(rig.values))
    (position,) = (line.split() for line in out.splitlines() if line.startswith("position"))
    assert [float(position[i]) for i in (3, 4, 6)] == pytest.approx([16384, 5, 100], rel=1e-3)
    assert (status, rig.proxy.functions) == (0, [3, 3])
    status, out, _ = ehss("check", *set_options({**rig.values, "modbus.pressure_b.address": 5}))
    assert status == 1
    assert "pressure_b reads 0.0 mA" in out


def test_check_says_when_nothing_answers(ehss):
    status, _, err = ehss("check", "--set", f"modbus.port={free_port()}")
    assert status == 1
    assert "cannot connect to 127.0.0.1" in err

"""What `open` does to the device, and the ready input."""

import signal
import struct

import pytest

from ehss_observer import Command, DriverError
from ehss_observer.rig.drivers.base import make_driver
from testkit.axes import PATIENT
from testkit.modbus import FAULTS, READY, SUPPLY, VALVE, RigLink, reading
from testkit.processes import set_options, wait_until

OPEN, SHUT = Command(5.0, 3.0), Command(0.0, 3.0)
FAST_MODBUS = {"modbus.setup": [0x1122, 0, 0x1123, 1]}


def writes(rig):
    return [address for function, address in rig.proxy.requests if function != 3]


def test_the_watchdog_comes_before_any_output_and_neutral_before_its_reset(rigs):
    rig = rigs.rig()
    rigs.driver(rig).open()
    assert writes(rig) == [0x1120, VALVE, 0x1121, 0x1121, VALVE]


def test_a_running_watchdog_gets_the_new_time(rigs):
    rig = rigs.rig({"modbus.watchdog.time": 50.0})
    rig.write(VALVE, 9000)
    rigs.driver(rig, {"modbus.watchdog.time": 20.0}).open()
    assert (rig.output(0x1120), rig.output()) == (20000, 0)


def test_a_watchdog_that_does_not_keep_its_time_is_an_error(rigs):
    rig = rigs.rig()
    rig.proxy.fault, rig.proxy.spoilt_function = reading(0, 0), 3
    with pytest.raises(DriverError, match="0x1120 did not keep"):
        rigs.driver(rig).open()


def test_every_output_is_written_and_the_valve_is_closed_first(rigs):
    rig = rigs.rig({"modbus.watchdog.heartbeat_address": 0x700, "modbus.supply.address": 0x780})
    driver = rigs.driver(rig)
    driver.open()
    beat = rig.output(0x700)
    driver.exchange(OPEN, 0.0)
    assert (rig.output(0x700), rig.output(0x780), rig.output()) == (beat + 1, 19660, 16384)
    rig.proxy.requests.clear()
    driver.neutral()
    assert writes(rig) == [VALVE, 0x700, 0x780]
    assert (rig.output(0x780), rig.output()) == (0, 0)


def test_the_heartbeat_wraps_round(rigs):
    rig = rigs.rig({"modbus.watchdog.heartbeat_address": 0x802})
    driver = rigs.driver(rig)
    driver._image[0x802] = 0xFFFF
    driver.neutral()
    assert rig.output(0x802) == 0


def test_neutral_is_what_the_file_says(rigs):
    rig = rigs.rig()
    rigs.driver(rig, {"safety.neutral_valve": 0.1, "safety.neutral_supply": 1.0}).open()
    assert (rig.output(), rig.output(SUPPLY)) == (328, 6553)


def test_a_saturated_transducer_stops_the_axis(rigs, ehss):
    rig = rigs.rig({"modbus.pressure_a.value": [0, 5e5]})
    driver = rigs.driver(rig)
    driver.open()
    with pytest.raises(DriverError, match="pressure_a is saturated"):
        driver.exchange(SHUT, 0.0)
    status, out, _ = ehss("check", *set_options(rig.values))
    assert (status, "pressure_a is saturated" in out) == (1, True)


@pytest.mark.parametrize(
    "identity", [(0x6000, 9000), (0x1000, *struct.unpack(">3H", b"EK9000"))], ids=["type", "name"]
)
def test_an_ek9000_is_never_left_to_freeze_its_outputs(rigs, ehss, identity):
    rig = rigs.rig()
    rig.write(*identity)
    status, _, err = ehss("check", *set_options(rig.values | FAST_MODBUS))
    assert (status, "0x1123 freezes the outputs" in err) == (1, True)
    for stored, setup, words in (
        ((0, 0), FAST_MODBUS, "EK9000, where 1 in register 0x1123 freezes"),
        ((0, 0), FAST_MODBUS | {"modbus.watchdog.address": -1}, "freezes"),
        ((2, 0), {}, "watchdog off"),
        ((0, 1), {}, "freezes"),
    ):
        rig.write(0x1122, *stored)
        driver = rigs.driver(rig, setup)
        with pytest.raises(DriverError, match=words):
            driver.open()
        driver.close()
    assert writes(rig) == []
    rigs.driver(rig, {"modbus.setup": [0x1123, 0]}).open()
    assert rig.output(0x1123) == 0


@pytest.mark.parametrize("named", [True, False])
def test_fast_modbus_is_only_for_a_bk9000(rigs, ehss, named):
    rig = rigs.rig(FAST_MODBUS)
    if not named:
        rig.write(0x1000, 0, 0, 0)
    rigs.driver(rig).open()
    assert rig.output(0x1123) == named
    assert ("leaves 0x1123 alone" in ehss("check", *set_options(rig.values))[1]) != named


def test_a_device_need_not_have_beckhoffs_other_registers(rigs):
    rig = rigs.rig()
    refuse = FAULTS["error reply"]
    rig.proxy.spoilt_function = 3
    rig.proxy.fault = lambda reply: reply if rig.proxy.requests[-1][1] == 0x1120 else refuse(reply)
    rigs.driver(rig, {"modbus.setup": [0x1123, 1]}).open()


@pytest.mark.parametrize(
    ("table", "address", "bit", "functions"),
    [
        ("discrete", 21, 0, [2, 23]),
        ("coil", 3, 0, [1, 23]),
        ("input", 1, 15, [4, 23]),
        ("holding", 4, 3, [23]),
    ],
)
def test_the_ready_input_is_read_in_every_cycle(rigs, ehss, table, address, bit, functions):
    wiring = {"table": table, "address": address, "bit": bit}
    rig = rigs.rig({f"modbus.ready.{name}": value for name, value in wiring.items()})
    driver = rigs.driver(rig)
    driver.open()
    assert not driver.ready()
    for pressed in (False, True, False):
        rig.emergency_stop(pressed)
        rig.proxy.functions.clear()
        driver.exchange(SHUT, 0.0)
        assert (driver.ready(), rig.proxy.functions) == (not pressed, functions)
        status, out, _ = ehss("check", *set_options(rig.values))
        assert (status, "not ready" in out, table in out) == (pressed, pressed, True)


def test_ready_needs_its_own_bit_and_a_good_exchange(rigs):
    rig = rigs.rig(READY)
    driver = rigs.driver(rig)
    driver.open()
    rig.proxy.fault = reading(4, -2)
    driver.exchange(SHUT, 0.0)
    assert not driver.ready()
    rig.proxy.fault = None
    driver.exchange(SHUT, 0.0)
    rig.proxy.fault = FAULTS["broken loop"]
    with pytest.raises(DriverError):
        driver.exchange(SHUT, 0.0)
    assert not driver.ready()
    rig.proxy.fault = None
    driver.exchange(SHUT, 0.0)
    assert driver.ready()
    driver.close()
    assert not driver.ready()


def test_a_driver_with_no_ready_input_is_always_ready(bench):
    assert make_driver("modbus", bench).ready()
    assert make_driver("sim", bench).ready()


def test_the_rigs_emergency_stop_holds_the_piston_until_it_is_released(rigs, healthy):
    from ehss_observer.rig.drivers.modbus_rig import Rig

    device = Rig(healthy.replace({"modbus.watchdog.time": 60.0}), print)
    device.emergency_stop(True, 1.0)
    device.write(VALVE, [10000, 10000], 1.0)
    assert device.read("holding", 0, 1, 1.2) == [pytest.approx(16384, abs=100)]
    device.emergency_stop(False, 1.2)
    assert device.read("holding", 0, 1, 1.4)[0] > 17000


def test_signals_press_and_release_it(rigs, processes):
    rig = rigs.enter_context(RigLink(processes, PATIENT | READY))
    for number, ready in ((signal.SIGUSR1, 0), (signal.SIGUSR2, 1)):
        processes.send("rig", number)
        wait_until(lambda ready=ready: rig.output(4) == ready, "the ready input")

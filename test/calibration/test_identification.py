"""What kind of machine a log shows, with no datasheet or a wrong one."""

import functools

import numpy as np
import pytest

from ehss_observer import load_axis
from ehss_observer.calibration.identification.machine import command_range, work_out
from ehss_observer.config.loading import complete_axis
from ehss_observer.core.errors import CalibrationError, ConfigError
from ehss_observer.core.units import BAR
from ehss_observer.io.reader import open_source, read_blocks
from ehss_observer.rig.control.limits import check_drivable
from ehss_observer.rig.drivers.machine_file import checked_driver
from testkit.axes import EXAMPLES, press
from testkit.sketched import DRAWING, FULL_FLOW, LAG, MARGIN, OVERLAP, RATED, sketched_log

SWAPPED = [0, 1, 3, 2, 4, 5]


def found(log, given=DRAWING):
    return work_out([log], complete_axis(given, "test"))


def without(log, column):
    return np.where(np.arange(6) == column, np.nan, log)


def reversed_position(log):
    return log * [1, 1, 1, 1, 1, -1] + [0, 0, 0, 0, 0, DRAWING["cylinder.stroke"]]


@functools.cache
def press_log():
    source = open_source(EXAMPLES / "press/commissioning.csv.gz", press(), {})
    return np.vstack([block[:, :6] for block in read_blocks(source)])


def press_drawing():
    return {key: press().given[key] for key in DRAWING}


@pytest.mark.parametrize("holding", ["none", "a"])
@pytest.mark.parametrize(
    ("pump", "valve"),
    [("sensing", "compensated"), ("constant", "compensated"), ("open", "open_centre")],
)
def test_a_mobile_circuit_is_found_from_the_drawing(pump, valve, holding):
    axis, _ = found(sketched_log(pump, holding))
    assert (axis.valve.type, axis.cylinder.load_holding) == (valve, holding)
    assert axis.supply.load_sensing == (pump == "sensing")
    assert axis.valve.max_command == 1
    assert axis.valve.overlap == pytest.approx(OVERLAP, abs=0.03)
    assert axis.valve.rated_flow == pytest.approx(FULL_FLOW, rel=0.15)
    assert axis.valve.time_constant == pytest.approx(LAG, rel=0.5)


@pytest.mark.parametrize("has_supply", [True, False])
def test_a_servo_axis_is_found_from_the_drawing(has_supply):
    axis, _ = found(press_log() if has_supply else without(press_log(), 4), press_drawing())
    assert (axis.valve.type, axis.cylinder.load_holding) == ("servo", "none")
    assert axis.supply.pressure == pytest.approx(120 * BAR, rel=0.02 if has_supply else 0.1)


def test_with_no_command_the_valve_is_unknown():
    axis, _ = found(without(sketched_log(), 1))
    assert (axis.valve.type, axis.valve.unrated) == ("unknown", False)


def test_each_finding_has_its_reason():
    reasons = {each.key: each.reason for each in found(sketched_log())[1]}
    assert f"{MARGIN / BAR:.0f} ±" in reasons["supply.load_sensing"]


def test_a_right_datasheet_is_left_alone():
    assert found(sketched_log(), RATED) == (complete_axis(RATED, "test"), [])
    assert work_out([press_log()], press()) == (press(), [])


@pytest.mark.parametrize(
    ("machine", "key", "wrong", "right"),
    [
        (("sensing", "a"), "cylinder.load_holding", "none", "a"),
        (("sensing", "none"), "cylinder.load_holding", "a", "none"),
        (("sensing", "none"), "supply.load_sensing", False, True),
        (("constant", "none"), "supply.load_sensing", True, False),
        (("constant", "none"), "valve.type", "servo", "compensated"),
        (("open", "none"), "valve.type", "compensated", "open_centre"),
    ],
)
def test_the_log_overrules_the_file(machine, key, wrong, right):
    given = RATED | {"supply.load_sensing": machine[0] == "sensing", key: wrong}
    axis, findings = found(sketched_log(*machine), given)
    assert (axis.given[key], key in axis.valve.worked_out) == (right, True)
    assert [each.stated for each in findings if each.key == key] == [wrong]


@pytest.mark.parametrize("stated", ["none", "a"])
def test_under_one_load_the_files_word_stands(stated):
    log = sketched_log("sensing", "a", one_load=True)
    axis, findings = found(log, RATED | {"cylinder.load_holding": stated})
    assert (axis.cylinder.load_holding, axis.valve.worked_out) == (stated, ())
    assert ["cannot rule out" in each.reason for each in findings] == [True] * (stated == "none")


def test_under_one_load_a_throttled_outlet_is_assumed_to_hold():
    axis, findings = found(sketched_log("sensing", "none", one_load=True))
    assert (axis.cylinder.load_holding, findings[-1].assumed) == ("a", True)


@pytest.mark.parametrize("has_command", [True, False])
@pytest.mark.parametrize("pump", ["sensing", "constant", "open"])
def test_wrong_wiring_is_named_on_every_circuit(pump, has_command):
    log = sketched_log(pump, "a") if has_command else without(sketched_log(pump, "a"), 1)
    with pytest.raises(CalibrationError, match=r"^pressure_a and pressure_b look swapped"):
        found(log[:, SWAPPED])
    with pytest.raises(CalibrationError, match=r"^the position sensor looks reversed"):
        found(reversed_position(log))


@pytest.mark.parametrize(
    ("spoil", "words"),
    [
        (lambda log: log * [1, -1, 1, 1, 1, 1], "^the piston retracts on a positive"),
        (np.abs, "never changes sign"),
        (lambda log: log * [1, 0, 1, 1, 1, 1], "never changes, although"),
        (lambda log: log[:100], "too little motion"),
        (lambda log: log[:1], "too little motion"),
    ],
)
def test_a_log_that_shows_no_machine_is_refused(spoil, words):
    with pytest.raises(CalibrationError, match=words):
        found(spoil(sketched_log()))


def test_the_commands_range_is_a_round_one():
    assert [command_range(peak) for peak in (0.3, 1.02, 4.0, 80.0)] == [1, 1, 10, 100]


def test_a_command_in_percent_keeps_its_range():
    axis, _ = found(sketched_log(), DRAWING | {"log.valve_command": "Lever:%"})
    assert axis.valve.max_command == load_axis().valve.max_command


def test_only_a_person_makes_an_axis_drivable():
    axis, _ = found(press_log(), press_drawing())
    for unstated, words in ((complete_axis(DRAWING, "test"), "not state"), (axis, "worked_out")):
        with pytest.raises(ConfigError, match=words):
            check_drivable(unstated)
        with pytest.raises(ConfigError, match=words):
            checked_driver("modbus", unstated, from_file=True)
    check_drivable(axis.replace({"valve.worked_out": []}))

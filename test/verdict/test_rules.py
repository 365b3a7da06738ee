"""The one status of an axis and of an arm."""

import math

import pytest

from ehss_observer.report import status_words as words
from ehss_observer.verdict.input_problems import IDLE, Problem
from ehss_observer.verdict.status import worst
from ehss_observer.verdict.status_rules import MONITOR_SILENT
from testkit.feeds import SEEN, status

PUMP_OFF = Problem("the pump is off", "Start it", IDLE)


def test_states_rise_and_speed_falls_with_the_trouble(bench):
    severe = bench.monitor.severe_leak
    ladder = [
        status(bench),
        status(bench, doubt=PUMP_OFF),
        status(bench, size=0.1 * severe, internal="leaking"),
        status(bench, size=0.9 * severe, internal="leaking"),
        status(bench, size=0.1 * severe, internal="leaking", position_frozen=""),
        status(bench, size=0.5 * severe, internal="leaking", external_a="severe"),
    ]
    states = ["ok", "unknown", "leaking", "leaking", "fault", "severe"]
    actions = ["none", "no_data", "plan", "service", "check_sensor", "stop"]
    assert [(each.state, each.action) for each in ladder] == list(zip(states, actions, strict=True))
    assert [each.speed_factor for each in ladder] == pytest.approx([1, 1, 0.9, 0.25, 0.25, 0])
    assert worst(ladder[:4]) == ladder[3]
    assert worst([ladder[2], ladder[0].plus(MONITOR_SILENT)]).state == "fault"
    assert ladder[-1].plus(MONITOR_SILENT).state == "severe"


@pytest.mark.parametrize(
    ("bounds", "pressures", "state"),
    [
        ((1, 1, 1), (10, 10, 10), "ok"),
        ((1, 1, 2), (10, 10, 10), "ok"),
        ((1, 1, 2), (10, 10, 30), "unknown"),
        ((1, 1, 3), (10, 10, 10), "unknown"),
        ((2, 1, 1), (10, 10, 10), "unknown"),
        ((1, math.inf, math.inf), (10, 10, 10), "unknown"),
        ((1, 1, math.inf), (10, 10, 0.5), "ok"),
        ((1, 1, math.inf), (10, 10, math.nan), "unknown"),
        ((math.inf,) * 3, (0, 0, 0), "unknown"),
        ((0, math.inf, 0), (0, 0, 0), "unknown"),
    ],
)
def test_ok_needs_each_loaded_path_seen_to_its_own_limit(bench, bounds, pressures, state):
    limits = bench.monitor.service_leak, bench.monitor.external_leak, bench.monitor.external_leak
    seen = SEEN._replace(
        smallest_leak=[bound * limit for bound, limit in zip(bounds, limits, strict=True)],
        working_pressure=[1e5 * pressure for pressure in pressures],
    )
    result = status(bench, seen)
    assert (result.state, result.action) == (state, "none" if state == "ok" else "no_data")
    assert ("No leak was found" in words.headline(result)) == (state == "ok")


def test_silent_sensors_are_not_fit_for_full_speed(bench):
    result = status(bench, doubt=Problem("nothing comes for position", "Start the publisher"))
    assert (result.state, result.action, result.speed_factor) == ("unknown", "check_sensor", 0.25)


@pytest.mark.parametrize(
    ("size", "grade", "action", "speed"),
    [
        (1e-7, "leaking", "plan", 0.98),
        (1e-6, "leaking", "service", 0.78),
        (1e-5, "severe", "stop", 0),
    ],
)
def test_a_leak_with_no_path_has_an_action_and_a_speed(bench, size, grade, action, speed):
    result = status(bench, size=size, unlocated_leak=grade)
    assert (result.state, result.action) == (grade, action)
    assert result.speed_factor == pytest.approx(speed, abs=0.01)
    assert {result.state_of(path) for path in ("internal", "external_a")} == {"unknown"}


def test_a_leak_outranks_what_is_not_seen(bench):
    unseen = SEEN._replace(smallest_leak=(math.inf,) * 3)
    result = status(bench, unseen, PUMP_OFF, size=1e-7, internal="leaking")
    assert (result.state, result.action) == ("leaking", "plan")


def test_a_size_is_also_given_at_the_working_pressure(bench):
    (alarm,) = status(bench, size=3e-6, internal="leaking").alarms
    assert "0.18 ± 0.018 L/min at 30 bar, which is 0.06 L/min at the 10 bar" in words.alarm_size(
        alarm, 30e5
    )

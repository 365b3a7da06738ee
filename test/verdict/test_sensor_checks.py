"""Stepped readings rest by themselves, and must not pass for frozen ones."""

import numpy as np
import pytest

from ehss_observer import LeakObserver, load_axis
from ehss_observer.model.sample import Sample
from ehss_observer.observer.cadence import Cadence
from ehss_observer.verdict.checks.readings import SensorChecks
from testkit.tracking import CRANE

STEP = 1e-4


def conditions(strides, gap_at=None):
    """Of a crane at 100 Hz, whose position's reading moves by these numbers of steps."""
    checks = SensorChecks(load_axis(CRANE).replace({"calibration.position_noise": 0.3 * STEP}))
    pressures = np.random.default_rng(0).normal((9e5, 15e5, 30e5), 1e3, (len(strides), 3)).tolist()
    cadence, seen = Cadence(), set()
    for count, position in enumerate((0.05 + STEP * np.cumsum(strides)).tolist()):
        sample = Sample(0.01 * count, 0.0, *pressures[count], position)
        if cadence.add(sample):
            checks.adapt(cadence)
        if count == gap_at:
            checks.restart()
        seen.add(checks.step(sample))
    return seen - {""}


@pytest.mark.parametrize(
    ("last", "expected"), [([1, 0, 2], set()), ([2], set()), ([2, 2, 2], {"position_frozen"})]
)
def test_only_real_speed_makes_a_stop_too_dead(last, expected):
    assert conditions([0, 0, 1, 0] * 50 + last + [0] * 50) == expected


def test_a_quiet_reading_that_has_been_shaken_may_rest_again():
    resting, shaken = [1, -1] + [0] * 100, [1, -1] * 300
    assert conditions(resting * 2 + shaken + resting * 2) == set()
    assert conditions(resting * 2 + shaken + [0] * 400) == {"position_frozen"}


def test_a_piston_may_stop_dead_at_an_end():
    assert conditions([-1, -1] + [-3] * 166 + [0] * 50 + [3] * 50) == set()


def test_a_piston_may_have_stopped_during_a_gap():
    assert conditions([1, 1] + [5] * 98 + [0] * 50, gap_at=100) == set()
    assert conditions([1, 1] + [5] * 98 + [0] * 50) == {"position_frozen"}


def test_a_reading_with_noise_near_its_step_rests_long_but_is_seen_to_freeze():
    noise = np.random.default_rng(1).normal(0, np.repeat([1.5, 0.6], [1000, 20000]))
    strides = np.diff(np.round(noise)).tolist()
    assert conditions([*strides, 1, *[0] * 32, 1]) == set()
    assert conditions(strides + [0] * 100) == {"position_frozen"}


def test_a_log_that_begins_with_one_value_excuses_no_freeze():
    assert conditions([0] * 200 + [1, -1] * 300 + [0] * 40) == {"position_frozen"}


@pytest.mark.parametrize(("offset", "expected"), [(0.0, set()), (60e5, {"pressure_a_jump"})])
@pytest.mark.parametrize("hertz", [5.5, 6.0, 6.5, 7.0, 8.0])
def test_a_swing_between_the_readings_of_a_slow_sensor_is_no_jump(hertz, offset, expected):
    checks, cadence, seen = SensorChecks(load_axis(CRANE)), Cadence(), set()
    time = 0.01 * np.arange(600)
    pressures = np.random.default_rng(0).normal((60e5, 90e5, 140e5), 1e3, (len(time), 3))
    envelope = 20e5 * np.sin(np.pi * time / 4) * (time < 4)
    pressures[:, 0] += envelope * np.sin(2 * np.pi * hertz * time) + offset * (time > 5)
    position = 0.3 + 0.002 * np.repeat(time[::3], 3) ** 2
    for row in np.column_stack([time, 0 * time, pressures, position]).tolist():
        if cadence.add(sample := Sample(*row)):
            checks.adapt(cadence)
        seen.add(checks.step(sample))
    assert seen - {""} == expected


def test_a_coarse_reading_that_was_shaken_may_come_to_rest():
    shaken, flicker = [3, -2, 4, -5] * 100, [1, -1, *[0] * 8] * 60
    assert conditions(shaken + flicker + [0] * 100) == set()


def test_a_coarse_reading_that_was_once_shaken_may_rest_after_a_later_move():
    shaken, flicker, move = [3, -2, 4, -5] * 100, [1, -1, *[0] * 8] * 60, [1] * 300
    assert conditions(shaken + flicker + move + [0] * 400) == set()


def test_a_coarse_position_may_repeat_by_chance_and_still_freeze():
    """With noise of half a step, its likeliest value comes two times in three."""
    random, observer = np.random.default_rng(0), LeakObserver(load_axis())
    steps = np.round(random.normal(1000.0, 0.55, 1300))
    steps[600:640] = steps[1100:] = 1000
    pressures = random.normal([9e5, 15e5, 30e5], 1e3, (len(steps), 3)).tolist()
    conditions = [
        observer.step(Sample(row / 100, 0.0, *pressures[row], 1e-4 * step)).condition
        for row, step in enumerate(steps.tolist())
    ]
    assert "position_frozen" not in conditions[:1100]
    assert conditions[-1] == "position_frozen"

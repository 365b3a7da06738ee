"""A hold's drift is the slope of a line, and is given only where it is significant."""

import numpy as np
import pytest

from ehss_observer.core.units import MM
from ehss_observer.report.fault_words import describe_hold
from ehss_observer.verdict.assessment import Hold
from ehss_observer.verdict.hold_watch import DriftLine

STEP, MM_PER_MIN = 0.05, MM / 60


def drift_of(seconds, rate, swing=0.0, period=1.0, phase=0.0, fading=np.inf):
    times = np.arange(STEP, seconds, STEP)
    swings = swing * np.exp(-times / fading) * np.cos(2 * np.pi * times / period + phase)
    positions = rate * times + swings + np.random.default_rng(0).normal(0, 0.01 * MM, len(times))
    line = DriftLine()
    for time, position in zip(times, positions - positions[0], strict=True):
        line.add(time, position, STEP)
    return line.drift


@pytest.mark.parametrize("seconds", [11, 30, 100])
@pytest.mark.parametrize("fading", [3.0, np.inf])
def test_a_swing_is_no_drift(seconds, fading):
    for period in (0.4, 0.95, 1.05, 1.9, 2.1, 3.0):
        for phase in range(6):
            assert drift_of(seconds, 0.0, 1 * MM, period, phase, fading) == 0


def test_a_drift_shows_through_a_swing():
    """From end to end, this hold moves by 1.4 mm/min."""
    drift = drift_of(60, 0.4 * MM_PER_MIN, -1 * MM, 1.3, fading=15.0)
    assert drift == pytest.approx(0.4 * MM_PER_MIN, rel=0.15)


@pytest.mark.parametrize("seconds", [10, 600])
def test_a_steady_drift_is_measured(seconds):
    assert drift_of(seconds, -2 * MM_PER_MIN) == pytest.approx(-2 * MM_PER_MIN, rel=0.03)


def test_the_text_leaves_out_a_drift_that_is_not_significant():
    assert describe_hold(Hold(2.0, 30.0, 0.0)) == "At rest for 30 s from 2.0 s."

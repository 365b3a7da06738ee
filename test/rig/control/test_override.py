"""The speed override slows a motion along its path."""

import numpy as np
import pytest

from ehss_observer import Sample
from ehss_observer.rig.control.feedforward import ValveInverse
from ehss_observer.rig.control.goal import SUCCESSFUL, Goal, JointProgress, Tolerance
from ehss_observer.rig.control.guidance import Guidance

STEP = 1e-3


def sine(bench):
    guidance = Guidance(bench, ValveInverse(bench))
    guidance.start(Sample(0.0, 0.0, 0.0, 0.0, 0.0, 0.1))
    guidance.built_in("sine")
    return guidance


def run(guidance, start, end):
    return np.array(
        [guidance.step(k * STEP) for k in range(round(start / STEP), round(end / STEP))]
    )


def test_half_speed_takes_the_same_path_in_twice_the_time(bench):
    full = run(sine(bench), 0, 6)
    half = run(sine(bench.replace({"controller.speed_override": 0.5})), 0, 12)
    assert half[::2] == pytest.approx(full * [1, 0.5, 0.25], abs=1e-9)


def test_a_change_ramps_and_zero_stands_still(bench):
    guidance = sine(bench)
    before = run(guidance, 0, 6)
    guidance.override.wanted = 0.0
    position, velocity, _ = np.vstack([before[-1:], run(guidance, 6, 8)]).T
    assert abs(velocity[0]) > 0.02
    assert np.diff(position) / STEP == pytest.approx(velocity[1:], abs=1e-4)
    assert np.abs(np.diff(velocity)).max() / STEP < 0.2
    assert np.ptp(position[-900:]) < 1e-12


def test_a_hold_at_zero_leaves_no_motion_for_later(bench):
    guidance = sine(bench)
    run(guidance, 0, 5.5)
    guidance.override.wanted = 0.0
    stopped = run(guidance, 5.5, 7)[-1, 0]
    guidance.built_in("hold")
    guidance.override.wanted = 1.0
    assert run(guidance, 7, 9)[:, 0] == pytest.approx(stopped, abs=1e-9)


def test_a_goal_waits_for_a_slowed_motion():
    tolerances = {"boom": Tolerance(0.01)}
    goal = Goal("goal", 100.0, 102.0, 0.5, {"boom": 1.0}, tolerances, tolerances)
    for count in range(1, 200):
        share = count * 0.02 / 4
        on_the_way = {"boom": JointProgress(share, 0.0, share, 0.0, "goal", "", 0.5)}
        assert goal.outcome(100 + count * 0.02, on_the_way) is None
    arrived = {"boom": JointProgress(1.0, 0.0, 1.0, 0.0, "goal", "", 0.5)}
    assert goal.outcome(104.1, arrived) == (SUCCESSFUL, "")

"""Targets that were sent before `enable`, and the speed limit."""

import contextlib
import math

import numpy as np
import pytest

from ehss_observer.core.errors import CommandError
from ehss_observer.model.sample import Sample, Setpoint
from ehss_observer.rig.control.feedforward import ValveInverse
from ehss_observer.rig.control.guidance import Guidance
from ehss_observer.rig.control.target_gate import TargetGate
from ehss_observer.rig.control.trajectory import TrajectoryPlanner, Waypoint

HERE, ENABLED_AT, LIMIT = 0.1, 3.003, 0.01


def first_admitted(target_at, times):
    """The first time after `ENABLED_AT` at which a stream's target would move the axis."""
    gate, closed = TargetGate(0.2), False
    for time in times:
        if time > ENABLED_AT and not closed:
            gate.close()
            closed = True
        gate.hear(target_at(time), HERE, time)
        try:
            gate.check()
        except CommandError:
            continue
        if closed:
            return time
    return None


@pytest.mark.parametrize("period", [0.002, 0.1, 1.0])
@pytest.mark.parametrize(
    "target_at",
    [lambda t: 0.0, lambda t: HERE + 0.05 * math.sin(t), lambda t: 0.001 * t],
    ids=["zeros", "a sine through the piston's position", "a slow ramp"],
)
def test_a_stream_that_was_already_running_never_moves_the_axis(target_at, period):
    assert first_admitted(target_at, np.arange(0, 30, period)) is None


@pytest.mark.parametrize("new", [HERE, 0.15])
def test_a_new_target_in_a_resting_stream_is_followed_at_once(new):
    admitted = first_admitted(lambda t: 0.0 if t < 5 else new, np.arange(0, 9, 0.01))
    assert admitted == pytest.approx(5, abs=0.011)


def test_a_sender_that_echoes_the_noisy_position_is_followed():
    noise = np.random.default_rng(0).normal
    admitted = first_admitted(lambda t: HERE + noise(0, 1e-4), np.arange(0, 9, 0.01))
    assert admitted == pytest.approx(ENABLED_AT, abs=0.011)


def test_the_same_target_counts_again_after_a_pause():
    assert first_admitted(lambda t: 0.0, [2.8, 2.9, 3.1, 3.2, 5.2]) == 5.2


def test_one_refused_target_does_not_hold_up_another():
    assert first_admitted(lambda t: t / 30, [2.9, 3.1]) == 3.1


def followed(targets, max_jump=0.01, period=0.01):
    """Of a stream to an enabled piston that stays at `HERE`. `None` stands for stop and enable."""
    gate, taken = TargetGate(0.2, max_jump), []
    for count, target in enumerate(targets):
        if target is None:
            gate.close()
            continue
        gate.hear(target, HERE, count * period)
        with contextlib.suppress(CommandError):
            gate.check()
            taken.append(target)
    return taken


RAMP = np.linspace(HERE, 0.18, 50).tolist()


def test_a_stream_is_followed_from_the_piston_on_but_not_its_zeros_before_or_after():
    assert followed([0.0] * 300 + RAMP + [0.0] * 300 + RAMP) == RAMP * 2


def test_with_no_limit_any_jump_is_followed():
    assert followed([0.0, 0.18], max_jump=0.0) == [0.0, 0.18]


def test_a_stream_must_begin_at_the_piston_again_after_a_stop_or_a_silence():
    assert followed([*RAMP, None, *[0.18] * 100, 0.179, HERE]) == [*RAMP, HERE]
    assert followed([0.108, 0.116], period=1.0) == [0.108, 0.116]
    assert followed([0.108, 0.116], period=2.0) == [0.108]


@pytest.fixture
def slow(bench):
    return bench.replace({"joint.max_velocity": LIMIT})


def guidance_at(axis, position):
    guidance = Guidance(axis, ValveInverse(axis))
    guidance.start(Sample(0.0, 0.0, 0.0, 0.0, 0.0, position))
    return guidance


@pytest.mark.parametrize("position", [0.02, HERE])
@pytest.mark.parametrize("frequency", [0.0, 2.0])
@pytest.mark.parametrize("motion", ["sine", "commissioning"])
def test_built_in_motions_keep_to_the_speed_limit(slow, motion, frequency, position):
    guidance = guidance_at(slow.replace({"reference.frequency": frequency}), position)
    guidance.built_in(motion)
    x, v, _ = np.array([guidance.step(time) for time in np.arange(0.01, 90, 0.01)]).T
    assert 0.6 * LIMIT < max(np.abs(v).max(), np.abs(np.diff(x)).max() / 0.01) <= 1.001 * LIMIT
    assert guidance.kind == ("sine" if motion == "sine" else "hold")


def test_a_trajectory_over_the_speed_limit_is_refused(slow):
    planner, at = TrajectoryPlanner(slow, ValveInverse(slow)), Setpoint(HERE)
    assert planner.plan(["cylinder"], [Waypoint(5.0, [0.15])], 0.0, 0.0, at)(5.0)[0] == 0.15
    with pytest.raises(CommandError, match=r"faster than joint\.max_velocity"):
        planner.plan(["cylinder"], [Waypoint(4.0, [0.15])], 0.0, 0.0, at)


def test_a_stream_of_points_is_slowed_to_the_speed_limit(slow):
    planner, guidance = TrajectoryPlanner(slow, ValveInverse(slow)), guidance_at(slow, HERE)
    for time in np.arange(0, 1, 0.01):
        points = [Waypoint(0.01, [HERE + 1.5 * LIMIT * time])]
        spline = planner.plan(["cylinder"], points, time, time, guidance.setpoint)
        guidance.follow("stream", planner.motion(spline, time, guidance.setpoint))
        assert abs(guidance.step(time + 0.01)[1]) <= LIMIT
    assert 0.8 * LIMIT < guidance.setpoint.position - HERE <= LIMIT
    assert guidance.kind == "commanded"

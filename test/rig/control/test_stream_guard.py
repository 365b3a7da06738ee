"""Which targets of `joint_commands` a physical axis follows."""

import math

import numpy as np
import pytest

from ehss_observer import Sample
from ehss_observer.core.errors import CommandError
from ehss_observer.rig.control.pilot import Pilot
from ehss_observer.rig.control.target_gate import StreamGuard

HERE, STEP = 0.1, 0.01


def reference(axis, *streams, duration=8.0, simulated=False):
    """Of a piston that follows it exactly. A stream gives a target or `None` for each step."""
    pilot, position, positions, refusals = Pilot(axis), HERE, [], []
    pilot.restart(Sample(0.0, 0.0, 0.0, 0.0, 3e6, HERE), True, simulated)
    for count in range(1, round(duration / STEP)):
        for target in (stream(count) for stream in streams):
            try:
                if target is not None:
                    pilot.aim(target, count * STEP)
            except CommandError as error:
                refusals.append(str(error))
        pilot.step(Sample(count * STEP, 0.0, 0.0, 0.0, 3e6, position), count * STEP)
        positions.append(position := pilot.guidance.setpoint.position)
    return np.array(positions), refusals


def stream(target_at, every=1, start=200, end=math.inf):
    return lambda n: target_at(n * STEP) if start <= n < end and n % every == 0 else None


@pytest.mark.parametrize("every", [1, 10, 40])
@pytest.mark.parametrize(
    "target_at",
    [lambda t: 0.0, lambda t: 0.11, lambda t: HERE + 0.02 * math.cos(t - 2), lambda t: 0.02 * t],
    ids=["zeros", "a little off", "a sine through the piston", "a ramp past it"],
)
def test_a_stream_that_begins_far_away_moves_nothing(bench, target_at, every):
    positions, refusals = reference(bench, stream(target_at, every))
    assert np.ptp(positions) == 0
    assert "began over 5 mm from the piston" in refusals[0]


@pytest.mark.parametrize(("every", "end"), [(1, 201), (100, math.inf)], ids=["once", "each second"])
def test_a_deliberate_target_is_followed(bench, every, end):
    positions, refusals = reference(bench, stream(lambda t: 0.15, every, end=end))
    assert (positions[-1], refusals) == (pytest.approx(0.15), [])


def test_a_stream_from_the_piston_is_followed_at_once_and_may_then_step(bench):
    targets = stream(lambda t: HERE + 0.02 * (t - 2) if t < 4 else 0.05)
    positions, refusals = reference(bench, targets)
    assert positions[240] > HERE + 0.005
    assert (positions[-1], refusals) == (pytest.approx(0.05), [])


def test_a_controller_takes_over_from_the_zeros(bench):
    positions, _ = reference(bench, stream(lambda t: 0.0 if t < 4 else HERE + 0.01 * (t - 4)))
    assert (positions.min(), positions[-1]) == pytest.approx((HERE, 0.14), abs=1e-3)


def test_a_stream_that_steps_from_its_zeros_to_a_target_is_followed(bench):
    positions, _ = reference(bench, stream(lambda t: 0.0 if t < 4 else 0.15))
    assert (positions.min(), positions[-1]) == pytest.approx((HERE, 0.15))


def test_a_refused_stream_is_followed_once_it_rests_at_the_piston(bench):
    def target_at(t):
        return min(HERE, 0.03 * t) if t < 5 else HERE + 0.01 * (t - 5)

    positions, _ = reference(bench, stream(target_at))
    assert positions.min() > HERE - 0.005
    assert positions[-1] == pytest.approx(0.13, abs=1e-3)


@pytest.mark.parametrize("every", [1, 20])
def test_zeros_beside_a_good_stream_move_nothing_even_after_it_ends(bench, every):
    good, zeros = stream(lambda t: HERE, every, 100, 500), stream(lambda t: 0.0, start=301)
    assert np.ptp(reference(bench, good, zeros)[0]) == 0


def test_a_refused_stream_that_stalls_stays_refused(bench):
    zeros, last = stream(lambda t: 0.0, end=300), stream(lambda t: 0.0, start=370, end=371)
    assert np.ptp(reference(bench, zeros, last)[0]) == 0


def test_a_stream_that_stalls_after_its_first_target_is_called_back(bench):
    first, rest = stream(lambda t: 0.0, end=201), stream(lambda t: 0.0, start=260)
    assert reference(bench, first, rest)[0].min() > HERE - 0.015


@pytest.mark.parametrize(("max_jump", "simulated"), [(0.2, False), (0.0, True)])
def test_any_stream_is_followed_where_that_is_asked_for_or_simulated(bench, max_jump, simulated):
    axis = bench.replace({"joint.max_jump": max_jump})
    positions, _ = reference(axis, stream(lambda t: 0.15), simulated=simulated)
    assert positions[-1] == pytest.approx(0.15)


def test_one_target_that_was_refused_does_not_make_the_next_a_stream(bench):
    guard = StreamGuard(bench, top_speed=0.1)
    guard.overhear(0.13, 10.0)
    assert not guard.hear(0.07, HERE, 10.02)
    assert guard.release(10.6)

import math

import numpy as np
import pytest
from scipy.interpolate import BPoly

from ehss_observer import load_axis
from ehss_observer.core.errors import CommandError, ConfigError
from ehss_observer.core.units import MM
from ehss_observer.model.linkage import Linkage
from ehss_observer.model.sample import Setpoint
from ehss_observer.rig.control import goal as goals
from ehss_observer.rig.control.limits import speed_limits
from ehss_observer.rig.control.spline import Spline
from ehss_observer.rig.control.trajectory import TrajectoryPlanner, Waypoint
from ehss_observer.rig.simulation.closed_loop import ClosedLoop
from testkit.axes import EXAMPLES, rms


def arm_axis(name):
    return load_axis(EXAMPLES / "arm/arm.yaml", namespace=name)


class PlanningLoop(ClosedLoop):
    planner = None


@pytest.fixture
def loop(healthy):
    holding = PlanningLoop(healthy.replace({"reference.motion": "hold"}))
    holding.planner = TrajectoryPlanner(healthy, holding.controller.valve)
    return holding


def send(loop, points, names=("cylinder",), delay=0.0):
    now, at = loop.guidance.time, loop.guidance.setpoint
    spline = loop.planner.plan(names, points, now + delay, now, at)
    loop.guidance.follow("trajectory", loop.planner.motion(spline, now, at))


def setpoints(loop, seconds):
    return np.array([loop.guidance.setpoint for _ in loop.run(seconds)]).T


@pytest.mark.parametrize("order", [1, 2, 3])
def test_interpolation_is_linear_cubic_or_quintic(order):
    times, knots = [0.0, 1.5, 2.0], [knot[:order] for knot in ((1, 2, 3), (-2, 0.5, 1), (4, -1, 2))]
    spline, expected = Spline(times, knots), BPoly.from_derivatives(times, knots)
    for time in (0.0, 0.3, 1.4, 1.7):
        assert spline(time) == pytest.approx([float(expected(time, n)) for n in range(3)], abs=1e-9)
    assert spline(9.0) == (4, 0.0, 0.0)


@pytest.mark.parametrize("name", ["boom", "stick"])
def test_revolute_joint_converts_both_ways(name):
    axis = arm_axis(name)
    linkage, joint, h = Linkage(axis), axis.joint, 1e-4

    def piston(time):
        return Setpoint(0.2 + 0.1 * math.sin(time), 0.1 * math.cos(time), -0.1 * math.sin(time))

    before, now, after = (linkage.joint(piston(0.7 + dt)[0])[0] for dt in (-h, 0, h))
    rod_pin = joint.link_pivot * np.exp(1j * (now - joint.offset))
    assert abs(rod_pin - joint.base_pivot) == pytest.approx(joint.retracted_length + piston(0.7)[0])
    derivatives = Setpoint(now, (after - before) / (2 * h), (after - 2 * now + before) / h**2)
    assert linkage.to_joint(piston(0.7)) == pytest.approx(derivatives, rel=1e-4)
    assert linkage.to_piston(derivatives) == pytest.approx(piston(0.7), rel=1e-4)


@pytest.mark.parametrize("length", [0.5, 0.9])
def test_geometry_through_a_singular_point_is_refused(length):
    with pytest.raises(ConfigError, match="singular"):
        arm_axis("boom").replace({"joint.retracted_length": length})


def test_trajectory_is_matched_by_name_followed_and_held(loop):
    points = [Waypoint(1.5, [9, 0.14], [0, 0]), Waypoint(3.0, [9, 0.08], [0, 0])]
    send(loop, points, ("other", "cylinder"))
    position = setpoints(loop, 4)[0]
    assert position[[1500, 3000, -1]] == pytest.approx([0.14, 0.08, 0.08])
    assert loop.largest_error < 0.5 * MM


def test_a_stamp_in_the_past_skips_the_points_that_are_over(loop):
    send(loop, [Waypoint(0.5, [0.18]), Waypoint(2.0, [0.11])], delay=-1.0)
    position = setpoints(loop, 1.2)[0]
    assert position.max() == position[-1] == pytest.approx(0.11)


@pytest.mark.parametrize(
    ("names", "points", "words"),
    [
        (["elbow"], [Waypoint(1, [0.1])], "does not name"),
        (["cylinder", "cylinder"], [Waypoint(1, [0.1, 0.1])], "twice"),
        (["cylinder"], [Waypoint(1, [])], "one value for each"),
        (["cylinder"], [Waypoint(1, [0.1], [0, 0])], "one value for each"),
        (["cylinder"], [Waypoint(1, [math.nan])], "not finite"),
        (["cylinder"], [Waypoint(1, [0.1]), Waypoint(1, [0.11])], "does not rise"),
        (["cylinder"], [Waypoint(5, [0.199])], "outside its range"),
        (
            ["cylinder"],
            [Waypoint(4, [0.19], [0.05]), Waypoint(8, [0.19], [-0.05])],
            "outside its range",
        ),
        (["cylinder"], [Waypoint(0.1, [0.18])], "too fast"),
        (["cylinder"], [Waypoint(0, [0.15])], "too fast"),
    ],
)
def test_a_bad_trajectory_is_rejected_with_its_reason(loop, names, points, words):
    with pytest.raises(CommandError, match=words):
        send(loop, points, names)


def test_a_trajectory_that_is_over_is_rejected(loop):
    with pytest.raises(CommandError, match="in the past"):
        send(loop, [Waypoint(1, [0.1])], delay=-2)


@pytest.mark.parametrize("with_velocity", [False, True])
def test_a_jittery_stream_at_100_hz_is_followed_smoothly(loop, with_velocity):
    random, rows = np.random.default_rng(1), []

    def wanted(time):
        return 0.12 - 0.02 * math.cos(1.5 * time)

    for count in range(1, 400):
        velocity = [0.03 * math.sin(0.015 * count)] if with_velocity else []
        send(loop, [Waypoint(0.01, [wanted(count / 100)], velocity)])
        arrives = count / 100 + random.uniform(-0.003, 0.003)
        rows += [
            (s.position - wanted(s.time), s.valve_command)
            for s in loop.run(arrives - loop.plant.time)
        ]
    error, command = np.array(rows).T
    assert rms(error) < 0.3 * MM
    assert np.abs(command).max() < 6


def test_a_step_is_limited_in_speed_and_acceleration(loop, healthy):
    limits = speed_limits(healthy, loop.controller.valve)
    loop.guidance.aim(0.16)
    position, velocity, acceleration = setpoints(loop, 2.5)
    assert velocity.max() == pytest.approx(limits.outward, rel=1e-3)
    assert np.abs(acceleration).max() <= limits.acceleration
    assert position.max() == pytest.approx(0.16, abs=0.02 * MM)
    assert loop.plant.position == pytest.approx(0.16, abs=0.1 * MM)


def test_a_target_beyond_the_soft_limit_stops_there_and_nan_is_ignored(loop):
    loop.guidance.aim(5.0)
    loop.guidance.aim(math.nan)
    assert setpoints(loop, 3)[0].max() == pytest.approx(0.196, abs=0.02 * MM)


def test_hold_brakes_smoothly(loop):
    loop.guidance.built_in("sine")
    setpoints(loop, 3.1)
    loop.guidance.built_in("hold")
    position, velocity, _ = setpoints(loop, 1.5)
    assert abs(velocity[0]) > 0.04
    assert abs(velocity[-1]) < 1e-5
    assert np.ptp(position) < 8 * MM
    assert loop.largest_error < 0.5 * MM


@pytest.mark.parametrize(
    ("time", "changes", "code"),
    [
        (1.0, {}, None),
        (2.5, {}, goals.SUCCESSFUL),
        (1.0, {"desired_position": 1.2}, goals.PATH_TOLERANCE_VIOLATED),
        (1.0, {"refusal": "disabled"}, goals.PATH_TOLERANCE_VIOLATED),
        (1.0, {"motion": "hold"}, goals.INVALID_GOAL),
        (2.5, {"position": 0.95}, None),
        (3.5, {"position": 0.95}, goals.GOAL_TOLERANCE_VIOLATED),
        (3.5, {"velocity": 0.5}, goals.GOAL_TOLERANCE_VIOLATED),
    ],
)
def test_goal_outcomes(time, changes, code):
    tolerances = {"j": goals.Tolerance(0.1)}, {"j": goals.Tolerance(0.01, 0.1)}
    goal = goals.Goal("mine", 0.0, 2.0, 1.0, {"j": 1.0}, *tolerances)
    there = goals.JointProgress(1.0, 0.0, 1.0, 0.0, "mine", "")
    assert goal.outcome(0.1, {"j": there}) is None
    outcome = goal.outcome(time, {"j": there._replace(**changes)})
    assert (outcome and outcome[0]) == code

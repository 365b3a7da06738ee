"""Checks a joint trajectory, and turns it into the piston's motion."""

import itertools
import math
from collections.abc import Sequence
from typing import NamedTuple

from ehss_observer.config.axis import Axis
from ehss_observer.core.errors import CommandError
from ehss_observer.model.linkage import Linkage
from ehss_observer.model.sample import Setpoint
from ehss_observer.rig.control.approach import Smoothed
from ehss_observer.rig.control.feedforward import ValveInverse
from ehss_observer.rig.control.references import Motion
from ehss_observer.rig.control.spline import Knot, Spline

MAX_POINTS = 10_000
# A trajectory shorter than this is taken to be one of a stream.
STREAM_HORIZON = 0.25
# In s. A later point is a mistake, such as a date for a duration.
_LONGEST = 1e6
# A point that is due sooner than this would only add a jerk.
_SOON = 0.005
# At its speed limit the piston may fall this share of the stroke behind, as after a late start.
_SPEED_SLACK = 0.005
# A path that starts beyond a soft limit may first go this share of the stroke further.
_LIMIT_SLACK = 1e-3


class Waypoint(NamedTuple):
    """One point of a `JointTrajectory`, for all of its joints."""

    time_from_start: float
    positions: Sequence[float]
    velocities: Sequence[float] = ()
    accelerations: Sequence[float] = ()


def check_points(names: Sequence[str], points: Sequence[Waypoint]) -> None:
    """What must hold of a trajectory whichever joint reads it."""
    if len(set(names)) < len(names):
        raise CommandError("a joint is named twice")
    if not 0 < len(points) <= MAX_POINTS:
        raise CommandError(f"it has {len(points)} points, but must have 1 to {MAX_POINTS}")
    for number, (time, positions, *others) in enumerate(points):
        if len(positions) != len(names) or any(len(x) not in (0, len(names)) for x in others):
            raise CommandError(f"point {number} does not have one value for each joint")
        if not all(map(math.isfinite, itertools.chain(positions, *others))):
            raise CommandError(f"point {number} has a value that is not finite")
        if not 0 <= time < _LONGEST or (number and time <= points[number - 1].time_from_start):
            raise CommandError(f"time_from_start of point {number} is negative or does not rise")


class TrajectoryPlanner:
    """Plans for one joint."""

    def __init__(self, axis: Axis, valve: ValveInverse) -> None:
        self.linkage, self._axis, self._valve = Linkage(axis), axis, valve
        self._travel = sorted(self.linkage.joint(x).position for x in (0.0, axis.cylinder.stroke))

    def plan(
        self,
        names: Sequence[str],
        points: Sequence[Waypoint],
        start: float,
        now: float,
        at: Setpoint,
    ) -> Spline:
        """The joint's path from the piston's setpoint `at`, `now`, through the points to come."""
        check_points(names, points)
        if (name := self._axis.joint.name) not in names:
            raise CommandError(f"it does not name the joint {name!r}")
        if start + points[-1].time_from_start < now:
            raise CommandError("it ends in the past")
        column, origin = list(names).index(name), self.linkage.to_joint(at)
        for point in points:
            self.check_plausible(point.positions[column])
        times = [min(now, start) - 1, *(start + point.time_from_start for point in points)]
        spline = Spline(times, [origin, *(_knot(point, column) for point in points)])
        spline.rejoin(now, origin, now + _SOON)
        self._check_path(spline, at.position)
        # A stream's points are too close for their speed to mean much. Guidance limits those.
        if self._axis.joint.max_velocity and spline.times[-1] - now >= STREAM_HORIZON:
            self._check_speed(spline, at.position)
        return spline

    def check_plausible(self, joint_position: float) -> None:
        """One that is further from the joint's travel than that is long has another unit."""
        first, last = self._travel
        if not 2 * first - last <= joint_position <= 2 * last - first:
            raise CommandError(
                f"it takes {self._axis.joint.name} to {joint_position:.4g}, far outside its travel"
                f" of {first:.4g} to {last:.4g} {'rad' if self.linkage.revolute else 'm'}"
            )

    def motion(self, spline: Spline, now: float, at: Setpoint) -> Motion:
        """Take over from `at`. Planning takes time, so this may be later than the plan's start."""
        spline.rejoin(now, self.linkage.to_joint(at), now + _SOON)

        def piston(time: float) -> Setpoint:
            return self.linkage.to_piston(spline(time))

        return Smoothed(piston, now, at) if spline.times[-1] - now < STREAM_HORIZON else piston

    def _check_path(self, spline: Spline, origin: float) -> None:
        safety, valve, name = self._axis.safety, self._valve, self._axis.joint.name
        # From beyond a soft limit, the way back is open.
        slack = _LIMIT_SLACK * self._axis.cylinder.stroke
        low, high = min(safety.stroke_min, origin - slack), max(safety.stroke_max, origin + slack)
        reached = origin
        for before, time in itertools.pairwise(spline.probe_times()):
            wanted, h = spline(time), time - before
            position = self.linkage.to_piston(wanted).position
            if not low - 1e-9 <= position <= high + 1e-9:
                first, last = sorted(self.linkage.joint(end).position for end in (low, high))
                raise CommandError(
                    f"it takes {name} to {wanted.position:.4g}, outside its range of {first:.4g}"
                    f" to {last:.4g}"
                )
            reached += max(-h * valve.fastest_in, min(h * valve.fastest_out, position - reached))
            if abs(position - reached) > safety.max_following_error / 2:
                raise CommandError(
                    f"it is too fast for the valve of {name}, which moves the piston at up to"
                    f" {valve.fastest_out:.3g} m/s out and {valve.fastest_in:.3g} m/s in"
                )

    def _check_speed(self, spline: Spline, origin: float) -> None:
        limit, reached = self._axis.joint.max_velocity, origin
        for before, time in itertools.pairwise(spline.probe_times()):
            position, reach = self.linkage.to_piston(spline(time)).position, limit * (time - before)
            reached += max(-reach, min(reach, position - reached))
            if abs(position - reached) > _SPEED_SLACK * self._axis.cylinder.stroke:
                raise CommandError(
                    f"it moves the piston of {self._axis.joint.name} faster than"
                    f" joint.max_velocity, {limit:g} m/s"
                )


def _knot(point: Waypoint, column: int) -> Knot:
    given = itertools.takewhile(len, (point.positions, point.velocities, point.accelerations))
    return tuple(float(values[column]) for values in given)

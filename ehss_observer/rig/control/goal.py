"""Judges a `FollowJointTrajectory` goal from what each joint's controller reports."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

# The error codes of control_msgs/action/FollowJointTrajectory.
SUCCESSFUL, INVALID_GOAL, PATH_TOLERANCE_VIOLATED, GOAL_TOLERANCE_VIOLATED = 0, -1, -4, -5
_TAKE_UP_TIME = 1.0


class Tolerance(NamedTuple):
    """Largest errors of a joint. One that is not positive is not checked."""

    position: float = 0.0
    velocity: float = 0.0

    def broken(self, position_error: float, velocity_error: float) -> str:
        for what, limit, error in zip(
            self._fields, self, (position_error, velocity_error), strict=True
        ):
            if 0 < limit < abs(error):
                return f"its {what} is off by {abs(error):.4g}, with {limit:.4g} allowed"
        return ""


class JointProgress(NamedTuple):
    """`motion` names what the controller follows, and `refusal` why it follows nothing."""

    position: float
    velocity: float
    desired_position: float
    desired_velocity: float
    motion: str
    refusal: str
    speed_scaling: float = 1.0


@dataclass
class Goal:
    """A goal that has been sent to the controllers under `name`. Times are in s."""

    name: str
    sent_at: float
    ends_at: float
    settling_time: float
    targets: Mapping[str, float]
    on_path: Mapping[str, Tolerance]
    at_goal: Mapping[str, Tolerance]
    _taken_up: set[str] = field(default_factory=set)
    _reviewed_at: float | None = None

    def outcome(self, now: float, joints: Mapping[str, JointProgress]) -> tuple[int, str] | None:
        """The result's code and text, or `None` while the goal runs."""
        before, self._reviewed_at = self._reviewed_at or self.sent_at, now
        # Time that a speed override has taken from the motion is given back.
        if before < self.ends_at:
            self.ends_at += (now - before) * (
                1 - min(joints[n].speed_scaling for n in self.targets)
            )
        for name in self.targets:
            if failure := self._failure(now, name, joints[name]):
                return failure
        if now < self.ends_at or len(self._taken_up) < len(self.targets):
            return None
        for name, target in self.targets.items():
            if miss := self.at_goal[name].broken(
                target - joints[name].position, joints[name].velocity
            ):
                late = now > self.ends_at + self.settling_time
                return (
                    (GOAL_TOLERANCE_VIOLATED, f"{name} did not arrive: {miss}.") if late else None
                )
        return SUCCESSFUL, ""

    def joints_to_hold(self, motions: Mapping[str, str]) -> list[str]:
        """Those that follow this goal or may yet take it up, given what each follows now."""
        return [
            n for n, motion in motions.items() if motion == self.name or n not in self._taken_up
        ]

    def _failure(self, now: float, name: str, joint: JointProgress) -> tuple[int, str] | None:
        if joint.refusal:
            return PATH_TOLERANCE_VIOLATED, f"{name} stopped: {joint.refusal}."
        if joint.motion != self.name:
            if name in self._taken_up:
                return INVALID_GOAL, f"Another command took over {name}."
            late = now > self.sent_at + _TAKE_UP_TIME
            return (INVALID_GOAL, f"The controller of {name} did not take it up.") if late else None
        self._taken_up.add(name)
        errors = joint.desired_position - joint.position, joint.desired_velocity - joint.velocity
        if now < self.ends_at and (miss := self.on_path[name].broken(*errors)):
            return PATH_TOLERANCE_VIOLATED, f"{name} left the path: {miss}."
        return None

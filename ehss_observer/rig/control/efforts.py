"""Which efforts an axis takes, and the force that they ask of its piston."""

import math
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ehss_observer.config.axis import Axis
from ehss_observer.core.errors import CommandError, ConfigError
from ehss_observer.model.linkage import Linkage
from ehss_observer.rig.control.force_design import design_force_loop
from ehss_observer.rig.control.force_loop import ForceLoop
from ehss_observer.rig.control.limits import why_no_force_loop
from ehss_observer.rig.control.target_gate import SILENCE

# The linkage's shortest lever is sought at this many places of the stroke.
_PLACES = 21


class Push(NamedTuple):
    """effort + stiffness (position - q) + damping (velocity - q'), in the joint's units."""

    effort: float
    position: float = 0.0
    velocity: float = 0.0
    stiffness: float = 0.0
    damping: float = 0.0


class EffortGate:
    """Hears every effort, whether or not the axis can move. Times are in s.

    Once closed, only a pause opens it. Unlike a position, an effort that changes is no new wish:
    the sender's own feedback changes it, and winds up while the axis does not follow.
    """

    def __init__(self) -> None:
        self._heard_at, self._pause, self._event = -math.inf, 0.0, ""

    def close(self, event: str, pause: float) -> None:
        if pause > self._pause:
            self._event, self._pause = event, pause

    def hear(self, now: float) -> None:
        if now - self._heard_at > self._pause:
            self._pause = 0.0
        self._heard_at = now

    def check(self) -> None:
        if self._pause:
            raise CommandError(
                f"its efforts were already being sent before {self._event}, so the axis waits."
                f" Pause them for {self._pause + 0.5:g} s"
            )


class Efforts:
    """`stiffness` and `damping` are the joint's. The loop is designed when it is first needed."""

    def __init__(self, axis: Axis) -> None:
        self._axis, self._linkage = axis, Linkage(axis)
        self.gate, self.stiffness, self.damping = EffortGate(), 0.0, 0.0
        self._hindrance, self._effort_at = why_no_force_loop(axis), -math.inf
        # A physical axis has no time for a design while it runs.
        if axis.force.on_hardware and not self.prepare():
            raise ConfigError(f"force.on_hardware is set, but {self._hindrance}.")
        try:
            self.set_spring(axis.force.stiffness, axis.force.damping, simulated=True)
        except CommandError as error:
            raise ConfigError(f"The file's spring cannot be used: {error}.") from None

    @cached_property
    def loop(self) -> ForceLoop:
        return ForceLoop(self._axis, design_force_loop(self._axis))

    def prepare(self, simulated: bool = True) -> bool:
        """Design the loop if it may be used, which takes a third of a second. Says if it may."""
        try:
            return not self._refusal(simulated) and bool(self.loop)
        except ConfigError as error:
            self._hindrance = str(error)
            return False

    def check(self, simulated: bool) -> None:
        """Raise unless this axis takes efforts."""
        if not self.prepare(simulated):
            raise CommandError(self._refusal(simulated))

    def is_placeholder(self, effort: float, has_position: bool, now: float) -> bool:
        """ros2_control's controllers leave an effort of 0 behind, which would drop the load.

        Beside a position it is meant, unless the same stream has had a spring carry an effort.
        """
        if has_position and not self.stiffness:
            return False
        follows_effort = now - self._effort_at < SILENCE
        if effort or follows_effort:
            self._effort_at = now
        return not effort and (follows_effort or not has_position)

    def set_spring(self, stiffness: float, damping: float, simulated: bool) -> None:
        """The piston feels each times (dq/dx)², and so most where the lever is shortest."""
        if stiffness > self.stiffness or damping > self.damping:
            self.check(simulated)
            design, safety = self.loop.design, self._axis.safety
            places = np.linspace(safety.stroke_min, safety.stroke_max, _PLACES).tolist()
            scale = max(self._linkage.joint(place).ratio ** 2 for place in places)
            _check_stable("force.stiffness", stiffness, design.most_stiffness / scale)
            _check_stable("force.damping", damping, design.most_damping / scale)
        self.stiffness, self.damping = stiffness, damping

    def force(self, push: Push, position: float) -> float:
        """In N, on the piston at `position`. By virtual work it is the effort times dq/dx."""
        angle, ratio = self._linkage.joint(position)
        spring = push.stiffness * (push.position - angle)
        damper = push.damping * (push.velocity - ratio * self.loop.velocity)
        return ratio * (push.effort + spring + damper)

    def _refusal(self, simulated: bool) -> str:
        allowed = simulated or self._axis.force.on_hardware
        return self._hindrance or (
            "" if allowed else "a physical axis takes efforts only with force.on_hardware: true"
        )


def _check_stable(name: str, value: float, most: float) -> None:
    if value > most:
        raise CommandError(f"{name} is {value:g}, but over {most:.3g} this axis may be unstable")

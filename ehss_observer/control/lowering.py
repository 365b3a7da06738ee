"""Slow moves of a cylinder that leaks severely. Its valve opens only for a move."""

import itertools
import math
from collections.abc import Sequence

from ehss_observer.model.sample import Setpoint
from ehss_observer.parameters.axis import Axis
from ehss_observer.support.errors import CommandError

# The piston is where it should be within this share of the stroke.
_TOLERANCE = 0.005
# Below this share of the reduced speed, the reference has come to rest.
_AT_REST = 0.01
# In s: how long after that the piston may take to arrive.
_ARRIVAL_TIME = 1.0


class Lowering:
    """To hold a position would feed the leak, so a load that sinks by itself is left to sink.

    `axis` is at its reduced speed. Positions are the piston's, in m.
    """

    def __init__(self, axis: Axis) -> None:
        self._tolerance = _TOLERANCE * axis.cylinder.stroke
        self._least_speed = _AT_REST * axis.joint.max_velocity
        # The direction of the move that is under way, or 0.
        self.way, self._moved_at = 0.0, -math.inf

    def drives(self, setpoint: Setpoint, position: float, time: float) -> bool:
        """Whether the controller is to work the valve for this sample."""
        if moving := abs(setpoint.velocity) > self._least_speed:
            self.way, self._moved_at = math.copysign(1.0, setpoint.velocity), time
        behind = self.way * (setpoint.position - position)
        if not moving and (behind <= self._tolerance or time > self._moved_at + _ARRIVAL_TIME):
            self.way = 0.0
        return bool(self.way) and behind > -self._tolerance

    def has_left(self, setpoint: Setpoint, position: float) -> bool:
        """Whether the piston has gone its own way, so that a new move must begin where it is."""
        error = setpoint.position - position
        return abs(error) > self._tolerance and self.way * error <= 0

    def check(self, targets: Sequence[float], position: float, load_direction: int) -> None:
        """Raise unless each target in turn goes with the load."""
        for before, target in itertools.pairwise([position, *targets]):
            if load_direction * (target - before) < -self._tolerance:
                way = "extend" if load_direction > 0 else "retract"
                raise CommandError(
                    f"it would lift the load, and with a severe leak the cylinder may only {way}"
                )

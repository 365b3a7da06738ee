"""Whether the piston has run into a stop, wherever the axis file puts the ends of its stroke."""

import math
from collections import deque

from ehss_observer.config.axis import Axis
from ehss_observer.model.chambers import END_ZONE
from ehss_observer.model.sample import NAN

# The position is marked after each `END_ZONE` of travel, or after this many deviations of noise.
_NOISE_DEVIATIONS = 4.0
# The force in motion is the largest at this many marks, as it dips while the load brakes.
_MARKS = 10
# Friction and a swinging load may add this share to the force that moved the piston.
_FORCE_SHARE = 0.25
# In Pa. With no load they may still add this much.
_LEAST_PUSH = 3e5
# In s. A stop takes up the force within this time, and the time of a few marks at the last speed.
_BUILDING_TIME = 1.0
# That many marks: oil yields by about 1 % of its column under a pump's full pressure.
_BUILDING_MARKS = 3.0


class StopWatch:
    """A piston that its valve halts needs no more force than it did in motion, as friction goes.

    With F = A_a p_a - A_b p_b in N, and s = ±1 the direction of travel, a stop carries

        s (F - F_moving) > 0

    whether the pump drives the piston into it or the load settles on it. The ground is one too.
    `stopped` is true if that force came as the piston halted, and for as long as it stays.
    """

    def __init__(self, axis: Axis) -> None:
        cylinder = axis.cylinder
        self._area_a, self._area_b = cylinder.area_a, cylinder.area_b
        self._spacing = max(
            END_ZONE * cylinder.stroke, _NOISE_DEVIATIONS * axis.calibration.position_noise
        )
        self._mark, self._direction = NAN, 0.0
        # s F at the last marks, and the most that it can be with no stop, in N.
        self._pushes: deque[float] = deque(maxlen=_MARKS)
        self._most = math.inf
        # In s: since the last mark, and how long after it a stop may show.
        self._age = self._building = 0.0
        self.stopped = False

    def take(self, duration: float, position: float, p_a: float, p_b: float) -> None:
        """Means over `duration`, which should be no more than about a tenth of a second."""
        force = self._area_a * p_a - self._area_b * p_b
        self._age += duration
        if math.isnan(self._mark):
            self._mark = position
        elif abs(position - self._mark) > self._spacing:
            self._pass_mark(position, force)
        pushed = self._direction * force > self._most
        self.stopped = pushed and (self.stopped or self._age < self._building)

    def _pass_mark(self, position: float, force: float) -> None:
        """This mark's own force may already be the stop's, so it counts only from the next."""
        direction = math.copysign(1.0, position - self._mark)
        if direction != self._direction:
            self._pushes.clear()
        self._most = math.inf
        if self._pushes:
            moving = max(self._pushes)
            self._most = moving + _FORCE_SHARE * abs(moving) + _LEAST_PUSH * self._area_a
        self._pushes.append(direction * force)
        self._mark, self._direction = position, direction
        self._age, self._building = 0.0, _BUILDING_TIME + _BUILDING_MARKS * self._age

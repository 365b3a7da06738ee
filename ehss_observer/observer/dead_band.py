"""The dead band of a signal that was stored on change."""

import math

from ehss_observer.model.clock import SLOWEST_PERIOD

# The band is judged from this many of the latest changes that ended a rest.
_KEPT_CHANGES = 12
# It takes this many of them.
_LEAST_CHANGES = 3
# A change of under this share of the band is within it.
_WITHIN = 0.75
# Of the latest 24 changes, this many may be: a historian also stores a reading that has grown old.
_MOST_WITHIN = 2
# A change of more than this many least ones is not the same step, printed with few decimals.
_SAME_STEP = 1.05
# One of fewer than this many is not two steps either.
_TWO_STEPS = 1.8


class DeadBand:
    """A signal leaves a rest by a little more than its band, and a rounded one by whole steps.

    `least` is its least change so far, and `width` its band. Each is 0 if there is none.
    """

    def __init__(self) -> None:
        self.least = self.width = 0.0
        self._after_rests: list[float] = []
        self._latest, self._count = [0.0] * 24, 0
        self._changed_at, self._is_uneven = math.inf, False

    def take(self, time: float, change: float) -> None:
        """The size of each change of the reading."""
        if change < self.least or not self.least:
            self.least = change
        self._latest[self._count % 24] = change
        self._count += 1
        rested, self._changed_at = time - self._changed_at > SLOWEST_PERIOD, time
        if rested:
            self._after_rests = [*self._after_rests[1 - _KEPT_CHANGES :], change]
        if len(self._after_rests) >= _LEAST_CHANGES and (rested or not self._count % 24):
            self._judge(sorted(self._after_rests))

    def _judge(self, changes: list[float]) -> None:
        step, within, between = changes[len(changes) // 4], 0, 0
        for index in range(24):
            within += 0 < self._latest[index] < _WITHIN * step
            between += _SAME_STEP * step < self._latest[index] < _TWO_STEPS * step
        if within > _MOST_WITHIN:
            self.width = 0.0
            return
        self._is_uneven = self._is_uneven or between > 1
        self.width = step if self._is_uneven else 0.0

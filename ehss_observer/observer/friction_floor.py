"""The friction that shows in nearly all of the work."""

import math
from collections import deque

import numpy as np

# The latest stretches that are kept, which are about two minutes of motion.
_STRETCHES = 24
# Fewer than this may all be of one task.
_LEAST_STRETCHES = 8
# It takes this many to compare two that share no reversal.
_LEAST_TO_COMPARE = 3
# A stretch says nothing if its deviation is above this share of the stall force, a usual friction.
_VAGUE = 0.01
# This share of the stretches may lie below the floor.
_BELOW = 0.1


class FrictionFloor:
    """A load that changes at a reversal passes for friction in that stretch, and may fit well.

    A seal rubs in every stretch. So `friction` is a low quantile of the stretches' own, in N. Its
    `deviation` goes with their spread. Both are NaN until there are enough.
    """

    def __init__(self, stall_force: float) -> None:
        self._vague = _VAGUE * stall_force
        self._frictions: deque[float] = deque(maxlen=_STRETCHES)
        self.friction = self.deviation = math.nan

    def take(self, friction: float, deviation: float) -> None:
        """Of one stretch, in N."""
        if not deviation < self._vague:
            return
        self._frictions.append(friction)
        if len(self._frictions) >= _LEAST_STRETCHES:
            places = np.linspace(0, 1, len(self._frictions))
            quantiles = np.interp([_BELOW, 0.5], places, sorted(self._frictions))
            self.friction, median = quantiles.tolist()
            self.deviation = (median - self.friction) / math.sqrt(self._independent())

    def doubt_of(self, friction: float) -> float:
        """In N: how far that figure may be off, by stretches of which none outweighs another."""
        if len(self._frictions) < _LEAST_TO_COMPARE:
            return math.inf
        own = np.array(self._frictions)
        return math.sqrt((own.mean() - friction) ** 2 + own.var(ddof=1) / self._independent())

    def _independent(self) -> float:
        """Stretches overlap by half, so two count as one."""
        return len(self._frictions) / 2

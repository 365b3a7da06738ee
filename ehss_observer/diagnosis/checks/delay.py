"""A command and a position so far out of step that no balance between them holds.

The verdict allows for a short delay as one of its nuisances. That is a first-order term, which
fails once the motion changes within the delay.
"""

import math

import numpy as np

from ehss_observer.model.sample import A, B
from ehss_observer.model.window import Window
from ehss_observer.parameters.axis import Axis

# Delays of up to this many windows each way are tried.
_LAGS = 12
# In s. A delay counts from this, and half of the spool's lag: a cold valve is slower by that.
_LEAST_DELAY = 0.07
# It must leave less than this share of the mean square by which flow and motion disagree.
_LEFT = 0.3
# In s of motion: how long that is remembered, and how long it must hold to be named. In one ramp of
# speed a leak looks the same.
_MEMORY, _NAMING_TIME = 5.0, 3.0
# The piston moves from this share of the speed that rated flow gives.
MOVING = 0.03


class DelayCheck:
    """Compares the piston's speed with the one that the flows imply, at each shift in time.

    `delay` is in s, of the command's stamps behind the position's, and zero unless it is named.
    """

    def __init__(self, axis: Axis) -> None:
        self._areas = axis.cylinder.area_a, -axis.cylinder.area_b
        self._moving = MOVING * axis.valve.rated_flow / axis.cylinder.area_a
        self._least = _LEAST_DELAY + axis.calibration.time_constant / 2
        # The implied and the measured speed, oldest first.
        self._speeds = np.full((2, _LAGS + 1), math.nan)
        # By shift, from the position's latest to the command's latest.
        self._squares, self._counts = np.zeros(2 * _LAGS + 1), np.full(2 * _LAGS + 1, 1e-9)
        self._lasted = self.delay = 0.0
        self._rested, self.suspect = math.inf, False

    def take(self, window: Window, sound: bool) -> None:
        """`sound` says that the window's readings can be believed."""
        side, speeds = A if window.ports[A] else B, self._speeds
        implied = window.velocity - window.leak[side] / self._areas[side]
        if not (sound and window.ports[side]):
            implied = math.nan
        speeds[:, :-1] = speeds[:, 1:]
        speeds[:, -1] = implied, window.velocity if sound else math.nan
        moves = abs(window.velocity) > self._moving
        self._rested = 0.0 if moves else self._rested + window.duration
        if self._rested > _NAMING_TIME:
            # No delay explains a flow while the piston rests, so a suspicion must not hide it.
            self.suspect = False
            return
        if not (moves or abs(implied) > self._moving):
            return
        errors = np.concatenate([speeds[0] - speeds[1, -1], implied - speeds[1, -2::-1]])
        known, kept = np.isfinite(errors), math.exp(-window.duration / _MEMORY)
        self._squares = kept * self._squares + np.where(known, errors, 0.0) ** 2
        self._counts = kept * self._counts + known
        delay = window.duration * self._best_shift()
        self.suspect = abs(delay) > self._least
        self._lasted = self._lasted + window.duration if self.suspect else 0.0
        self.delay = delay if self._lasted > _NAMING_TIME else 0.0

    def _best_shift(self) -> float:
        """In windows, from a parabola through the least mean square; zero if it helps little."""
        means = np.where(self._counts > 1, self._squares / self._counts, np.inf)
        best = int(means[1:-1].argmin()) + 1
        before, least, after = means[best - 1 : best + 2].tolist()
        if not least < _LEFT * means[_LAGS] < math.inf:
            return 0.0
        # A hunting valve's oscillation fits again one period on, but worse on the way there.
        if means[min(best, _LAGS) : max(best, _LAGS)].max() > means[_LAGS]:
            return 0.0
        bend = before - 2 * least + after
        between = (before - after) / (2 * bend) if 0 < bend < math.inf else 0.0
        return best - _LAGS + max(-1.0, min(1.0, between))

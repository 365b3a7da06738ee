"""A command and a position so far out of step that no balance between them holds.

The verdict allows for a short delay as one of its nuisances. That is a first-order term, which
fails once the motion changes within the delay.
"""

import math

from ehss_observer.config.axis import Axis
from ehss_observer.model.circuits import make_circuit
from ehss_observer.model.sample import NAN, A, B
from ehss_observer.model.window import Window

# Delays of up to this many windows each way are tried.
_LAGS = 12
# In s. A delay counts from this, and half of the spool's lag: a cold valve is slower by that.
_LEAST_DELAY = 0.07
# It must leave less than this share of the mean square by which flow and motion disagree.
_LEFT = 0.3
# A delay's evidence is remembered for this much motion, in s.
_MEMORY = 5.0
# It must hold for this much motion to be named, in s. In one ramp of speed a leak looks the same.
_NAMING_TIME = 3.0
# The piston moves from this share of the speed that rated flow gives.
MOVING = 0.03
_INFINITE = math.inf


class DelayCheck:
    """Compares the piston's speed with the one that the flows imply, at each shift in time.

    `delay` is in s, of the command's stamps behind the position's, and zero unless it is named.
    """

    def __init__(self, axis: Axis) -> None:
        self._areas = [axis.cylinder.area_a, -axis.cylinder.area_b]
        self._circuit = make_circuit(axis)
        self._moving = MOVING * axis.valve.rated_flow / axis.cylinder.area_a
        self._least = _LEAST_DELAY + axis.calibration.time_constant / 2
        # The last speeds, each in a ring.
        self._implied = [NAN for _ in range(_LAGS + 1)]
        self._measured = [NAN for _ in range(_LAGS + 1)]
        self._newest = 0
        # By shift, from the position's latest to the command's latest.
        shifts = range(2 * _LAGS + 1)
        self._squares, self._means = [0.0 for _ in shifts], [0.0 for _ in shifts]
        self._counts = [1e-9 for _ in shifts]
        self._lasted = self.delay = 0.0
        self._rested, self.suspect = math.inf, False

    def take(self, window: Window, sound: bool) -> None:
        """`sound` says that the window's readings can be believed."""
        # A load that runs away follows no command, early or late.
        p_a, p_b = window.pressures[A], window.pressures[B]
        sound = sound and not self._circuit.runs_away(window.velocity, p_a, p_b)
        side, implied = A if window.ports[A] else B, NAN
        if sound and window.ports[side]:
            implied = window.velocity - window.leak[side] / self._areas[side]
        self._newest = (self._newest + 1) % (_LAGS + 1)
        self._implied[self._newest] = implied
        self._measured[self._newest] = window.velocity if sound else NAN
        moves = abs(window.velocity) > self._moving
        self._rested = 0.0 if moves else self._rested + window.duration
        if self._rested > _NAMING_TIME:
            # No delay explains a flow while the piston rests, so a suspicion must not hide it.
            self.suspect = False
            return
        if not (moves or abs(implied) > self._moving):
            return
        self._compare(math.exp(-window.duration / _MEMORY))
        delay = window.duration * self._best_shift()
        self.suspect = abs(delay) > self._least
        self._lasted = self._lasted + window.duration if self.suspect else 0.0
        self.delay = delay if self._lasted > _NAMING_TIME else 0.0

    def _compare(self, decay: float) -> None:
        """Each of the newest speeds with the other's earlier ones. `decay` is of the old sums."""
        implied, measured = self._implied[self._newest], self._measured[self._newest]
        self._count(_LAGS, implied - measured, decay)
        for lag in range(1, _LAGS + 1):
            then = (self._newest - lag) % (_LAGS + 1)
            self._count(_LAGS - lag, self._implied[then] - measured, decay)
            self._count(_LAGS + lag, implied - self._measured[then], decay)

    def _count(self, shift: int, error: float, decay: float) -> None:
        square, count = decay * self._squares[shift], decay * self._counts[shift]
        if not math.isnan(error):
            square, count = square + error * error, count + 1
        self._squares[shift], self._counts[shift] = square, count
        self._means[shift] = square / count if count > 1 else _INFINITE

    def _best_shift(self) -> float:
        """In windows, from a parabola through the least mean square; zero if it helps little."""
        best, unshifted = 1, self._means[_LAGS]
        for shift in range(2, 2 * _LAGS):
            if self._means[shift] < self._means[best]:
                best = shift
        before, least, after = self._means[best - 1], self._means[best], self._means[best + 1]
        if not least < _LEFT * unshifted < _INFINITE:
            return 0.0
        # A hunting valve's oscillation fits again one period on, but worse on the way there.
        for shift in range(min(best, _LAGS), max(best, _LAGS)):
            if self._means[shift] > unshifted:
                return 0.0
        bend = before - 2 * least + after
        between = (before - after) / (2 * bend) if 0 < bend < _INFINITE else 0.0
        return best - _LAGS + max(-1.0, min(1.0, between))

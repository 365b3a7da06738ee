"""A leak of the simulated plant, and its schedule."""

import math

from ehss_observer.config.sections.simulation import InternalLeak, Leak
from ehss_observer.model.valve import secant


class ScheduledLeak:
    """One path: q = G(t, Δp) Δp."""

    def __init__(self, leak: Leak) -> None:
        self._turbulent = leak.law == "turbulent"
        self._per_flow = 1 / (math.sqrt(leak.pressure) if self._turbulent else leak.pressure)
        self._flow, self._start, self._ramp = leak.flow, leak.start, leak.ramp
        self._end = leak.end or math.inf

    def set_flow(self, flow: float) -> None:
        """Open or close the leak now, whatever was scheduled."""
        self._flow, self._start, self._ramp, self._end = flow, 0.0, 0.0, math.inf

    def conductance(self, time: float, drop: float, fluidity: float) -> float:
        """G in m³/s/Pa. Only a laminar leak follows the oil's `fluidity`."""
        if not self._flow or not self._start <= time < self._end:
            return 0.0
        size = self._flow * self._per_flow
        if time < self._start + self._ramp:
            size *= (time - self._start) / self._ramp
        return size * (secant(drop) if self._turbulent else fluidity)


def share_at(leak: InternalLeak, position: float) -> float:
    """The share of its flow that the piston leaks here: e + (1 - e) cos²(π (x - x_0) / 2L).

    A score is deepest in its middle x_0, and has run out at L to either side.
    """
    if not leak.score_length:
        return 1.0
    away = min(1.0, abs(position - leak.score_position) / leak.score_length)
    return leak.even_share + (1 - leak.even_share) * 0.5 * (1 + math.cos(math.pi * away))

"""When an unknown valve is closed: the command says so, or too little oil moves for any opening."""

import math
from collections import deque
from typing import NamedTuple

from ehss_observer.model.circuits.unknown import FEATHERED, OPEN
from ehss_observer.model.sample import Sample
from ehss_observer.model.window import Window
from ehss_observer.parameters.axis import Axis

# No ordinary opening passes less than this share of rated flow, as a mean over this time in s.
LEAST_OPENING, _MEAN_TIME = 0.08, 0.3
# In s. A rest begins after this much calm. Its end is left out, as pressure builds before motion.
_CALM_TIME, _LEFT_OUT = 0.5, 0.8
# A hand seldom feathers a lever evenly for this long, in s.
_FEATHERING_TIME = 240.0
# From this share of the supply pressure on, a still piston may be stalled behind an open valve.
_STALLED = 0.9
# A command is neutral within this share of the full one, or within half the overlap.
_NEUTRAL = 0.02


class Evidence(NamedTuple):
    """A window that ended at `time`, `elapsed` s after the one before."""

    window: Window
    time: float
    elapsed: float
    usable: bool


def neutral_command(axis: Axis) -> float | None:
    """The largest that leaves the valve closed, in V; `None` if its scale is not known."""
    valve = axis.valve
    if not (valve.known or "valve.max_command" in axis.given):
        return None
    return max(_NEUTRAL, 0.5 * valve.overlap) * valve.max_command


class RestFinder:
    """Stands in for the spool, and holds each window back until the rest has gone on after it."""

    def __init__(self, axis: Axis) -> None:
        valve = axis.valve
        self._full, self._least_flow = valve.max_command, LEAST_OPENING * valve.rated_flow
        self._neutral = neutral_command(axis)
        self._stall = _STALLED * axis.supply.pressure
        self._mean_a = self._mean_b = self._calm = 0.0
        self._waiting: deque[Evidence] = deque()
        self._opening, self._commanded = OPEN, False

    def with_opening(self, sample: Sample) -> Sample:
        """With the opening that is believed in place of the command."""
        opening, self._commanded = self._opening, False
        if self._neutral is not None and not math.isnan(sample.valve_command):
            opening = OPEN if abs(sample.valve_command) > self._neutral else 0.0
            self._commanded = True
        return Sample(sample.time, opening * self._full, *sample[2:])

    def confirmed(self, evidence: Evidence) -> list[Evidence]:
        """Take every window. It comes back later, and usable only if the rest went on after it."""
        window, waiting = evidence.window, self._waiting
        share = window.duration / (_MEAN_TIME + window.duration)
        self._mean_a += share * (window.leak[0] - self._mean_a)
        self._mean_b += share * (window.leak[1] - self._mean_b)
        flows = max(abs(self._mean_a), abs(self._mean_b)) > self._least_flow
        moves = flows or max(window.pressures[:2]) > self._stall
        self._calm = 0.0 if moves else self._calm + window.duration
        feathered = FEATHERED / (1 + (self._calm / _FEATHERING_TIME) ** 2)
        self._opening = feathered if self._calm > _CALM_TIME else OPEN
        waiting.append(evidence)
        if moves and not self._commanded:
            return [waiting.popleft()._replace(usable=False) for _ in range(len(waiting))]
        due = sum(not 0 <= evidence.time - each.time < _LEFT_OUT for each in waiting)
        return [waiting.popleft() for _ in range(due)]

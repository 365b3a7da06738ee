"""When an unknown valve is closed: the command says so, or too little oil moves for any opening."""

import math
import statistics
from collections import deque
from typing import NamedTuple

from ehss_observer.estimation.noise import volume_noise
from ehss_observer.model.sample import SIDES, Sample
from ehss_observer.model.window import Window
from ehss_observer.parameters.axis import Axis

# No ordinary opening passes less than this share of rated flow, as a mean over this time in s.
LEAST_OPENING, _MEAN_TIME = 0.08, 0.3
# In s. A rest begins after this much calm. Its end is left out, as pressure builds before motion.
_CALM_TIME, _LEFT_OUT = 0.5, 0.8
# A hand that feathers the lever passes for a leak, but not for this long in s, nor alike in rest
# after rest. So a rest counts while it loses no more than this many times as much as each of so
# many before it, or than this share of rated flow.
_FEATHERING_TIME, _ALIKE, _EARLIER_RESTS, _LEAST_FEATHERING = 60.0, 3.0, 3, 0.002
# In s: a rest's loss is measured from this length on, and its latest over this time.
_MEASURING_TIME = 1.0
# No rest begins above this share of the supply pressure: the ram may be stalled.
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
        self._opening, self._commanded = 1.0, False
        self._feathering = _Feathering(axis)
        self._withheld: list[tuple[Evidence, bool]] = []

    def with_opening(self, sample: Sample) -> Sample:
        """With the opening that is believed in place of the command."""
        opening, self._commanded = self._opening, False
        if self._neutral is not None and not math.isnan(sample.valve_command):
            opening = float(abs(sample.valve_command) > self._neutral)
            self._commanded = True
        return Sample(sample.time, opening * self._full, *sample[2:])

    def confirmed(self, evidence: Evidence) -> list[Evidence]:
        """Take every window. It comes back later, and usable only if the rest went on after it."""
        window, waiting = evidence.window, self._waiting
        share = window.duration / (_MEAN_TIME + window.duration)
        self._mean_a += share * (window.leak[0] - self._mean_a)
        self._mean_b += share * (window.leak[1] - self._mean_b)
        flows = max(abs(self._mean_a), abs(self._mean_b)) > self._least_flow
        moves = flows or (self._opening > 0 and max(window.pressures[:2]) > self._stall)
        self._calm = 0.0 if moves else self._calm + window.duration
        self._opening = float(self._calm <= _CALM_TIME)
        waiting.append(evidence)
        if moves and not self._commanded:
            due = [waiting.popleft()._replace(usable=False) for _ in range(len(waiting))]
        else:
            count = sum(not 0 <= evidence.time - each.time < _LEFT_OUT for each in waiting)
            due = [waiting.popleft() for _ in range(count)]
        return due

    def credible(self, evidence: Evidence) -> list[Evidence]:
        """Take each confirmed window. It is withheld while a hand on the lever may explain it."""
        withheld, feathering = self._withheld, self._feathering
        unusual = feathering.is_unusual(evidence) and not self._commanded
        withheld.append((evidence, unusual))
        too_long = feathering.age > _FEATHERING_TIME
        if feathering.age and (unusual or len(withheld) > 1) and not too_long:
            return []
        self._withheld = []
        return [x._replace(usable=x.usable and (too_long or not odd)) for x, odd in withheld]

    @property
    def withholds(self) -> bool:
        return bool(self._withheld)


class _Feathering:
    """Compares the oil that each rest loses with what the rests before it lost. `age` is in s."""

    def __init__(self, axis: Axis) -> None:
        self._least, self._noise = (
            _LEAST_FEATHERING * axis.valve.rated_flow,
            max(volume_noise(axis)),
        )
        self._earlier = deque([0.0] * _EARLIER_RESTS, maxlen=_EARLIER_RESTS)
        self._begin()

    def _begin(self) -> None:
        # Of each chamber: the volume lost in this rest, and in the last of it, in m³.
        self.age, self._lost, self._lately = 0.0, [0.0, 0.0], [0.0, 0.0]
        self._flows: list[float] = []

    def is_unusual(self, evidence: Evidence) -> bool:
        window = evidence.window
        if not (evidence.usable and any(window.ports)):
            if self.age > _MEASURING_TIME:
                # The median, as a lever's work is at the ends of a rest.
                self._earlier.append(statistics.median(self._flows))
            self._begin()
            return False
        self.age += window.duration
        kept = math.exp(-window.duration / _MEASURING_TIME)
        for side in SIDES:
            self._lost[side] += window.leak[side] * window.duration
            self._lately[side] = kept * self._lately[side] + window.leak[side] * window.duration
        lately = self._flow(self._lately, min(self.age, _MEASURING_TIME))
        if self.age < _FEATHERING_TIME:
            self._flows.append(lately)
        flow = max(lately, self._flow(self._lost, self.age))
        return flow > max(self._least, _ALIKE * min(self._earlier))

    def _flow(self, volumes: list[float], time: float) -> float:
        """The larger chamber's, beyond the sensors' noise."""
        return max(0.0, max(map(abs, volumes)) - self._noise) / time

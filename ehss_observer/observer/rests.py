"""When an unknown valve is closed: the command says so, or only a leak explains the flows."""

import math
from collections import deque

from ehss_observer.config.axis import Axis
from ehss_observer.model.sample import A, B, Readings
from ehss_observer.model.window import Window
from ehss_observer.observer.cadence import POSITION, Cadence
from ehss_observer.observer.lever import MEAN_TIME, LeverWatch
from ehss_observer.observer.stops import StopWatch

# A flow above this share of rated flow is taken for work. A smaller one may be work too.
LARGEST_LEAK = 0.08
# In s: a rest begins after this much calm.
_CALM_TIME = 0.5
# In s: a rest's end is left out, as pressure builds before motion.
_LEFT_OUT = 0.8
# In s: no hand lets a load down steadily for this long, so such a sink is a leak.
_FEATHERING_TIME = 60.0
# In s: few hands do for this long, so what earlier rests have shown then no longer counts.
_DOUBTFUL_TIME = 8.0
# A sink under `_FEATHERING_TIME` is a leak if this many rests before it have all lost alike.
_EARLIER_RESTS = 3
# In s: a rest's loss is measured over spans of this length.
_MEASURING_TIME = 1.0
# No rest begins above this share of the supply pressure: the ram may be stalled.
_STALLED = 0.9
# A command is neutral within this share of the full one, or within half the overlap.
_NEUTRAL = 0.02


class Evidence:
    """A window that ended at `time`, `elapsed` s after the one before."""

    def __init__(self, window: Window, time: float, elapsed: float, usable: bool) -> None:
        self.window, self.time, self.elapsed, self.usable = window, time, elapsed, usable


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
        self._full, self._largest_leak = valve.max_command, LARGEST_LEAK * valve.rated_flow
        self._neutral = neutral_command(axis)
        self._stall = _STALLED * axis.supply.pressure
        self._mean_a = self._mean_b = self._calm = 0.0
        self._waiting: deque[Evidence] = deque()
        self._opening, self._commanded, self._rests = 1.0, False, False
        self._lever, self._stops, self._losses = LeverWatch(axis), StopWatch(axis), _Losses()

    def adapt(self, cadence: Cadence) -> None:
        self._lever.adapt(cadence.steps[POSITION])

    def with_opening(self, sample: Readings) -> Readings:
        """With the opening that is believed in place of the command."""
        time, command, p_a, p_b, p_s, position, supply_command = sample
        opening, self._commanded = self._opening, False
        if self._neutral is not None and not math.isnan(command):
            opening, self._commanded = 1.0 if abs(command) > self._neutral else 0.0, True
        command = opening * self._full
        return time, command, p_a, p_b, p_s, position, supply_command

    def confirmed(self, evidence: Evidence) -> list[Evidence]:
        """Take every window. It comes back later, and usable only if no lever explains it."""
        window, waiting, lever = evidence.window, self._waiting, self._lever
        p_a, p_b = window.pressures[A], window.pressures[B]
        self._stops.take(window.duration, window.position, p_a, p_b)
        moves = self._flows_or_stalls(window) and not self._commanded
        if not (moves or self._commanded):
            lever.take(window.duration, (window.leak[A], window.leak[B]), (p_a, p_b))
        works = moves or lever.lifted or self._stops.stopped
        self._calm = 0.0 if works else self._calm + window.duration
        self._opening = 1.0 if self._calm <= _CALM_TIME else 0.0
        # The ports lag the opening, so the windows just after work may still seem shut.
        usable = evidence.usable and not works and (self._commanded or not self._opening)
        evidence.usable = usable
        waiting.append(evidence)
        rested, self._rests = self._rests, usable and window.sees_a_chamber()
        spoilt = works or lever.lowered or (self.withholds and not self._rests)
        ended = rested and not self._rests
        if ended:
            self._losses.end_rest()
        elif self._rests and not lever.faded:
            self._losses.take(window)
        if spoilt or ended:
            lever.restart(self._losses.usual)
        return self._released(evidence.time, spoilt) if spoilt or not self.withholds else []

    def _released(self, time: float, spoilt: bool) -> list[Evidence]:
        """Those that have waited long enough, or all if the rest is `spoilt`."""
        released = []
        while self._waiting:
            first = self._waiting[0]
            if not spoilt and 0 <= time - first.time < _LEFT_OUT:
                break
            first.usable = first.usable and not spoilt
            released.append(self._waiting.popleft())
        return released

    @property
    def withholds(self) -> bool:
        """Whether the load sinks, and a hand on the lever may yet explain that."""
        sink = self._lever.sink
        return sink is not None and sink.age < _FEATHERING_TIME

    @property
    def has_sunk(self) -> bool:
        """Whether the load has sunk for longer than work usually lets it. That casts doubt."""
        sink = self._lever.sink
        return sink is not None and _DOUBTFUL_TIME < sink.age < _FEATHERING_TIME

    def _flows_or_stalls(self, window: Window) -> bool:
        share = window.duration / (MEAN_TIME + window.duration)
        self._mean_a += share * (window.leak[0] - self._mean_a)
        self._mean_b += share * (window.leak[1] - self._mean_b)
        flows = max(abs(self._mean_a), abs(self._mean_b)) > self._largest_leak
        stalls = max(window.pressures[A], window.pressures[B]) > self._stall
        return flows or (self._opening > 0 and stalls)


class _Losses:
    """`usual` is what the last rests have all lost. A leak is in every second, and a lever adds."""

    def __init__(self) -> None:
        self._earlier = deque([0.0] * _EARLIER_RESTS, maxlen=_EARLIER_RESTS)
        # The larger chamber's flow in each span of this rest, in m³/s.
        self._flows: list[float] = []
        # Of the span that is open: its length in s, and each chamber's volume in m³.
        self._age, self._volumes = 0.0, [0.0, 0.0]
        self.usual = 0.0

    def take(self, window: Window) -> None:
        self._age += window.duration
        for side in range(2):
            self._volumes[side] += window.leak[side] * window.duration
        if self._age >= _MEASURING_TIME:
            # Only the two quietest and the last can matter.
            self._flows = [*sorted(self._flows)[:2], max(map(abs, self._volumes)) / self._age]
            self._age, self._volumes = 0.0, [0.0, 0.0]

    def end_rest(self) -> None:
        flows = sorted(self._flows if self._age >= _LEFT_OUT else self._flows[:-1])
        if flows:
            # The second quietest span, as a swing can hide a leak in one.
            self._earlier.append(flows[:2][-1])
            self.usual = min(self._earlier)
        self._flows, self._age, self._volumes = [], 0.0, [0.0, 0.0]

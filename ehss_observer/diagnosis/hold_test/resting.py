"""Which seconds of a run belong to a hold."""

import math

import numpy as np

from ehss_observer.estimation.lever import LeverWatch
from ehss_observer.estimation.rests import LARGEST_LEAK, neutral_command
from ehss_observer.estimation.stops import StopWatch
from ehss_observer.model.chambers import END_ZONE, Chambers
from ehss_observer.model.sample import POSITION, PRESSURE_A, PRESSURE_B, TIME, VALVE_COMMAND
from ehss_observer.parameters.axis import Axis

# In s: a longer gap ends a hold.
_LONGEST_GAP = 5.0
# A second is cut into this many parts, to tell the force before a stop from that on it.
_PARTS = 10
_COLUMNS = [TIME, POSITION, PRESSURE_A, PRESSURE_B]


class Resting:
    """The piston is clear of any stop, and the lever is at neutral or explains no flow."""

    def __init__(self, axis: Axis) -> None:
        self._axis, self._neutral, self._chambers = axis, neutral_command(axis), Chambers(axis)
        self._lever, self._stops = LeverWatch(axis), StopWatch(axis)
        self._last: list[float] = []
        self._ended: list[range] = []
        # Counted in seconds: where the present hold began, where its sink did, and the present.
        self._start = self._sink_start = self._count = 0

    def holds(self) -> list[range]:
        present = range(self._start, self._count)
        return [*self._ended, present] if present else list(self._ended)

    def take(self, second: np.ndarray, position_step: float) -> None:
        """The samples of the next second, and the position sensor's step in m."""
        rows, lever = second[:, _COLUMNS], self._lever
        means = rows.mean(axis=0).tolist()
        last, self._last = self._last or [means[0] - 1, *means[1:]], means
        stopped = self._meets_stop(rows)
        command = np.fmax.reduce(np.abs(second[:, VALVE_COMMAND]))
        lever.adapt(position_step)
        if not 0 < means[0] - last[0] < _LONGEST_GAP:
            works = True
        elif self._neutral is None or math.isnan(command):
            works = self._moves(last, means)
        else:
            works = command > self._neutral
        if lever.sink is None or not lever.sink.age:
            self._sink_start = self._count
        if works or stopped or lever.lowered:
            self._end_hold()
        self._count += 1

    def _meets_stop(self, rows: np.ndarray) -> bool:
        starts = np.flatnonzero(np.diff(rows[:, 0] * _PARTS // 1, prepend=-math.inf))
        parts = np.add.reduceat(rows, starts) / np.diff(starts, append=len(rows))[:, None]
        for _, position, p_a, p_b in parts.tolist():
            self._stops.take(1 / len(parts), position, p_a, p_b)
        from_middle = abs(parts[:, 1].mean() / self._axis.cylinder.stroke - 0.5)
        return self._stops.stopped or bool(from_middle >= 0.5 - END_ZONE)

    def _moves(self, last: list[float], means: list[float]) -> bool:
        """From the flows into the chambers, in m³/s: q = ±A x' + C p'."""
        chambers, (_, position, p_a, p_b) = self._chambers, means
        wait, travel, rise_a, rise_b = (now - then for now, then in zip(means, last, strict=True))
        c_a, c_b = chambers.compliances(position)
        into_a = (chambers.area_a * travel + c_a * rise_a) / wait
        into_b = (-chambers.area_b * travel + c_b * rise_b) / wait
        self._lever.take(wait, (into_a, into_b), (p_a, p_b))
        fast = chambers.area_a * abs(travel) >= LARGEST_LEAK * self._axis.valve.rated_flow * wait
        return fast or self._lever.lifted

    def _end_hold(self) -> None:
        """A sink is left out if it stopped, or if it only led from a longer calm into work."""
        start, sink, now = self._start, self._sink_start, self._count
        stop = sink if self._lever.lowered or now - sink < sink - start else now
        if stop > start:
            self._ended.append(range(start, stop))
        self._start = now + 1
        self._lever.restart()

"""How often each signal really changes, and by what step: a fast log may hold slow signals."""

import math

import numpy as np

from ehss_observer.model.arrays import Array2, widened
from ehss_observer.model.clock import SLOWEST_PERIOD
from ehss_observer.model.sample import Sample

COMMAND, PRESSURE_A, PRESSURE_B, SUPPLY, POSITION = SIGNALS = range(5)
_TIME = len(SIGNALS)
# A survey takes this time in s, and at least this many samples.
_SURVEY_TIME, _LEAST_SAMPLES = 0.3, 4
# A signal that changes in this share of the samples is read for each.
_ALWAYS = 0.9
# A change of more than this many least steps was not waiting for the next step to be reached.
_SEVERAL_STEPS = 2.5


class Cadence:
    """`period` is the time between samples and `intervals` that between each signal's readings.

    `steps` are the least changes seen. All are zero until `known`.
    """

    def __init__(self) -> None:
        self.known, self.period = False, 0.0
        self.intervals, self.steps = [0.0] * len(SIGNALS), [0.0] * len(SIGNALS)
        # A column for each sample of this survey, and a row for each signal and the time.
        self._readings: Array2 = np.zeros((_TIME + 1, 1))
        self._count, self._room, self._due = 0, 1, -math.inf

    def add(self, sample: Sample) -> bool:
        """Returns whether the figures were renewed."""
        time, command, p_a, p_b, p_s, position, _ = sample
        if not self._count:
            self._due = time + _SURVEY_TIME
        if self._count == self._room:
            self._readings, self._room = widened(self._readings), 2 * self._room
        readings, k = self._readings, self._count
        readings[COMMAND, k], readings[POSITION, k], readings[_TIME, k] = command, position, time
        readings[PRESSURE_A, k], readings[PRESSURE_B, k], readings[SUPPLY, k] = p_a, p_b, p_s
        self._count = count = k + 1
        if time < self._due or count < _LEAST_SAMPLES:
            return False
        self._count, self.known = 0, True
        waits = readings[_TIME, 1:count] - readings[_TIME, : count - 1]
        waits.sort()
        self.period = min(SLOWEST_PERIOD, float(waits[len(waits) // 2]))
        for signal in SIGNALS:
            self._survey(signal, count)
        return True

    def staleness(self, signal: int) -> float:
        """The mean age of a signal's reading, in s."""
        return 0.5 * max(0.0, self.intervals[signal] - self.period)

    def _survey(self, signal: int, count: int) -> None:
        readings, changed, least = self._readings, 0, self.steps[signal] or math.inf
        for k in range(1, count):
            if change := abs(float(readings[signal, k] - readings[signal, k - 1])):
                changed, least = changed + 1, min(least, change)
        if changed:
            self.steps[signal] = least
        if changed > _ALWAYS * (count - 1):
            self.intervals[signal] = self.period
        elif changed > 1:
            self._time_changes(signal, count)

    def _time_changes(self, signal: int, count: int) -> None:
        readings, large = self._readings, _SEVERAL_STEPS * self.steps[signal]
        changed_at, quickest, total, telling = -math.inf, math.inf, 0.0, 0
        for k in range(1, count):
            if change := abs(float(readings[signal, k] - readings[signal, k - 1])):
                time = float(readings[_TIME, k])
                wait, changed_at = time - changed_at, time
                quickest = min(quickest, wait)
                if change > large and wait <= SLOWEST_PERIOD:
                    total, telling = total + wait, telling + 1
        if telling:
            self.intervals[signal] = total / telling
        elif self.intervals[signal] or PRESSURE_A <= signal <= SUPPLY:
            # A pressure flickers even at rest, so its quickest change is a first guess.
            self.intervals[signal] = min(self.intervals[signal] or SLOWEST_PERIOD, quickest)

"""How often each signal really changes, and by what step: a fast log may hold slow signals."""

import math

import numpy as np

from ehss_observer.model.clock import SLOWEST_PERIOD
from ehss_observer.model.sample import SUPPLY_COMMAND, TIME, VALVE_COMMAND, Sample
from ehss_observer.support.tables import table_of

COMMAND, PRESSURE_A, PRESSURE_B, SUPPLY, POSITION = SIGNALS = range(5)
# A survey takes this time in s, and at least this many samples.
_SURVEY_TIME, _LEAST_SAMPLES = 0.3, 4
# A signal that changes in this share of the samples is read for each.
_ALWAYS = 0.9
# A change of more than this many least steps was not waiting for the next step to be reached.
_SEVERAL_STEPS = 2.5
# In s. A wait that ends on a sample must not hang on how the clock's origin rounds its stamp.
ROUNDING = 1e-6


class Cadence:
    """`period` is the time between samples and `intervals` that between each signal's readings.

    `steps` are the least changes seen. All are zero until `known`.
    """

    def __init__(self) -> None:
        self.known, self.period = False, 0.0
        self.intervals, self.steps = [0.0] * len(SIGNALS), [0.0] * len(SIGNALS)
        self._numbers: list[float] = []
        self._due = -math.inf

    def add(self, sample: Sample) -> bool:
        """Returns whether the figures were renewed."""
        numbers, time = self._numbers, sample.time
        if not numbers:
            self._due = time + _SURVEY_TIME - ROUNDING
        numbers += sample
        if time < self._due or len(numbers) < _LEAST_SAMPLES * len(sample):
            return False
        self._numbers, self.known = [], True
        self._survey(table_of(numbers, len(sample)))
        return True

    def staleness(self, signal: int) -> float:
        """The mean age of a signal's reading, in s."""
        return 0.5 * max(0.0, self.intervals[signal] - self.period)

    def _survey(self, rows: np.ndarray) -> None:
        differences = np.diff(rows.T.copy())
        waits, changes = differences[TIME], np.abs(differences[VALVE_COMMAND:SUPPLY_COMMAND])
        self.period = min(SLOWEST_PERIOD, float(np.sort(waits)[len(waits) // 2]))
        changed = changes > 0
        least = np.where(changed, changes, np.inf).min(axis=1).tolist()
        for signal, count in enumerate(changed.sum(axis=1).tolist()):
            if count:
                self.steps[signal] = min(least[signal], self.steps[signal] or math.inf)
            if count > _ALWAYS * len(waits):
                self.intervals[signal] = self.period
            elif count > 1:
                news = changed[signal]
                self._time_changes(signal, rows[1:, TIME][news], changes[signal][news])

    def _time_changes(self, signal: int, times: np.ndarray, changes: np.ndarray) -> None:
        waits = times[1:] - times[:-1]
        large = changes[1:] > _SEVERAL_STEPS * self.steps[signal]
        telling = waits[large & (waits <= SLOWEST_PERIOD)]
        if len(telling):
            self.intervals[signal] = float(telling.sum()) / len(telling)
        elif self.intervals[signal] or PRESSURE_A <= signal <= SUPPLY:
            # A pressure flickers even at rest, so its quickest change is a first guess.
            quickest = float(waits.min())
            self.intervals[signal] = min(self.intervals[signal] or SLOWEST_PERIOD, quickest)

"""How often each signal really changes, and by what step: a fast log may hold slow signals."""

import math

from ehss_observer.model.clock import SLOWEST_PERIOD
from ehss_observer.model.sample import Readings
from ehss_observer.observer.dead_band import DeadBand

COMMAND, PRESSURE_A, PRESSURE_B, SUPPLY, POSITION = SIGNALS = range(5)
# A survey takes this time, in s.
_SURVEY_TIME = 0.3
# It takes at least this many samples.
_LEAST_SAMPLES = 4
# A signal that changes in this share of the samples is read for each.
_ALWAYS = 0.9
# A change of more than this many least steps was not waiting for the next step to be reached.
_SEVERAL_STEPS = 2.5
# A reading may be off by its whole dead band either way, as one rounded to this many bands is.
_STEPS_OF_A_BAND = 2.0
# In s. A wait that ends on a sample must not hang on how the clock's origin rounds its stamp.
ROUNDING = 1e-6


class Cadence:
    """`period` is the time between samples and `intervals` that between each signal's readings.

    `bands` are the dead bands of signals that were stored on change. `steps` are the least changes
    seen, or the rounding that errs as much as the band. All are zero until `known`.
    """

    def __init__(self) -> None:
        self.known, self.period = False, 0.0
        self.intervals, self.steps = [0.0 for _ in SIGNALS], [0.0 for _ in SIGNALS]
        self.bands = [0.0 for _ in SIGNALS]
        self._dead_bands = [DeadBand() for _ in SIGNALS]
        self._samples: list[Readings] = []
        self._due = -math.inf

    def add(self, sample: Readings) -> bool:
        """Returns whether the figures were renewed."""
        samples, time = self._samples, sample[0]
        if not samples:
            self._due = time + _SURVEY_TIME - ROUNDING
        samples.append(tuple(sample))
        if time < self._due or len(samples) < _LEAST_SAMPLES:
            return False
        self._samples, self.known = [], True
        self._time_samples(samples)
        for signal in range(5):
            self._survey(signal, samples)
        return True

    def staleness(self, signal: int) -> float:
        """The mean age of a signal's reading, in s."""
        return 0.5 * max(0.0, self.intervals[signal] - self.period)

    def slowest(self) -> float:
        """The longest interval in s between the readings of any sensor."""
        slowest = self.period
        for signal in range(1, 5):
            slowest = max(slowest, self.intervals[signal])
        return slowest

    def _time_samples(self, samples: list[Readings]) -> None:
        waits = [samples[index][0] - samples[index - 1][0] for index in range(1, len(samples))]
        waits.sort()
        self.period = min(SLOWEST_PERIOD, waits[len(waits) // 2])

    def _survey(self, signal: int, samples: list[Readings]) -> None:
        field, band = 1 + signal, self._dead_bands[signal]
        count, before = 0, samples[0][field]
        for sample in samples:
            reading = sample[field]
            if reading != before:
                change, before = abs(reading - before), reading
                count += 1
                band.take(sample[0], change)
        self.bands[signal] = band.width
        self.steps[signal] = max(band.least, _STEPS_OF_A_BAND * band.width)
        if count > _ALWAYS * (len(samples) - 1):
            self.intervals[signal] = self.period
        elif count > 1:
            self._time_changes(signal, samples)

    def _time_changes(self, signal: int, samples: list[Readings]) -> None:
        field, large = 1 + signal, _SEVERAL_STEPS * (self.bands[signal] or self.steps[signal])
        changed_at, before = -math.inf, samples[0][field]
        telling, count, quickest = 0.0, 0, SLOWEST_PERIOD
        for sample in samples:
            reading = sample[field]
            if reading != before:
                time = sample[0]
                wait = time - changed_at
                if abs(reading - before) > large and wait <= SLOWEST_PERIOD:
                    telling, count = telling + wait, count + 1
                changed_at, before = time, reading
                quickest = wait if wait < quickest else quickest
        if count:
            self.intervals[signal] = telling / count
        elif self.intervals[signal] or PRESSURE_A <= signal <= SUPPLY:
            # A pressure flickers even at rest, so its quickest change is a first guess.
            self.intervals[signal] = min(self.intervals[signal] or quickest, quickest)

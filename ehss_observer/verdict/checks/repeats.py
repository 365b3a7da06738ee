"""A sensor that repeats one value exactly, where its noise or the piston's speed forbids that."""

import math

from ehss_observer.config.axis import Axis
from ehss_observer.model.chambers import END_ZONE
from ehss_observer.model.sample import SENSORS, Readings
from ehss_observer.observer.cadence import Cadence
from ehss_observer.verdict.checks.resolution import Resolution

# A lively signal is frozen once it has repeated itself this often, and this many times as often as
# it ever has by itself. A quiet one can pass for lively by chance, or while the machine shakes.
_FROZEN_SAMPLES, _FROZEN_RESTS = 30, 3
# Liveliness is judged anew after this many readings, as a machine that shakes may come to rest.
_SURVEY_SAMPLES = 200
# White noise turns round at two readings in three, and a flicker between two steps at one in four
# at most. A signal is lively above the first share; or above the second, with as few repeats.
_NOISY_TURNS, _SELDOM = 0.45, 0.1
# It stays so until it repeats as often as a flicker does, which may stop at any time.
_FLICKER = 0.65
# A sensor is slow if its readings are this many periods apart.
_SLOW_SENSOR = 1.3

_POSITION, _UNBOUNDED = SENSORS.index("position"), math.inf


class _Repeats:
    """How one sensor's readings turn round and repeat."""

    def __init__(self) -> None:
        self.change = self.earlier_change = 0.0
        self._turns = self._repeats = self._surveyed = 0
        self._lively = False
        self._rest = self._longest_rest = 0
        self._frozen_from = math.inf

    def is_frozen(self, change: float, dead_stop: float) -> bool:
        """A signal that changed by more than `dead_stop` cannot rest at the next reading."""
        if self._rest < self._frozen_from:
            self._survey(change)
        if change:
            if self._rest < self._frozen_from:
                self._longest_rest = max(self._rest, self._longest_rest)
            self._rest = 0
        elif self._rest:
            self._rest += 1
        elif self.change:
            self._rest, self._frozen_from = 1, self._repeats_when_frozen(dead_stop)
        self.change, self.earlier_change = change, self.change
        return self._rest >= self._frozen_from

    def _survey(self, change: float) -> None:
        self._turns += self.change * change < 0
        self._repeats += not change
        self._surveyed += 1
        if self._surveyed == _SURVEY_SAMPLES:
            turns, repeats = self._turns / _SURVEY_SAMPLES, self._repeats / _SURVEY_SAMPLES
            noisy = turns > _NOISY_TURNS or turns > _SELDOM > repeats
            self._lively = noisy or (self._lively and repeats < _FLICKER)
            self._turns = self._repeats = self._surveyed = 0

    def _repeats_when_frozen(self, dead_stop: float) -> float:
        # Noise can stretch the last change of a piston that comes to rest, but not two.
        if min(abs(self.change), abs(self.change + self.earlier_change) / 2) > dead_stop:
            return _FROZEN_SAMPLES
        if not self._lively:
            return _UNBOUNDED
        return max(_FROZEN_SAMPLES, _FROZEN_RESTS * self._longest_rest)


class RepeatCheck:
    """Looks no more often than the slowest sensor is read."""

    def __init__(self, axis: Axis) -> None:
        stroke = axis.cylinder.stroke
        self._retracted, self._extended = END_ZONE * stroke, (1 - END_ZONE) * stroke
        self._signals: list[_Repeats] = [_Repeats() for _ in SENSORS]
        self._interval = self._dead_stop = math.inf
        self._last: Readings | None = None

    def adapt(self, cadence: Cadence, resolution: Resolution) -> None:
        slowest = cadence.slowest()
        # Half a period more, so that each look finds a new reading in spite of jitter.
        slow = slowest > _SLOW_SENSOR * cadence.period
        self._interval = slowest + 0.5 * cadence.period if slow else 0.0
        # A piston cannot stop dead, so that gives away even a noiseless encoder.
        self._dead_stop = resolution.position * max(1.0, slowest / resolution.time) ** 2

    def restart(self) -> None:
        """The piston may have stopped during a gap."""
        self._last = None
        self._signals[_POSITION].change = 0.0

    def frozen(self, sample: Readings) -> str:
        """One of `SENSORS`, or nothing."""
        last = self._last
        if last is None or self._interval == _UNBOUNDED:
            self._last = sample
            return ""
        time, _, p_a, p_b, p_s, position, _ = sample
        then, _, was_a, was_b, was_s, was_x, _ = last
        if time - then < self._interval:
            return ""
        self._last, found = sample, ""
        a, b, supply, piston = self._signals
        if a.is_frozen(p_a - was_a, _UNBOUNDED):
            found = "pressure_a"
        if b.is_frozen(p_b - was_b, _UNBOUNDED):
            found = "pressure_b"
        if supply.is_frozen(p_s - was_s, _UNBOUNDED):
            found = "supply_pressure"
        if not self._retracted < position < self._extended:
            # A piston does stop dead at an end, and its reading may rest on its limit there.
            piston.change = 0.0
        if piston.is_frozen(position - was_x, self._dead_stop):
            found = "position"
        return found

"""A sensor that repeats one value exactly, where its noise or the piston's speed forbids that."""

import math

from ehss_observer.config.axis import Axis
from ehss_observer.model.chambers import END_ZONE
from ehss_observer.model.repeats import Repeats
from ehss_observer.model.sample import SENSORS, Readings
from ehss_observer.observer.cadence import Cadence
from ehss_observer.verdict.checks.resolution import Resolution

# A signal is frozen after no fewer repeats than this.
_FROZEN_SAMPLES = 30
# Nor after fewer than this many times its longest rest, as a machine that shakes passes for noise.
_FROZEN_RESTS = 3
# Filtered noise turns round at more than this share of its readings, and repeats at fewer.
_SELDOM = 0.1
# A flicker between two steps repeats at more than this share of its readings, and may stop.
_FLICKER = 0.65
# A sensor is slow if its readings are this many periods apart.
_SLOW_SENSOR = 1.3

_POSITION, _UNBOUNDED = SENSORS.index("position"), math.inf


class _Sensor:
    """A log's sensor may be filtered, coarse or shaken, so it needs more proof than a driver's."""

    def __init__(self) -> None:
        self.change = self._earlier_change = 0.0
        self._repeats, self._longest_rest = Repeats(), 0
        self._frozen_from = math.inf
        # A log may begin with a held value, which is no rest of the sensor's own.
        self._has_changed = False

    def is_frozen(self, value: float, before: float, dead_stop: float) -> bool:
        """A signal that changed by more than `dead_stop` cannot rest at the next reading."""
        repeats, rest = self._repeats, self._repeats.count
        repeats.take(value, 0.0)
        if repeats.count == 1:
            self._frozen_from = self._repeats_when_frozen(dead_stop)
        elif not repeats.count:
            if self._has_changed and rest < self._frozen_from:
                self._longest_rest = max(rest, self._longest_rest)
            self._has_changed = value != before
        self.change, self._earlier_change = value - before, self.change
        return repeats.count >= self._frozen_from

    def _repeats_when_frozen(self, dead_stop: float) -> float:
        # Noise can stretch the last change of a piston that comes to rest, but not two.
        if min(abs(self.change), abs(self.change + self._earlier_change) / 2) > dead_stop:
            return _FROZEN_SAMPLES
        repeats = self._repeats
        filtered = repeats.turn_share > _SELDOM > repeats.repeat_share
        if not (filtered or (repeats.noisy and repeats.repeat_share < _FLICKER)):
            return _UNBOUNDED
        return max(_FROZEN_SAMPLES, _FROZEN_RESTS * self._longest_rest)


class RepeatCheck:
    """Looks no more often than the slowest sensor is read."""

    def __init__(self, axis: Axis) -> None:
        stroke = axis.cylinder.stroke
        self._retracted, self._extended = END_ZONE * stroke, (1 - END_ZONE) * stroke
        self._signals: list[_Sensor] = [_Sensor() for _ in SENSORS]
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
        if a.is_frozen(p_a, was_a, _UNBOUNDED):
            found = "pressure_a"
        if b.is_frozen(p_b, was_b, _UNBOUNDED):
            found = "pressure_b"
        if supply.is_frozen(p_s, was_s, _UNBOUNDED):
            found = "supply_pressure"
        if not self._retracted < position < self._extended:
            # A piston does stop dead at an end, and its reading may rest on its limit there.
            piston.change = 0.0
        if piston.is_frozen(position, was_x, self._dead_stop):
            found = "position"
        return found

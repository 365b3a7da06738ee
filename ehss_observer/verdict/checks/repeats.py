"""A sensor that repeats one value exactly, where its noise or the piston's speed forbids that."""

import math

from ehss_observer.config.axis import Axis
from ehss_observer.model.chambers import END_ZONE
from ehss_observer.model.circuits import make_circuit
from ehss_observer.model.repeats import Repeats
from ehss_observer.model.sample import SENSORS, Readings
from ehss_observer.observer.cadence import PRESSURE_A, Cadence
from ehss_observer.verdict.checks.range_end import RangeEnd
from ehss_observer.verdict.checks.resolution import Resolution

# A signal is frozen after no fewer repeats than this.
_FROZEN_SAMPLES = 30
# Nor after fewer than this many times its longest rest, as a machine that shakes passes for noise.
_FROZEN_RESTS = 3
# Its highest or lowest reading is the end of its range after no fewer repeats than this.
_CLIPPED_SAMPLES = 8
# Noise is judged on this many readings. On fewer, a flicker would pass for it by chance.
_MEMORY = 100.0
# Filtered noise turns round at more than this share of its readings, and repeats at fewer.
_SELDOM = 0.1
# A flicker between two steps repeats at more than this share of its readings, and may stop.
_FLICKER = 0.65
# A range of this many changes is no flicker, and a rest at its end may be the sensor's limit.
_WIDE = 10.0
# A sensor is slow if its readings are this many periods apart.
_SLOW_SENSOR = 1.3
# A pressure sensor's range begins within this share of the supply pressure from zero.
_NEAR_ZERO = 0.02
# A position sensor's range spans more than this many resolutions.
_LEAST_SPAN = 3.0

_POSITION, _UNBOUNDED = SENSORS.index("position"), math.inf


class _Sensor:
    """A log's sensor may be filtered, coarse or shaken, so it needs more proof than a driver's.

    One with a dead band is `banded`: its noise may stay within that for any time.
    """

    def __init__(self) -> None:
        self.change = self._earlier_change = 0.0
        self.top, self.bottom = RangeEnd(1.0), RangeEnd(-1.0)
        self._repeats, self._longest_rest = Repeats(_MEMORY), 0
        self._frozen_from = math.inf
        # A log may begin with a held value, which is no rest of the sensor's own.
        self._has_changed = False
        self.banded = self.stopped_dead = False

    def is_frozen(self, value: float, before: float, dead_stop: float) -> bool:
        """A signal that changed by more than `dead_stop` cannot rest at the next reading."""
        repeats, rest = self._repeats, self._repeats.count
        repeats.take(value, 0.0)
        if repeats.repeat_share > _FLICKER and rest < _CLIPPED_SAMPLES:
            repeats.forget_noise()
        if repeats.count == 1:
            self._frozen_from = self._repeats_when_frozen(dead_stop)
        elif not repeats.count:
            top, bottom = self.top.value, self.bottom.value
            at_end = before in (top, bottom) and top - bottom > _WIDE * abs(value - before)
            if self._has_changed and rest < self._frozen_from and not (at_end and self.is_noisy()):
                self._longest_rest = max(rest, self._longest_rest)
            self._has_changed = value != before
        self.change, self._earlier_change = value - before, self.change
        return repeats.count >= self._frozen_from

    def rests(self, among_noisy: bool) -> bool:
        """For longer than a sound reading does within its range, if not yet as a frozen one.

        A sensor may be clipped before its own noise is known, so another's will do.
        """
        count = self._repeats.count
        if count < _CLIPPED_SAMPLES:
            return False
        if self.stopped_dead or count >= self._frozen_from:
            return True
        if count >= _FROZEN_SAMPLES and self.is_noisy():
            return True
        return among_noisy and not self.banded and count > _FROZEN_RESTS * self._longest_rest

    def is_noisy(self) -> bool:
        return not self.banded and (self._repeats.noisy or self._frozen_from < _UNBOUNDED)

    def has_one_value(self) -> bool:
        return self.top.value == self.bottom.value

    def _repeats_when_frozen(self, dead_stop: float) -> float:
        # Noise can stretch the last change of a piston that comes to rest, but not two.
        speed = min(abs(self.change), abs(self.change + self._earlier_change) / 2)
        # One change out of a rest is a step of the log's, and no speed.
        self.stopped_dead = speed > dead_stop and self._earlier_change != 0
        if self.banded:
            return _UNBOUNDED
        if self.stopped_dead:
            return _FROZEN_SAMPLES
        repeats = self._repeats
        filtered = repeats.turn_share > _SELDOM > repeats.repeat_share
        if not (filtered or repeats.noisy):
            return _UNBOUNDED
        return max(_FROZEN_SAMPLES, _FROZEN_RESTS * self._longest_rest, repeats.longest_by_chance())


class RepeatCheck:
    """Looks no more often than the slowest sensor is read.

    `clipped` is one of `SENSORS` whose true value may be beyond its range, or nothing. With
    `found`, the last look has only just shown that.
    """

    def __init__(self, axis: Axis) -> None:
        cylinder, full = axis.cylinder, axis.valve.max_command
        self._retracted = END_ZONE * cylinder.stroke
        self._extended = (1 - END_ZONE) * cylinder.stroke
        self._signals: list[_Sensor] = [_Sensor() for _ in SENSORS]
        self._interval = self._dead_stop = self._least_span = math.inf
        self._last: Readings | None = None
        corners = make_circuit(axis).edges.corners
        self._opens_a, self._opens_b = corners.into_a * full, corners.into_b * full
        # In volumes of the cylinder, for each volt second.
        self._feed = axis.valve.rated_flow / (full * cylinder.area_a * cylinder.stroke)
        self._near_zero = _NEAR_ZERO * axis.supply.pressure
        self.clipped, self.found, self._noisy = "", False, False

    def adapt(self, cadence: Cadence, resolution: Resolution) -> None:
        slowest = cadence.slowest()
        # Half a period more, so that each look finds a new reading in spite of jitter.
        slow = slowest > _SLOW_SENSOR * cadence.period
        self._interval = slowest + 0.5 * cadence.period if slow else 0.0
        # A piston cannot stop dead, so that gives away even a noiseless encoder.
        self._dead_stop = resolution.position * max(1.0, slowest / resolution.time) ** 2
        self._least_span = _LEAST_SPAN * resolution.position
        # A band is slow to show in a signal that seldom rests, but a historian gives each one.
        banded = False
        for index in range(len(SENSORS)):
            banded = banded or cadence.bands[PRESSURE_A + index] > 0
        for sensor in self._signals:
            sensor.banded = banded

    def restart(self) -> None:
        """The piston may have stopped during a gap."""
        self._last = None
        self._signals[_POSITION].change = 0.0

    def jump_to(self, index: int, reading: float) -> None:
        sensor = self._signals[index]
        sensor.top.jump_to(reading)
        sensor.bottom.jump_to(reading)

    def frozen(self, sample: Readings) -> str:
        """One of `SENSORS`, or nothing."""
        last, self.found = self._last, False
        if last is None or self._interval == _UNBOUNDED:
            self._last = sample
            return ""
        time, command, p_a, p_b, p_s, position, _ = sample
        then, _, was_a, was_b, was_s, was_x, _ = last
        if time - then < self._interval:
            return ""
        self._last, self.clipped, found = sample, "", ""
        feed = self._feed * (time - then)
        into_a = feed * max(0.0, command - self._opens_a)
        into_b = feed * max(0.0, -command - self._opens_b)
        a, b, supply, piston = self._signals
        self._noisy = self._noisy or a.is_noisy() or b.is_noisy() or supply.is_noisy()
        if self._pressure_is_frozen(a, "pressure_a", p_a, was_a, into_a + into_b, into_a):
            found = "pressure_a"
        if self._pressure_is_frozen(b, "pressure_b", p_b, was_b, into_a + into_b, into_b):
            found = "pressure_b"
        fed = into_a + into_b
        if self._pressure_is_frozen(supply, "supply_pressure", p_s, was_s, fed, fed):
            found = "supply_pressure"
        if self._position_is_frozen(piston, position, was_x, into_a, into_b):
            found = "position"
        return found

    def _pressure_is_frozen(
        self, sensor: _Sensor, name: str, value: float, before: float, fed: float, filled: float
    ) -> bool:
        """`fed` is the oil asked of the valve, and `filled` the part that needs this pressure."""
        frozen, top, bottom = sensor.is_frozen(value, before, _UNBOUNDED), sensor.top, sensor.bottom
        top.take(value, fed)
        bottom.take(value, filled)
        # One that has never changed is a dead sensor's, or stands in for one that is missing.
        if sensor.has_one_value():
            return frozen
        if abs(value) < self._near_zero:
            if not (bottom.at_end and (bottom.clipped or sensor.rests(self._noisy))):
                return frozen
            # No pressure is far below zero, so this reading will do until oil should raise it.
            bottom.rest()
            self.clipped = name if bottom.fed else self.clipped
            return frozen and bottom.is_overdue()
        arrived = top.at_end and not top.clipped
        if arrived and sensor.rests(self._noisy):
            top.rest()
            self.found = True
        return self._is_frozen_at(top, name) if top.clipped else frozen

    def _position_is_frozen(
        self, piston: _Sensor, value: float, before: float, into_a: float, into_b: float
    ) -> bool:
        free = self._retracted < value < self._extended
        if not free:
            # A piston does stop dead at an end, and its reading may rest on its limit there.
            piston.change = 0.0
        frozen = piston.is_frozen(value, before, self._dead_stop)
        piston.top.take(value, into_a + into_b)
        piston.bottom.take(value, into_a + into_b)
        end, driven = (piston.top, into_a) if piston.top.at_end else (piston.bottom, into_b)
        if not (free and end.at_end and piston.top.value - piston.bottom.value > self._least_span):
            return frozen
        # A piston at speed leaves the range only the way that the valve drives it.
        leaves = driven > 0 or (piston.is_noisy() and not piston.stopped_dead)
        if leaves and not end.clipped and piston.rests(self._noisy):
            end.rest()
            self.found = True
        return self._is_frozen_at(end, "position") if end.clipped else frozen

    def _is_frozen_at(self, end: RangeEnd, name: str) -> bool:
        self.clipped = name
        return end.is_overdue() and not end.is_proven()

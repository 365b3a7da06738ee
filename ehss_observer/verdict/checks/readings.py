"""Readings that are out of range, spike or jump, told sample by sample."""

import math

from ehss_observer.config.axis import Axis
from ehss_observer.model.chambers import END_ZONE, Chambers
from ehss_observer.model.clock import JUMP_TIME, SLOWEST_PERIOD
from ehss_observer.model.sample import NAN, SENSORS, SIDES, A, Readings
from ehss_observer.observer.cadence import PRESSURE_A, Cadence
from ehss_observer.verdict.checks.repeats import RepeatCheck
from ehss_observer.verdict.checks.resolution import Resolution

# No sensor's zero is off by this share of the stroke, or of the supply pressure.
_BEYOND_ZERO = 0.2
# No shock reaches this many times the supply pressure, as the piston's areas intensify it.
_HIGHEST_PRESSURE = 4.0
# A spike lasts at most this many readings.
_SPIKE_READINGS = 5
# A step is this many times larger than the sensor's resolution, and than its changes around it.
_ISOLATION = 3.0
# Ripple and motion show in the largest recent change, which fades over this time in s.
_RECENT_TIME = 0.2
# A pressure may move by this share of the supply within `Resolution.time`, with no warning.
_PRESSURE_STEP = 0.01
# In s. On a busy computer a stamp can be this far from the instant of the reading.
_JITTER = 0.005
# A blow squeezes the oil, so the piston gives. At least this share of that shows in the position.
_GIVE = 0.1

_SUPPLY, _POSITION = SENSORS.index("supply_pressure"), SENSORS.index("position")


class _Signal:
    """One sensor. `value` is its last reading that was believed, or what stands in for one."""

    def __init__(self, lowest: float, highest: float) -> None:
        self.lowest, self.highest = lowest, highest
        self.reading = self.value = self.change = self.stride = 0.0
        # The largest recent change; and the least step, in all and for each second between stamps.
        self.recent = self.least = self.rate = self.interval = 0.0
        # While a step is suspect: its first size, and the largest change since.
        self.step = self.unrest = 0.0

    def is_ordinary(self, reading: float, wait: float) -> bool:
        """Take the next reading. Most are in range, and within the least step of the last."""
        self.change, self.reading = reading - self.reading, reading
        if not self.lowest < reading < self.highest:
            return False
        departure = abs(reading - self.value)
        return departure <= self.least or departure <= self.reach(wait)

    def in_range(self) -> bool:
        return self.lowest < self.reading < self.highest

    def departure(self) -> float:
        return self.reading - self.value

    def reach(self, wait: float) -> float:
        """How far the machine can move this reading between stamps that are `wait` apart."""
        return max(self.least + self.rate * max(wait, self.interval), _ISOLATION * self.recent)

    def accept(self, fading: float) -> None:
        change, faded = abs(self.reading - self.value), fading * self.recent
        self.recent = change if change > faded else faded
        self.value, self.step = self.reading, 0.0


class SensorChecks:
    """Names the sensor that cannot be believed, and mends a sample with a bad reading.

    After each `step`, `sample` is the one to use, or `None` if there is none. `mended` says that it
    holds a stand-in, and `disturbed` that the volume balances across it are void. `offsets` holds,
    by index in `SENSORS`, the lasting steps of pressure that may be a sensor's. `clipped` is the
    sensor that is at an end of its range, and `was_clipped` says that the last samples were so too.
    """

    def __init__(self, axis: Axis) -> None:
        self._axis, self._chambers, self._repeats = axis, Chambers(axis), RepeatCheck(axis)
        cylinder, supply = axis.cylinder, axis.supply.pressure
        highest = _HIGHEST_PRESSURE * supply * cylinder.area_a / cylinder.area_b
        self._signals: list[_Signal] = [
            *(_Signal(-_BEYOND_ZERO * supply, highest) for _ in range(_POSITION)),
            _Signal(-_BEYOND_ZERO * cylinder.stroke, (1 + _BEYOND_ZERO) * cylinder.stroke),
        ]
        self._resolution = resolution = Resolution(axis)
        for signal in self._signals:
            signal.rate = _PRESSURE_STEP * supply / resolution.time
        self._signals[_POSITION].rate = axis.valve.rated_flow / cylinder.area_b
        self._shares_supply = axis.mobile
        self.sample: Readings | None = None
        self.mended = self.disturbed = self._known = self._moving = False
        self.clipped, self.was_clipped = "", False
        self.offsets: dict[int, float] = {}
        self._fault, self._fault_until = "", -math.inf
        self._fading = self._give = self._position_resolution = 0.0
        self._patience, self._stale_from = _SPIKE_READINGS, math.inf
        # The stamps of the last sample that brought news, and of the last one that was in range.
        self._fresh_at, self._in_range_at = -math.inf, NAN
        # Of the suspect step: when it came, the longest wait between stamps, where the piston was,
        # and its samples.
        self._suspect_since = self._wait = self._start = 0.0
        self._suspect_samples = self._seen = 0

    def adapt(self, cadence: Cadence) -> None:
        """Follow how often, and how finely, each sensor is read."""
        resolution = self._resolution
        resolution.adapt(cadence)
        self._repeats.adapt(cadence, resolution)
        self._known, self._position_resolution = cadence.known, resolution.position
        for index, signal in enumerate(self._signals):
            signal.interval = max(cadence.period, cadence.intervals[PRESSURE_A + index])
            if index == _POSITION:
                signal.least = _ISOLATION * resolution.position
            else:
                signal.least = _ISOLATION * resolution.pressure
                signal.interval = max(signal.interval, resolution.time)
        if self._shares_supply:
            # Another function on the same pump steps the supply at any time.
            self._signals[_SUPPLY].least = math.inf
        slowest = cadence.slowest()
        self._patience = _SPIKE_READINGS * round(slowest / cadence.period)
        self._stale_from = max(_SPIKE_READINGS * slowest, 2 * _JITTER)
        self._fading = math.exp(-cadence.period / _RECENT_TIME)

    def restart(self) -> None:
        """After a gap, the next reading is no step from the one before it."""
        self._seen = self._suspect_samples = 0
        self._repeats.restart()

    def step(self, sample: Readings, frozen: str = "") -> str:
        """A key of `MACHINE_FAULTS`, or nothing. `frozen` is such a key, from a slower check."""
        time, _, p_a, p_b, p_s, position, _ = sample
        wait, outside, stepped = time - self._fresh_at, -1, False
        a, b, supply, piston = self._signals
        if not (
            a.is_ordinary(p_a, wait)
            & b.is_ordinary(p_b, wait)
            & supply.is_ordinary(p_s, wait)
            & piston.is_ordinary(position, wait)
        ):
            stepped, outside = True, self._out_of_range()
        fresh = a.change != 0 or b.change != 0 or supply.change != 0 or piston.change != 0
        if fresh:
            self._fresh_at = time
        if outside < 0 or math.isnan(self._in_range_at):
            self._in_range_at = time
        self.sample, self.mended, self.disturbed = sample, False, False
        if outside >= 0 and (not self._seen or time - self._in_range_at > SLOWEST_PERIOD):
            self._lose(outside, time)
        elif outside >= 0 or self._suspect_samples or (stepped and self._can_judge()):
            self._stand_in(sample, wait, outside, frozen)
        else:
            self._accept()
        if self._moving and self._stale_from < wait < JUMP_TIME:
            self.disturbed = True
        if fresh:
            self._moving = piston.recent > self._position_resolution
        # Where no reading at all is new, it is the computer that stalls, unless that lasts.
        judged = not self.mended and self.sample is not None and (fresh or wait > JUMP_TIME)
        sensor = self._repeats.frozen(sample) if judged else ""
        self.clipped, self.was_clipped = self._repeats.clipped, judged and self._repeats.found
        if sensor:
            self._fault, self._fault_until = f"{sensor}_frozen", time + JUMP_TIME
        return self._fault if time < self._fault_until else ""

    def _out_of_range(self) -> int:
        """The index of the last such sensor, or -1."""
        return max([-1] + [i for i, signal in enumerate(self._signals) if not signal.in_range()])

    def _can_judge(self) -> bool:
        """Not the first readings: a spike among them would make the next good one a step."""
        return self._known and self._seen > self._patience

    def _accept(self) -> None:
        position = self._signals[_POSITION]
        stride = position.departure() if self._seen else 0.0
        # By sample and not by time, as stamps may come in bursts.
        position.stride += (stride - position.stride) / min(self._seen + 1, self._patience)
        for signal in self._signals:
            if not self._seen:
                signal.value = signal.reading
            signal.accept(self._fading)
        self._seen += 1

    def _lose(self, index: int, time: float) -> None:
        self.sample = None
        self.restart()
        if time - self._in_range_at > SLOWEST_PERIOD:
            self._name_jump(index, time)

    def _stand_in(self, sample: Readings, wait: float, outside: int, frozen: str) -> None:
        """Stand in for each reading that has stepped, until it is back or has lasted."""
        time, command, _, _, _, _, supply_command = sample
        signals, position = self._signals, self._signals[_POSITION]
        if not self._suspect_samples:
            self._suspect_since, self._wait, self._start = time, wait, position.value
            self._give = position.departure() - position.stride
        elif self._suspect_samples == 1 and not position.step:
            # The position may be read a moment after the pressures.
            self._give += position.departure() - position.stride
        self._suspect_samples, self._wait = self._suspect_samples + 1, max(self._wait, wait)
        away = False
        for signal in signals:
            away = self._is_away(signal, wait) or away
        late = time - self._suspect_since > SLOWEST_PERIOD
        if away and (outside >= 0 or not (late or self._suspect_samples > self._patience)):
            p_a, p_b, p_s = signals[0].value, signals[1].value, signals[_SUPPLY].value
            self.sample = time, command, p_a, p_b, p_s, position.value, supply_command
            self.mended, self.disturbed = (
                True,
                time - self._suspect_since + wait > 0.5 * SLOWEST_PERIOD,
            )
            return
        if away:
            self._judge(time, frozen)
        self.disturbed, self._suspect_samples = away, 0
        for signal in signals:
            signal.accept(self._fading)
            signal.unrest = 0.0

    def _is_away(self, signal: _Signal, wait: float) -> bool:
        departure, reach = signal.departure(), signal.reach(wait)
        if signal.step:
            signal.unrest = max(signal.unrest, abs(signal.change))
            # The machine has moved on meanwhile.
            reach += self._suspect_samples * signal.recent
        if abs(departure) > reach or not signal.in_range():
            signal.value += signal.stride
            signal.step = signal.step or departure
            return True
        signal.unrest = max(signal.unrest, abs(departure))
        signal.accept(self._fading)
        return False

    def _judge(self, time: float, frozen: str) -> None:
        """Oil and piston answer each other, and take several readings. A bad sensor steps alone."""
        signals = self._signals
        stepped = [index for index in range(len(signals)) if signals[index].step]
        index, signal = stepped[0], signals[stepped[0]]
        size = signal.step
        if len(stepped) > 1 or _ISOLATION * signal.unrest > abs(size):
            return
        if abs(size) < signal.reach(self._wait + (_JITTER if index == _POSITION else 0.0)):
            return
        # A sensor's step says nothing of how lively the machine is.
        signal.value = signal.reading
        name = f"{SENSORS[index]}_frozen"
        if frozen == name or (time < self._fault_until and self._fault == name):
            # A sensor that thaws jumps back to the truth, which is no new fault.
            return
        if index == _POSITION:
            if not self._oil_explains(size):
                self._name_jump(index, time)
        elif index == _SUPPLY:
            # A supply really can step within one sample. Only the flows can tell.
            self._keep_offset(index, size)
        elif self._is_alone(index, size):
            self._judge_by_piston(index, size, time)

    def _judge_by_piston(self, side: int, size: float, time: float) -> None:
        """A real step moves the piston. Where that cannot be seen, the flows decide."""
        travel, resolution = self._travel(side, size), self._position_resolution
        if abs(self._give) > resolution and self._give / travel > 0.5:
            return
        if self._is_thrown(size if side == A else -size):
            return
        self._keep_offset(side, size)
        if abs(travel) > _ISOLATION * resolution and self._give / travel < _GIVE:
            self._name_jump(side, time)

    def _is_thrown(self, push: float) -> bool:
        """Whether the piston has leapt the way that this step pushes, as when a hose bursts."""
        position = self._signals[_POSITION]
        usual = position.stride * self._suspect_samples
        leap = position.reading - self._start - usual
        return leap * push > 0 and abs(leap) > _ISOLATION * self._position_resolution + abs(usual)

    def _travel(self, side: int, pressure: float) -> float:
        """How far the piston moves out, in m, to raise a shut chamber's pressure by this."""
        chambers = self._chambers
        compliance = chambers.compliances(self._signals[_POSITION].value)[side]
        return pressure * compliance / (-chambers.area_a if side == A else chambers.area_b)

    def _oil_explains(self, travel: float) -> bool:
        squeezed = [abs(self._travel(side, self._signals[side].unrest)) for side in SIDES]
        return _ISOLATION * max(squeezed) > abs(travel)

    def _is_alone(self, side: int, size: float) -> bool:
        """On a stop, the little oil left in the emptying chamber loses its pressure at once."""
        share = self._signals[_POSITION].value / self._axis.cylinder.stroke
        free = 2 * END_ZONE < share < 1 - 2 * END_ZONE
        return free and 2 * _ISOLATION * self._signals[1 - side].unrest < abs(size)

    def _keep_offset(self, index: int, size: float) -> None:
        offset = self.offsets.pop(index, 0.0) + size
        if _ISOLATION * abs(offset) > abs(size):
            self.offsets[index] = offset
            self._repeats.jump_to(index, self._signals[index].reading)

    def _name_jump(self, index: int, time: float) -> None:
        if time >= self._fault_until:
            self._fault = f"{SENSORS[index]}_jump"
        self._fault_until = time + JUMP_TIME
        self._repeats.jump_to(index, self._signals[index].reading)

"""A run as the means of its seconds, and the holds among them."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ehss_observer.config.axis import Axis
from ehss_observer.model.chambers import END_ZONE, Chambers
from ehss_observer.model.sample import POSITION, PRESSURE_A, PRESSURE_B, TIME, VALVE_COMMAND
from ehss_observer.observer.dead_band import DeadBand
from ehss_observer.observer.lever import LeverWatch
from ehss_observer.observer.rests import LARGEST_LEAK, neutral_command
from ehss_observer.observer.stops import StopWatch

# In s: a longer gap ends a hold.
_LONGEST_GAP = 5.0
# A second is cut into this many parts, to tell the force before a stop from that on it.
_PARTS = 10
_COLUMNS = [TIME, POSITION, PRESSURE_A, PRESSURE_B]
# A hold's first seconds that are left out, as the valves take time to close.
_SETTLING = 3
# Its last seconds that are left out, as they take time to open.
_STARTING = 2
_AVERAGED = [TIME, PRESSURE_A, PRESSURE_B, POSITION]
# In Pa: a hold under less pressure says nothing.
LEAST_LOAD = 10e5
# A hold that is shorter than this, in s, says nothing.
LEAST_TIME = 20.0
# The column that the oil's temperature is given here, after the position's.
_TEMPERATURE = POSITION + 1
_SENSED = [PRESSURE_A, PRESSURE_B, POSITION]
# A pressure that ranges over more than this many of its steps in a second is no flicker.
_FLICKER = 1.5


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


class Batch(NamedTuple):
    """A running axis's latest `samples`, a row for each. Its `oil` is in °C, or NaN."""

    samples: np.ndarray
    oil: float
    is_driven: bool


class Readings(NamedTuple):
    """One value for each second, in SI units. `pressures` has a row for each chamber.

    `temperature` is the oil's in °C, and NaN where it is not known. `clipped` says that some
    reading rested at the end of its sensor's range.
    """

    time: np.ndarray
    pressures: np.ndarray
    position: np.ndarray
    temperature: np.ndarray
    clipped: bool = False

    @property
    def duration(self) -> float:
        return float(np.ptp(self.time)) if len(self.time) else 0.0


class Seconds:
    """Keeps a few numbers a second, however fast the samples come."""

    def __init__(self, axis: Axis) -> None:
        self._axis, self._resting = axis, Resting(axis)
        self._rows: list[list[float]] = []
        self._open = np.empty((0, _TEMPERATURE + 1))
        self._bands = {POSITION: DeadBand(), PRESSURE_A: DeadBand()}
        # Of each second and each of `_SENSED`: the lowest reading, the highest, and if it turned.
        self._spans: list[np.ndarray] = []

    @property
    def steps(self) -> np.ndarray:
        """Of the position and of the pressures: the least change shown, or the log's dead band."""
        return np.array([max(band.least, band.width) for band in self._bands.values()])

    def add(self, samples: np.ndarray, temperature: ArrayLike = np.nan) -> None:
        """A row for each sample, in the order of time. `temperature` is of each, or of all."""
        oil = np.broadcast_to(temperature, len(samples))
        samples = np.column_stack([samples[:, :_TEMPERATURE], oil])
        if self._axis.cylinder.single_acting:
            samples[:, PRESSURE_B] = self._axis.supply.tank_pressure
        samples = samples[np.isfinite(samples[:, _AVERAGED]).all(axis=1)]
        self._follow_steps(np.vstack([self._open[-1:], samples]))
        samples = np.vstack([self._open, samples])
        *whole, self._open = np.split(samples, np.flatnonzero(np.diff(samples[:, TIME] // 1)) + 1)
        for second in whole:
            self._resting.take(second, float(self.steps[0]))
            coldest = np.fmin.reduce(second[:, _TEMPERATURE])
            self._rows.append([*second[:, _AVERAGED].mean(axis=0), coldest])
            sensed = second[:, _SENSED]
            changes = np.diff(sensed, axis=0)
            turned = (changes > 0).any(axis=0) & (changes < 0).any(axis=0)
            self._spans.append(np.array([sensed.min(axis=0), sensed.max(axis=0), turned]))

    def _follow_steps(self, samples: np.ndarray) -> None:
        for column, band in self._bands.items():
            changes = np.abs(np.diff(samples[:, column]))
            for time, change in np.column_stack([samples[1:, TIME], changes])[changes > 0].tolist():
                band.take(time, change)

    def _is_clipped(self, seconds: range) -> bool:
        """Whether a reading stood at its extreme for a second, though such readings are noisy."""
        if not seconds:
            return False
        low, high, turned = np.array(self._spans).transpose(1, 0, 2)
        at_top, at_bottom = low == high.max(axis=0), high == low.min(axis=0)
        free, noisy = ~(at_top | at_bottom), turned > 0
        noisy[:, :2] &= (high - low)[:, :2] > _FLICKER * self.steps[1]
        # A pressure near zero is right, even where its sensor reads no lower.
        loaded = at_top[seconds, :2] & (high[seconds, :2] > LEAST_LOAD)
        pressure = loaded.any() and 2 * noisy[:, :2].sum() > free[:, :2].sum()
        # In motion a position's noise does not show, so a few seconds of it may be all there are.
        position = not free[seconds, 2].any() and noisy[:, 2].sum() > _SETTLING
        return bool(pressure or position)

    def longest_hold(self) -> Readings:
        holds = self._resting.holds()
        return self._readings(max(holds, key=len) if holds else range(0))

    def fit_holds(self) -> list[range]:
        """Those long enough to judge. A rest with the load set down counts only if all are so."""
        rows = np.array(self._rows).reshape(-1, 5)
        held = {hold: rows[hold[_SETTLING:-_STARTING]] for hold in self._resting.holds()}
        long = [hold for hold, own in held.items() if len(own) and np.ptp(own[:, 0]) >= LEAST_TIME]
        return [hold for hold in long if held[hold][:, 1:3].max() >= LEAST_LOAD] or long

    def latest_hold(self) -> Readings:
        """Of the `fit_holds`, as an earlier one may be from before a repair; else empty."""
        return self._readings((self.fit_holds() or [range(0)])[-1])

    @property
    def end(self) -> float:
        """The time of the last sample, in s."""
        return float(self._open[-1, TIME]) if len(self._open) else math.nan

    def present_hold(self) -> Readings:
        """The one that has lasted until now; empty if the cylinder works."""
        holds = [hold for hold in self._resting.holds() if hold.stop == len(self._rows)]
        return self._readings(holds[0] if holds else range(0))

    def _readings(self, hold: range) -> Readings:
        seconds = hold[_SETTLING:-_STARTING]
        rows = [self._rows[second] for second in seconds]
        time, p_a, p_b, position, temperature = np.array(rows).reshape(-1, 5).T
        clipped = self._is_clipped(seconds)
        return Readings(time, np.array([p_a, p_b]), position, temperature, clipped)

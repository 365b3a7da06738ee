"""Recordings prepared for fitting: evenly sampled, with their usable windows and strokes."""

import copy
import itertools
import math
from collections.abc import Iterable

import numpy as np
from scipy import sparse

from ehss_observer.config.axis import Axis
from ehss_observer.core.errors import CalibrationError
from ehss_observer.model.chambers import END_ZONE
from ehss_observer.model.circuits import Port, make_circuit
from ehss_observer.model.clock import SLOWEST_PERIOD
from ehss_observer.model.leak_law import LeakLaw
from ehss_observer.model.leaks import SIGNATURES
from ehss_observer.model.sample import POSITION, READINGS, REQUIRED, TIME, VALVE_COMMAND, Sample
from ehss_observer.model.spool import Spool
from ehss_observer.observer.ports import PortWatch
from ehss_observer.observer.stand_ins import StandIns, needs_stand_ins
from ehss_observer.observer.windows import BLOCK_TIME

# The motion that is taken from each log, in s. More adds fitting time and nothing else.
_MOST_MOTION = 120.0
# The rest that is taken from each log, in s.
_MOST_REST = 15.0
# The motion that is taken of an operator's work, in s. It is less varied than a commissioning run.
_MOST_OPERATOR_MOTION = 300.0
# The rest that is taken where a chamber can be shut in, in s. It shows how a healthy machine seeps.
_MOST_HOLDING = 300.0
# In s. A faster log is averaged down to this.
_FINEST_STEP = 1e-3
# A block in which the piston moves by less than this share of the stroke is at rest.
_STILL = 0.002
# A longer wait than this many steps is a gap.
_GAP_STEPS = 2.5
# In m/s. Few pistons are faster, and those are so in many steps.
_FASTEST = 2.0
# A step that is longer still, by this share of the stroke, is the sensor's or the logger's.
_JUMP = 0.01
# The spool starts each piece from a guess, which it forgets in this many lags.
_SETTLING_LAGS = 6
# This much more is left out, in s.
_SETTLING_TIME = 0.05
# A piece with fewer steps than this after that is left out.
_LEAST_STEPS = 10
# A sensor that has not changed for this many readings around one is at rest.
_RESTING_READINGS = 21
_TEMPERATURES = slice(len(Sample._fields), None)
# Below this share of the valve's full speed, the piston is at rest.
MOVING = 0.01
# A longer pause, in s, parts two strokes.
_PAUSE = 1.0
# A move by less than this share of the cylinder's stroke is a jog or a swing.
_LEAST_TRAVEL = 0.02


def most_motion(axis: Axis) -> float:
    return _MOST_OPERATOR_MOTION if axis.valve.mobile else _MOST_MOTION


class Collector:
    """Keeps a log's usable `rows`, less most of any long standstill, and their oil `temperatures`.

    `motion` is how long the piston has moved in them, in s.
    """

    def __init__(self, axis: Axis, most_rest: float = 0.0) -> None:
        self._axis, holds = axis, any(make_circuit(axis).seals)
        self._most_rest = most_rest or (_MOST_HOLDING if holds else _MOST_REST)
        self._needed = np.array([n not in axis.optional_signals for n in Sample._fields[REQUIRED]])
        self.rows, self.temperatures = [np.empty((0, REQUIRED.stop))], [np.empty(0)]
        self.motion = self._rest = 0.0

    @property
    def is_full(self) -> bool:
        return self.motion >= most_motion(self._axis)

    def add(self, block: np.ndarray) -> np.ndarray:
        """Returns the rows that are kept. An eighth column has the temperatures."""
        empty = np.isnan(block[:, REQUIRED])
        self._needed |= ~empty.all(axis=0)
        if not len(rows := block[~(empty & self._needed).any(axis=1)]):
            return rows
        span = float(np.minimum(np.diff(rows[:, TIME]), SLOWEST_PERIOD).sum())
        if not is_still(rows, self._axis):
            self.motion += span
        elif self._rest < self._most_rest:
            self._rest += span
        else:
            return rows[:0]
        self.rows.append(rows[:, REQUIRED])
        self.temperatures.append(rows[:, _TEMPERATURES][np.isfinite(rows[:, _TEMPERATURES])])
        return rows


def is_still(rows: np.ndarray, axis: Axis) -> bool:
    return bool(np.ptp(rows[:, POSITION]) < _STILL * axis.cylinder.stroke)


def first_work(blocks: Iterable[np.ndarray], axis: Axis) -> list[np.ndarray]:
    """The blocks that `collect` may want, also if the machine turns out to hold its load."""
    collector, kept = Collector(axis, _MOST_HOLDING), list[np.ndarray]()
    for block in blocks:
        if collector.is_full:
            # So that `collect` sees that the log had more.
            return [*kept, block]
        if len(rows := collector.add(block)):
            kept.append(rows)
    return kept


def collect(blocks: Iterable[np.ndarray], axis: Axis) -> tuple[np.ndarray, np.ndarray, bool]:
    """What a `Collector` keeps of a log, and whether the log had more."""
    collector, had_more = Collector(axis), False
    for block in blocks:
        if had_more := collector.is_full:
            break
        collector.add(block)
    return np.vstack(collector.rows), np.concatenate(collector.temperatures), had_more


def completed(rows: np.ndarray, axis: Axis) -> np.ndarray:
    """With stand-ins for the sensors that the axis lacks, and without incomplete rows."""
    if needs_stand_ins(axis) and len(rows):
        stand_ins = StandIns(axis)
        rows = np.array([stand_ins.complete(Sample(*row))[REQUIRED] for row in rows.tolist()])
    return rows[~np.isnan(rows).any(axis=1)]


class PreparedLog:
    """Signals are means over each step. `windows` averages them as the diagnosis does.

    `ports` has each chamber's `Port` at each step, and `window_ports` in each window. A window's
    port is `UNKNOWN` wherever its balance says nothing about the valve. `leak_flows` are those of
    a known leak into each chamber at each step, in m³/s.
    """

    def __init__(self, logs: list[np.ndarray], axis: Axis) -> None:
        steps = np.concatenate([np.diff(rows[:, TIME]) for rows in logs])
        self.step = max(_FINEST_STEP, float(np.median(steps))) if len(steps) else _FINEST_STEP
        gap = max(axis.observer.max_gap, _GAP_STEPS * min(self.step, SLOWEST_PERIOD))
        pieces = [piece for rows in logs for piece in unbroken(rows, gap, axis) if len(piece)]
        settling_time = _SETTLING_LAGS * axis.valve.time_constant + _SETTLING_TIME
        settling = math.ceil(settling_time / self.step)
        tables = [
            table for p in pieces if len(table := resampled(p, self.step)) > settling + _LEAST_STEPS
        ]
        if not tables:
            raise CalibrationError("it is too short, or all gaps. Record 30 s of varied motion.")
        columns = np.vstack(tables).T
        self.command, p_a, p_b, p_s, self.position, rate_a, rate_b, _, self.velocity = columns
        self.pressures, self.pressure_rates = np.array([p_a, p_b, p_s]), np.array([rate_a, rate_b])
        self.starts = np.cumsum([0, *map(len, tables)]).tolist()
        usable = np.abs(self.position / axis.cylinder.stroke - 0.5) < 0.5 - END_ZONE
        if not axis.mobile:
            usable &= p_s > axis.monitor.min_supply_pressure
        for start in self.starts[:-1]:
            usable[start : start + settling] = False
        self.ports = self._ports(axis) * usable
        self.leak_flows = np.zeros_like(self.pressure_rates)
        # A servo spool's leakage is part of its curves. Any other seepage is fitted to the holds.
        self._make_windows([each or axis.valve.mobile for each in axis.cylinder.counterbalanced])

    def with_rests(self) -> "PreparedLog":
        """With windows for the chambers that are shut in, too."""
        run = copy.copy(self)
        run._make_windows([False, False])
        return run

    def with_leak(self, law: LeakLaw) -> "PreparedLog":
        run = copy.copy(self)
        flows = list(map(law.flows, *self.pressures[:2].tolist()))
        run.leak_flows = SIGNATURES @ np.array(flows).T
        return run

    def spool(self, axis: Axis) -> np.ndarray:
        """The spool's position at each step, by this axis's model of it."""
        spool = Spool(axis)
        positions: list[float] = []
        for start, end in itertools.pairwise(self.starts):
            commands = self.command[start:end].tolist()
            spool.settle(commands[0])
            positions += map(spool.advance, commands, itertools.repeat(self.step))
        return np.array(positions)

    def _ports(self, axis: Axis) -> np.ndarray:
        """As they will be once the axis is calibrated."""
        watch = PortWatch(make_circuit(axis.replace({"calibration.fitted": True})))
        steps = itertools.repeat(self.step)
        ports = map(watch.step, steps, self.spool(axis).tolist(), *self.pressures.tolist())
        return np.fromiter(itertools.chain.from_iterable(ports), int).reshape(-1, 2).T

    def _make_windows(self, without_rests: list[bool]) -> None:
        count, half = len(self.command), max(2, round(BLOCK_TIME / self.step))
        spans = np.arange(0, count - 2 * half + 1, half)[:, None] + np.arange(2 * half)
        seen = self.ports[:, spans]
        ports = np.where((seen == Port.EMPTYING).any(axis=2), Port.EMPTYING, seen.min(axis=2))
        ports *= seen.all(axis=2)
        ports[(ports == Port.SHUT) & np.array(without_rests)[:, None]] = Port.UNKNOWN
        spans, self.window_ports = spans[ports.any(axis=0)], ports[:, ports.any(axis=0)]
        self.windows, self.window_times = hann_means(spans, count), spans[:, half] * self.step


def unbroken(rows: np.ndarray, gap: float, axis: Axis) -> list[np.ndarray]:
    """Cut at each wait of over `gap` s, and where the position jumps as no piston moves."""
    waits, travels = np.diff(rows[:, TIME]), np.abs(np.diff(rows[:, POSITION]))
    usual = np.quantile(travels, 0.99) if len(travels) else 0.0
    jumps = travels > _JUMP * axis.cylinder.stroke + np.maximum(_FASTEST * waits, 2 * usual)
    return np.split(rows, np.flatnonzero((waits > gap) | jumps) + 1)


def resampled(rows: np.ndarray, step: float) -> np.ndarray:
    """The held command's mean, each sensor's mean, and each sensor's rate."""
    time = rows[:, TIME] - rows[0, TIME]
    grid = np.arange(int(time[-1] / step + 1e-6) + 1) * step
    integral = np.append(0.0, np.cumsum(rows[:-1, VALVE_COMMAND] * np.diff(time)))
    command = np.diff(np.interp(grid, time, integral)) / step
    sensors = np.column_stack([np.interp(grid, time, column) for column in rows[:, READINGS].T])
    means, rates = (sensors[1:] + sensors[:-1]) / 2, np.diff(sensors, axis=0) / step
    return np.column_stack([command, means, rates])


def hann_means(spans: np.ndarray, count: int) -> sparse.csr_matrix:
    """The matrix that averages a signal of `count` steps over each row of step numbers."""
    rows, length = spans.shape
    hann = 2 * np.sin((np.arange(length) + 0.5) * np.pi / length) ** 2 / length
    parts = np.tile(hann, rows), spans.ravel(), np.arange(rows + 1) * length
    return sparse.csr_matrix(parts, (rows, count))


def sensor_noise(readings: np.ndarray) -> float:
    """From third differences, in which the signal all but vanishes: σ² = mean(Δ³²) / 20."""
    differences = np.abs(np.diff(readings, 3))
    # A coarse sensor at rest repeats itself, which says nothing of its error.
    changing = differences[np.convolve(differences > 0, np.ones(_RESTING_READINGS), "same") > 0]
    if not len(changing):
        return 0.0
    bulk = changing[changing <= np.percentile(changing, 99)]
    # Leaving out the top hundredth of a normal distribution takes 4 % off its deviation.
    return float(np.sqrt(np.mean(bulk**2) / 20) / 0.96)


def window_speeds(run: PreparedLog, axis: Axis) -> np.ndarray:
    """As shares of the valve's full speed, positive outward."""
    full_speed = make_circuit(axis).steady_velocity(1.0, axis.supply.pressure)
    return np.asarray(run.windows @ run.velocity / full_speed)


def strokes_each_way(run: PreparedLog, axis: Axis) -> int:
    """How many times the piston really travelled in the direction that has fewer strokes."""
    speeds = window_speeds(run, axis)
    ways = np.sign(speeds) * (np.abs(speeds) > MOVING)
    cuts = (np.diff(ways) != 0) | (np.diff(run.window_times) > _PAUSE)
    sums = np.add.reduceat(run.windows @ run.velocity, np.append(0, np.flatnonzero(cuts) + 1))
    travels = sums * BLOCK_TIME / axis.cylinder.stroke
    return min(int(np.sum(sign * travels > _LEAST_TRAVEL)) for sign in (1, -1))

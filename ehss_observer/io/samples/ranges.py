"""Catches wrong units, by comparing each signal's size with the axis's."""

import functools

import numpy as np

from ehss_observer.core.errors import SignalError
from ehss_observer.core.shell import column_flag
from ehss_observer.core.signal_units import PRESSURE_UNITS
from ehss_observer.io.guesses import UNSIGNED, fitting_units, may_be_a_loop, may_be_unsigned
from ehss_observer.io.signals import SIGNALS, Choice
from ehss_observer.io.table import Block, Source
from ehss_observer.model.sample import POSITION, SENSORS, SUPPLY_PRESSURE, VALVE_COMMAND

# No hydraulic pressure stays below this in Pa, and none is above it in bar, psi or kPa.
LEAST_PRESSURE = 7e4
# A signal is in the wrong unit if this share of a block is out of range.
MOST_OUTSIDE = 0.1
# It is in the right one once it has moved within the range by this share of it.
PROVING_SPAN = 0.05
# With no axis, travel counts as a stroke from this length on, in m.
_LEAST_STROKE = 0.02
# The position is the median of this many rows, so that a spike is no travel.
_MEDIAN_ROWS = 9
# In Pa. No hydraulic sensor resolves much less, and a quiet one may rest on a multiple of this.
_FINEST_PRESSURE = 1e3
# A pressure changes by less than this share from row to row, and noise about zero by more.
_SMOOTH = 0.02
_FULL_SCALES = {"position": "0..500mm", "valve_command": "-100..100%"}

# The factor and offset of a signal that is taken as SI.
_NO_SCALE = 1.0, 0.0


class _Travel:
    """The longest way that the piston has gone out, and the longest in."""

    def __init__(self) -> None:
        self._lowest, self._highest, self._out, self._in = np.inf, -np.inf, 0.0, 0.0

    def add(self, positions: np.ndarray) -> None:
        known = positions[~np.isnan(positions)]
        if count := len(known) // _MEDIAN_ROWS:
            path = np.median(known[: count * _MEDIAN_ROWS].reshape(count, -1), axis=1)
            lowest = np.minimum(np.minimum.accumulate(path), self._lowest)
            highest = np.maximum(np.maximum.accumulate(path), self._highest)
            self._lowest, self._highest = lowest[-1], highest[-1]
            self._out = max(self._out, (path - lowest).max())
            self._in = max(self._in, (highest - path).max())

    @property
    def both_ways(self) -> float:
        """A load can move the piston one way, but the way back takes pressure."""
        return min(self._out, self._in)


def pump_is_off(block: Block) -> np.ndarray:
    """By row. With no reading of the supply, the pump may run."""
    return block.values[:, SUPPLY_PRESSURE] < LEAST_PRESSURE


class RangeCheck:
    """Judges each signal until it has been seen in range. After that, a fault is the sensor's.

    A parked machine may have no pressure anywhere, so low readings alone prove no unit wrong.
    """

    def __init__(self, source: Source) -> None:
        self._source, self._axis = source, source.axis
        self._unproven = {*SENSORS, "valve_command"} if source.axis else {*SENSORS[:3]}
        if axis := source.axis:
            # The observer does not use these.
            self._unproven -= {"pressure_b"} if axis.cylinder.single_acting else set()
            if not (axis.valve.known or "valve.max_command" in axis.given):
                self._unproven.remove("valve_command")
        self._largest: dict[str, tuple[float, int]] = {}
        self._seen: dict[str, tuple[float, float]] = {}
        self._furthest, self._told_to_extend_at = 0.0, 0
        self._travel = _Travel()
        # The low pressures that read like a working one in another unit, and not like noise in Pa.
        self._misread: set[str] = set()

    def __call__(self, block: Block) -> None:
        for signal in [signal for signal in SIGNALS if signal in self._unproven]:
            values = block.values[:, SIGNALS.index(signal)]
            known = ~np.isnan(values)
            if known.any():
                low, high = np.percentile(values[known], [1, 99])
                before = self._seen.get(signal, (low, high))
                self._seen[signal] = min(before[0], low), max(before[1], high)
                check = self._pressure if "pressure" in signal else self._bounded
                if check(signal, values[known], block.places[known]):
                    self._unproven.remove(signal)
        if self._unproven & self._largest.keys():
            self._travel.add(block.values[:, POSITION])
        # One of many files may well show a piston that its load keeps on the stop.
        if self._axis and "position" in self._unproven and not self._source.among_others:
            self._furthest = np.fmax.reduce(block.values[:, POSITION], initial=self._furthest)
            opened = block.values[:, VALVE_COMMAND] > 0.2 * self._axis.valve.max_command
            extending = block.places[opened & ~pump_is_off(block)]
            self._told_to_extend_at = self._told_to_extend_at or int(extending[50:51].sum())

    def finish(self) -> None:
        if (
            self._axis
            and self._told_to_extend_at
            and self._furthest < 0.002 * self._axis.cylinder.stroke
        ):
            raise SignalError(
                f"{self._source.at(self._told_to_extend_at)}: the valve opens, but position never"
                f" passes {self._furthest:.3g} m. {self._advice('position')}"
            )
        for signal, (value, place) in self._largest.items():
            if signal in self._unproven and self._is_wrong(signal):
                raise self._too_low(signal, value, place)

    def _is_wrong(self, signal: str) -> bool:
        """Of a pressure that has stayed low."""
        stroke = PROVING_SPAN * self._axis.cylinder.stroke if self._axis else _LEAST_STROKE
        if self._travel.both_ways < stroke:
            return self._is_plain(signal)
        if self._is_unloaded(signal):
            return False
        # A short file's work may load one chamber only, but it does need some pressure.
        return not self._source.among_others or signal in self._misread or not self._proven()

    def _is_plain(self, signal: str) -> bool:
        """Whether the numbers alone, with no work, show that they are not in Pa."""
        source = self._source
        if source.among_others or signal in source.stated or signal not in self._misread:
            return False
        # Beside a pressure that is in Pa, a few kPa are the zero of a quiet sensor.
        return self._seen[signal][1] < _FINEST_PRESSURE or self._proven() <= source.stated

    def _proven(self) -> set[str]:
        return self._largest.keys() - self._unproven

    def _is_unloaded(self, signal: str) -> bool:
        """A chamber may stay at zero. A pressure in the same stated unit proves that unit."""
        source = self._source
        return any(
            {signal, other} <= source.stated and source.scales[signal] == source.scales[other]
            for other in self._proven()
        )

    def _pressure(self, signal: str, values: np.ndarray, places: np.ndarray) -> bool:
        typical = float(np.median(values))
        nominal = self._axis.supply.pressure if self._axis else np.inf
        if typical > 4 * nominal:
            raise SignalError(
                f"{self._source.at(places[np.argmax(values >= typical)])}: {signal} is"
                f" {typical:.6g} Pa, but supply.pressure is {nominal:g} Pa."
                f" {UNSIGNED if may_be_unsigned(values) else self._advice(signal)}"
            )
        if typical >= self._largest.get(signal, (-np.inf, 0))[0]:
            self._largest[signal] = typical, places[0]
        high = float(np.percentile(values, 99))
        if high > min(LEAST_PRESSURE, 0.03 * nominal):
            return True
        if self._reads_like_another_unit(signal, values, high):
            self._misread.add(signal)
        # The pump may just be off. A steady reading that fits another unit is not that.
        steady = signal == "supply_pressure" and values.std() < 0.1 * typical
        fits = any(0.7 < typical * f / nominal < 1.3 for f in PRESSURE_UNITS.values())
        if steady and fits and self._is_plain(signal):
            raise self._too_low(signal, typical, places[0])
        return False

    def _reads_like_another_unit(self, signal: str, values: np.ndarray, high: float) -> bool:
        if len(values) < 2 or not (values % _FINEST_PRESSURE).any():
            return False
        factor, offset = self._source.scales.get(signal, _NO_SCALE)
        logged = (high - offset) / factor
        smooth = np.abs(np.diff(values)).mean() < _SMOOTH * high
        units = fitting_units(signal, logged, logged, self._axis)
        return bool(smooth) and any(PRESSURE_UNITS[unit] > factor for unit in units)

    def _too_low(self, signal: str, value: float, place: int) -> SignalError:
        return SignalError(
            f"{self._source.at(place)}: {signal} is about {value:.4g}, which as Pa is no working"
            f" pressure. {self._advice(signal)}"
        )

    def _bounded(self, signal: str, values: np.ndarray, places: np.ndarray) -> bool:
        assert self._axis is not None
        stroke, full = self._axis.cylinder.stroke, self._axis.valve.max_command
        if signal == "position":
            outside, span = np.abs(values - stroke / 2) > 0.55 * stroke, stroke
            limit = f"the stroke is {stroke:g} m"
        else:
            outside, span = np.abs(values) > 1.25 * full, full
            limit = f"valve.max_command is {full:g} V"
        if outside.mean() < MOST_OUTSIDE:
            return bool(np.ptp(values) > PROVING_SPAN * span) and signal == "position"
        row = np.argmax(outside)
        advice = UNSIGNED if may_be_unsigned(values) else self._advice(signal)
        if signal == "position" and values[row] < 0:
            advice = f"It must be measured from fully retracted, and rise on extending. {advice}"
        raise SignalError(
            f"{self._source.at(places[row])}: {signal} is {values[row]:.6g}, but {limit}. {advice}"
        )

    def _advice(self, signal: str) -> str:
        """Only units in which the numbers seen so far would fit this axis."""
        choice = self._source.choices.get(signal, Choice(""))
        flag = functools.partial(column_flag, signal, choice.name)
        if signal == "position" and self._source.angular:
            return "Check the joint's geometry and offset, and the zero of its angle."
        if choice.span:
            return "Check its scale, and that --config describes this machine."
        # Back to the numbers as logged, from the unit that they were taken in.
        factor, offset = self._source.scales.get(signal, _NO_SCALE)
        low, high = ((value - offset) / factor for value in self._seen[signal])
        units = fitting_units(signal, low, high, self._axis)
        ways = []
        if units:
            others = f" It would also fit {' or '.join(units[1:])}." if units[1:] else ""
            ways.append(
                f'If it is in {units[0]}, name the column "{signal} [{units[0]}]", or give'
                f" {flag(units[0])}.{others}"
            )
        full_scale = _FULL_SCALES.get(signal, "0..250bar")
        if may_be_a_loop(low, high):
            ways.append(f"If it is in mA, give its scale, as in {flag(f'4..20={full_scale}')}.")
        return " ".join(ways) or (
            f"From {low:.4g} to {high:.4g}, it fits this axis in no unit. Check that --config"
            f" describes this machine, or give a scale, as in {flag(f'RAW0..RAW1={full_scale}')}."
        )

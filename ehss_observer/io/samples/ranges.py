"""Catches wrong units, by comparing each signal's size with the axis's."""

import numpy as np

from ehss_observer.core.errors import SignalError
from ehss_observer.core.signal_units import PRESSURE_UNITS
from ehss_observer.io.guesses import UNSIGNED, fitting_units, may_be_a_loop, may_be_unsigned
from ehss_observer.io.signals import SIGNALS, Choice
from ehss_observer.io.table import Block, Source
from ehss_observer.model.sample import SENSORS

# No hydraulic pressure stays below this in Pa, and none is above it in bar, psi or kPa.
_LEAST_PRESSURE = 7e4
# A signal is in the wrong unit if this share of a block is out of range.
MOST_OUTSIDE = 0.1
# It is in the right one once it has moved within the range by this share of it.
PROVING_SPAN = 0.05
_FULL_SCALES = {"position": "0..500mm", "valve_command": "-100..100%"}

# The factor and offset of a signal that is taken as SI.
_NO_SCALE = 1.0, 0.0


class RangeCheck:
    """Judges each signal until it has been seen in range. After that, a fault is the sensor's."""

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
        if self._axis and "position" in self._unproven:
            self._furthest = np.fmax.reduce(block.values[:, 5], initial=self._furthest)
            extending = block.places[block.values[:, 1] > 0.2 * self._axis.valve.max_command]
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
            if signal in self._unproven and not self._is_unloaded(signal):
                raise self._too_low(signal, value, place)

    def _is_unloaded(self, signal: str) -> bool:
        """In a hold one chamber and the pump may stay at zero. A pressure in the same stated unit
        proves that unit.
        """
        source, proven = self._source, self._seen.keys() & {*SENSORS[:3]} - self._unproven
        return any(
            {signal, other} <= source.stated and source.scales[signal] == source.scales[other]
            for other in proven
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
        if np.percentile(values, 99) > min(_LEAST_PRESSURE, 0.03 * nominal):
            return True
        # The pump may just be off. A steady reading that fits another unit is not that.
        steady = signal == "supply_pressure" and values.std() < 0.1 * typical
        if steady and any(0.7 < typical * f / nominal < 1.3 for f in PRESSURE_UNITS.values()):
            raise self._too_low(signal, typical, places[0])
        return False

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
        flag = f"--column {signal}={choice.name}:"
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
                f" {flag}{units[0]}.{others}"
            )
        full_scale = _FULL_SCALES.get(signal, "0..250bar")
        if may_be_a_loop(low, high):
            ways.append(f"If it is in mA, give its scale, as in {flag}4..20={full_scale}.")
        return " ".join(ways) or (
            f"From {low:.4g} to {high:.4g}, it fits this axis in no unit. Check that --config"
            f" describes this machine, or give a scale, as in {flag}RAW0..RAW1={full_scale}."
        )

"""Leaves out what loggers write for a reading that failed, such as 9999."""

import math
from collections import Counter

import numpy as np

from ehss_observer.config.axis import Axis
from ehss_observer.core.units import BAR
from ehss_observer.io.guesses import UNSIGNED, may_be_unsigned
from ehss_observer.io.samples.ranges import MOST_OUTSIDE, PROVING_SPAN, RangeCheck
from ehss_observer.io.signals import SIGNALS
from ehss_observer.io.table import Block, Source

# A logger has few such codes, while a wrong unit puts many different values out of reach.
_MOST_CODES = 3


def _reach(axis: Axis) -> dict[str, tuple[float, float, float]]:
    """Bounds far beyond what the axis can do, and the size of each signal's own range."""
    nominal, stroke, full = axis.supply.pressure, axis.cylinder.stroke, axis.valve.max_command
    # A rod side may intensify the supply's pressure.
    pressure = -nominal / 2, min(4 * nominal, nominal + 600 * BAR), nominal
    reach = dict.fromkeys(("pressure_a", "pressure_b", "supply_pressure"), pressure)
    reach["position"] = -stroke / 2, 1.5 * stroke, stroke
    if axis.valve.known or "valve.max_command" in axis.given:
        reach["valve_command"] = -2 * full, 2 * full, full
    return reach


class FailedReadings:
    def __init__(self, source: Source) -> None:
        self._source, self._reach = source, _reach(source.axis) if source.axis else {}
        self._rows, self._counts = 0, Counter[str]()
        self._seen = dict.fromkeys(self._reach, (math.inf, -math.inf))
        # Of each signal, the block that had the most failed readings, as it was logged.
        self._worst: dict[str, tuple[int, Block]] = {}

    def __call__(self, block: Block) -> Block:
        self._rows += len(block.values)
        for signal, (low, high, _) in self._reach.items():
            values = block.values[:, SIGNALS.index(signal)]
            far = (values < low) | (values > high)
            if (count := int(far.sum())) and (
                count < MOST_OUTSIDE * len(far) or len(np.unique(values[far])) <= _MOST_CODES
            ):
                if count > self._worst.get(signal, (0,))[0]:
                    self._worst[signal] = count, Block(block.values.copy(), block.places)
                values[far] = math.nan
                self._counts[signal] += count
            least, most = self._seen[signal]
            self._seen[signal] = (
                np.fmin.reduce(values, initial=least),
                np.fmax.reduce(values, initial=most),
            )
        return block

    def finish(self) -> None:
        source = self._source
        for signal, count in self._counts.items():
            (least, most), (low, high, size) = self._seen[signal], self._reach[signal]
            block = self._worst[signal][1]
            if count > MOST_OUTSIDE * self._rows and not most - least > PROVING_SPAN * size:
                # Nothing shows that the other readings are in the right unit.
                RangeCheck(source)(block)
            values = block.values[:, SIGNALS.index(signal)]
            row = int(np.argmax((values < low) | (values > high)))
            factor, offset = source.scales.get(signal, (1.0, 0.0))
            source.tally.failed_readings += count
            source.hints.append(
                f"{source.at(block.places[row])}: {signal} is {(values[row] - offset) / factor:g},"
                f" far outside what the axis can do. Such failed readings, {count} in all, count"
                f" as missing.{f' {UNSIGNED}' * may_be_unsigned(values)}"
            )

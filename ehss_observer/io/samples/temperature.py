"""A log's optional oil temperature. Whatever is wrong with it, the samples stay as they are."""

import math
from collections.abc import Mapping, Sequence

import numpy as np

from ehss_observer.core.errors import RecordingError
from ehss_observer.core.signal_units import conversion
from ehss_observer.io.samples.clock_turns import REWIND
from ehss_observer.io.signals import TEMPERATURE, Column, candidates, missing
from ehss_observer.io.table import TEMPERATURE_SLOT, Block, Source
from ehss_observer.model.oil import COLDEST, HOTTEST, ZERO_CELSIUS

# A reading stands for this long in s. After that, a warming machine has left it behind.
_HOLD_TIME = 600.0
# With no unit given, a higher reading is more likely in °F than in °C.
_HOTTEST_UNLABELLED = 100.0
# A smaller share of absurd readings is a loose contact, and no wrong unit.
_WORTH_A_HINT = 0.1


def pass_over(source: Source, where: str, problem: str) -> None:
    """Go on without a thermometer, unless the user has asked for this one."""
    if TEMPERATURE in source.choices:
        raise RecordingError(f"{where}: {problem}")
    source.hints.append(f"{where}: {problem} The oil's temperature is not used.")


def find_temperature(
    headings: Sequence[str],
    others: Mapping[str, Column],
    source: Source,
    where: str,
    units: Sequence[str] = (),
) -> dict[str, Column]:
    """Its column by its name, or nothing. `units` is the row beneath the headings, if any."""
    choice, taken = source.choices.get(TEMPERATURE), {column.place for column in others.values()}
    found = candidates(TEMPERATURE, headings, choice)
    found = [column for column in found if column.place is None or column.place not in taken]
    if not found:
        if choice and not choice.stored:
            raise RecordingError(f"{where}: {missing(TEMPERATURE, headings, choice)}")
        return {}
    if len(found) > 1:
        names = " and ".join(repr(headings[column.place or 0]) for column in found[:3])
        advice = f"Choose with --column {TEMPERATURE}=NAME."
        pass_over(source, where, f"{names} could each be {TEMPERATURE}. {advice}")
        return {}
    place, unit, constant, span, _ = found[0]
    if not unit and place is not None and place < len(units):
        unit = units[place].strip("#- \t")
    if conversion(TEMPERATURE, unit) is None:
        advice = f"If it is, say so with --column {TEMPERATURE}=:UNIT."
        pass_over(source, where, f"{TEMPERATURE} is in {unit!r}, not in °C, °F or K. {advice}")
        return {}
    source.temperature_unit = unit
    return {TEMPERATURE: Column(place, unit, constant, span)}


def parse_temperature(cell: str) -> float:
    """NaN for any text, such as a logger's word for an open probe. No reading has thousands."""
    try:
        return float(cell.replace(",", ".").replace("−", "-"))
    except ValueError:
        return math.nan


class TemperatureHold:
    """Gives each row the last reading up to it; after an absurd one, NaN until the next.

    Nor does a reading outlast a clock that begins again, as the oil may have cooled meanwhile.
    """

    def __init__(self, source: Source) -> None:
        self._source, self._value, self._time = source, math.nan, -math.inf
        self._readings = self._absurd = 0
        self._example = self._last_row = math.nan

    def __call__(self, block: Block) -> Block:
        if block.values.shape[1] > TEMPERATURE_SLOT and len(block.values):
            times, column = block.values[:, 0], block.values[:, TEMPERATURE_SLOT]
            timed = ~np.isnan(times)
            read = ~np.isnan(column) & timed
            column[read] = self._screened(column[read])
            stamps = np.append(self._last_row, times[timed])
            read[timed] |= np.diff(stamps) < -REWIND
            # Index 0 is the last reading of the blocks before.
            values = np.append(self._value, column[read])
            since, latest = np.append(self._time, times[read]), np.cumsum(read)
            column[:] = np.where(times - since[latest] <= _HOLD_TIME, values[latest], math.nan)
            self._value, self._time, self._last_row = values[-1], since[-1], stamps[-1]
        return block

    def finish(self) -> None:
        if self._absurd > _WORTH_A_HINT * self._readings:
            self._source.hints.append(
                f"{self._source.path}: {100 * self._absurd / self._readings:.0f} % of the readings"
                f" of {TEMPERATURE} were not used: no oil works at {self._example:.4g} °C."
                f" {self._advice()}"
            )

    def _screened(self, readings: np.ndarray) -> np.ndarray:
        hottest = HOTTEST if self._source.temperature_unit else _HOTTEST_UNLABELLED
        absurd = (readings < COLDEST) | (readings > hottest)
        self._readings += len(readings)
        if absurd.any():
            self._absurd += int(absurd.sum())
            self._example = float(np.sort(readings[absurd])[absurd.sum() // 2])
        return np.where(absurd, math.nan, readings)

    def _advice(self) -> str:
        if self._source.temperature_unit or not 0 < self._example < ZERO_CELSIUS + HOTTEST:
            return "Check the thermometer, and the column's unit."
        name, unit = ("K", "K") if self._example > ZERO_CELSIUS + COLDEST else ("°F", "F")
        return (
            f'If it is in {name}, name the column "{TEMPERATURE} [{name}]", or give'
            f" --column {TEMPERATURE}=:{unit}."
        )

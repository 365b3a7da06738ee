"""A pandas DataFrame, or a mapping of arrays. Its names and units are those of a file's header."""

import contextlib
import datetime
from collections.abc import Iterator
from typing import Any

import numpy as np

from ehss_observer.core.errors import RecordingError
from ehss_observer.io.formats.timing import set_origin
from ehss_observer.io.samples.temperature import find_temperature
from ehss_observer.io.signals import candidates, check_unit, find_columns
from ehss_observer.io.table import BLOCK_ROWS, Block, Scaler, Source
from ehss_observer.io.text.cells import parse_leniently, with_digits
from ehss_observer.io.text.dates import is_clock_time
from ehss_observer.io.text.failed_cells import FailedCells
from ehss_observer.io.text.times import Times, is_duration

_SECOND = np.timedelta64(1, "s")
# The form of times that are text is judged by this many of them.
_PROBE_ROWS = 2000


def is_table(log: Any) -> bool:
    return hasattr(log, "items")


def read_table(source: Source) -> Iterator[Block]:
    source.place_word, where = "row", str(source.path)
    items = [(str(name), column) for name, column in source.table.items()]
    index = getattr(source.table, "index", None)
    has_time = candidates("time", [name for name, _ in items], source.choices.get("time"))
    # An index of whole numbers with no name only counts the rows.
    if (
        index is not None
        and not has_time
        and (index.name or index.dtype.kind in "fmM" or _is_clock_text(index))
    ):
        items.append((str(index.name or "time"), index))
    headings = [name for name, _ in items]
    columns = find_columns(headings, source.choices, where, source.optional)
    for signal, column in columns.items():
        if column.place is not None:
            check_unit(signal, source.choices.get(signal), headings[column.place], where)
    columns |= find_temperature(headings, columns, source, where)
    if (time := columns.get("time")) and _is_clock_text(items[time.place or 0][1]):
        name, column = items[time.place or 0]
        items[time.place or 0] = name, _parse_times(name, column, source)
        columns["time"] = time._replace(unit="s")
    elif time and _is_clock(items[time.place or 0][1]):
        columns["time"] = time._replace(unit="s")
    scaler = Scaler(columns, source, where)
    logged = [_numbers(*items[place], source) for place in scaler.indexes]
    if len({values.shape for values in logged}) > 1 or logged[0].ndim != 1:
        shapes = (f"{headings[i]!r} {x.shape}" for i, x in zip(scaler.indexes, logged, strict=True))
        raise RecordingError(
            f"{where}: the columns must be equally long, but are {', '.join(shapes)}."
        )
    rows = np.column_stack(logged)
    for start in range(0, len(rows), BLOCK_ROWS):
        part, source.done = rows[start : start + BLOCK_ROWS], start / len(rows)
        yield Block(scaler(part), start + np.arange(len(part)))


def _is_clock(column: Any) -> bool:
    kind = getattr(getattr(column, "dtype", None), "kind", "O")
    return kind in "mM" or (kind == "O" and isinstance(next(iter(column), 0), datetime.datetime))


def _cells(column: Any) -> list[str]:
    """A column of text, as a file would hold it. Nothing for any other column."""
    cells = np.asarray(column)
    if cells.ndim != 1 or cells.dtype.kind not in "OUT":
        return []
    missing = {"None", "nan", "<NA>", "NaT"}
    texts = ["" if text in missing else text for text in map(str, cells.tolist())]
    return texts if any(isinstance(cell, str) for cell in cells) else []


def _is_clock_text(column: Any) -> bool:
    if getattr(getattr(column, "dtype", None), "kind", "O") not in "OUT" or _is_clock(column):
        return False
    return any(is_clock_time(cell) or is_duration(cell) for cell in with_digits(_cells(column), 20))


def _parse_times(name: str, column: Any, source: Source) -> np.ndarray:
    cells = _cells(column)
    times = Times(cells[:_PROBE_ROWS], ".")
    times.anchor(source)
    return _checked(
        *times.column(cells), cells, FailedCells(name, times.expected, source.at), source
    )


def _checked(
    values: np.ndarray, others: list[int], cells: list[str], failed: FailedCells, source: Source
) -> np.ndarray:
    failed.add(values, others, cells, range(len(cells)))
    failed.check()
    failed.report(source)
    return values


def _numbers(name: str, column: Any, source: Source) -> np.ndarray:
    try:
        if np.ndim(column) and len(column) and _is_clock(column):
            return _seconds(column, source)
        if hasattr(column, "to_numpy") and hasattr(column, "isna"):
            return np.asarray(column.to_numpy(float, na_value=np.nan))
        return np.ma.filled(np.ma.asarray(column, float), np.nan)
    except (TypeError, ValueError) as error:
        # One word for a failed reading makes pandas keep the whole column as text.
        with contextlib.suppress(ValueError):
            values, others = parse_leniently(cells := _cells(column), ".")
            if others and len(others) < len(cells):
                return _checked(
                    values, others, cells, FailedCells(name, "a number", source.at), source
                )
        raise RecordingError(f"{source.path}: {name!r} must hold numbers: {error}.") from None


def _seconds(column: Any, source: Source) -> np.ndarray:
    """Dates count from the first, which keeps their digits."""
    if getattr(getattr(column, "dtype", None), "kind", "") == "m":
        return np.asarray(np.asarray(column) / _SECOND)
    zoned = getattr(next(iter(column)), "tzinfo", None) is not None
    if zoned and not hasattr(column, "to_numpy"):
        column = [x.astimezone(datetime.timezone.utc).replace(tzinfo=None) for x in column]
    dates = np.asarray(column, "datetime64[ns]")
    first = dates[np.argmin(np.isnat(dates))]
    set_origin(source, float((first - np.datetime64(0, "s")) / _SECOND), zoned)
    return np.asarray((dates - first) / _SECOND)

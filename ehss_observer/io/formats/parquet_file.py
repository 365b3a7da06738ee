"""Reads Parquet tables: a column for each channel, full or sparse, or a tag and a value a row."""

import itertools
import re
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from ehss_observer.core.errors import RecordingError
from ehss_observer.core.signal_units import TIME_UNITS
from ehss_observer.io.channels import FAILED, Channel, ChannelLog, Piece
from ehss_observer.io.formats.library import guarded, guarded_items, hold_open, require
from ehss_observer.io.formats.series import readings, rising
from ehss_observer.io.formats.timing import (
    epoch_unit,
    no_time,
    seconds_per,
    set_origin,
    time_column,
)
from ehss_observer.io.samples.clock_turns import Unwrapper
from ehss_observer.io.table import Source

_BATCH_ROWS = 1 << 14
_MOST_TAGS = 100_000
# The first that a table has is taken.
_TAG = ("tag", "tagname", "signal", "signalname", "channel", "variable", "field", "name", "topic")
_VALUE = ("value", "val", "reading", "numericvalue", "doublevalue", "floatvalue")
_UNIT = ("unit", "units", "uom", "engunits")


def parquet_channels(source: Source) -> ChannelLog:
    source.place_word = "sample"
    with guarded(source, "Parquet"):
        table = _Table(source)
        tag, value = table.named(_TAG), table.named(_VALUE)
        log = _tagged(table, tag, value) if tag and value else _wide(table)
    if not log.channels:
        raise RecordingError(f"{source.path}: this Parquet file has no column of numbers.")
    return log._replace(
        pieces=lambda indexes: guarded_items(log.pieces(indexes), source, "Parquet")
    )


class _Table:
    """The file's columns in batches, and the time of each row."""

    def __init__(self, source: Source) -> None:
        self.source, self.arrow = source, require("pyarrow", source, "a Parquet file")
        parquet = require("pyarrow.parquet", source, "a Parquet file")
        self._file = parquet.ParquetFile(hold_open(source), buffer_size=1 << 16, pre_buffer=False)
        self.fields = {field.name: field for field in self._file.schema_arrow}
        self.time, self._unit = self._find_time()
        self._zero, self.shuffled = 0, False
        if self.time and self._has_dates():
            self._scan_dates()
        elif self.time and not self._unit and self.is_number(self.time):
            for batch in itertools.islice(self.batches([self.time]), 1):
                self._unit = epoch_unit(self.numbers(batch.column(self.time)))

    def named(self, words: Sequence[str]) -> str:
        keys = {re.sub(r"[\W_]", "", name.lower()): name for name in self.fields}
        return next((keys[word] for word in words if word in keys), "")

    def is_number(self, name: str) -> bool:
        types = self.arrow.types
        kinds = types.is_integer, types.is_floating, types.is_decimal, types.is_boolean
        return any(is_kind(self.fields[name].type) for is_kind in kinds)

    def unit(self, name: str) -> str:
        notes = self.fields[name].metadata or {}
        return bytes(notes.get(b"unit") or notes.get(b"units") or b"").decode(errors="replace")

    def batches(self, names: Sequence[str]) -> Iterator[Any]:
        # The library holds on to all row groups that one call has read.
        done, columns = 0, [name for name in dict.fromkeys(names) if name]
        for group in range(self._file.num_row_groups):
            for batch in self._file.iter_batches(_BATCH_ROWS, [group], columns, use_threads=False):
                done += len(batch)
                self.source.done = done / max(self._file.metadata.num_rows, done, 1)
                yield batch

    def numbers(self, column: Any) -> np.ndarray:
        return np.asarray(column.cast("float64", safe=False).to_numpy(zero_copy_only=False))

    def times(self, batch: Any) -> np.ndarray:
        column = batch.column(self.time)
        if self._has_dates():
            counts, known = self._nanoseconds(column)
            return np.where(known, (counts - self._zero) / 1e9, np.nan)
        if self.arrow.types.is_temporal(column.type):
            counts = column.cast(f"int{column.type.bit_width}")
            return self.numbers(counts) * TIME_UNITS[column.type.unit]
        return self.numbers(column) * seconds_per(self._unit, self.source)

    def _find_time(self) -> tuple[str, str]:
        """The column so named, or else the only one of dates or durations."""
        types, names = self.arrow.types, list(self.fields)
        if column := time_column(names, self.source):
            name = names[column.place or 0]
            if not self.source.rate or self.is_number(name):
                return name, column.unit or self.unit(name)
        kinds = {name: field.type for name, field in self.fields.items()}
        found = [
            n for n, kind in kinds.items() if types.is_timestamp(kind) or types.is_duration(kind)
        ]
        choice = self.source.choices.get("time")
        if len(found) == 1 and (self.source.rate or not (choice and choice.name)):
            return found[0], ""
        if not self.source.rate:
            raise no_time(self.source, "the rows of " + ", ".join(map(repr, names[:12])))
        return "", ""

    def _has_dates(self) -> bool:
        kind, types = self.fields[self.time].type, self.arrow.types
        return bool(
            types.is_timestamp(kind) or types.is_string(kind) or types.is_large_string(kind)
        )

    def _nanoseconds(self, column: Any) -> tuple[np.ndarray, np.ndarray]:
        if not self.arrow.types.is_timestamp(column.type):
            column = self._parsed(column)
        self._zoned = column.type.tz is not None
        counts = column.cast(self.arrow.timestamp("ns", column.type.tz)).cast("int64")
        return counts.fill_null(0).to_numpy(), column.is_valid().to_numpy(zero_copy_only=False)

    def _parsed(self, column: Any) -> Any:
        for zone in (None, "UTC"):
            try:
                return column.cast(self.arrow.timestamp("ns", zone))
            except ValueError:
                continue
        raise RecordingError(
            f"{self.source.path}: {self.time!r} is text, but not ISO dates. Store it as numbers or"
            " timestamps, or give the sample rate with --rate HZ."
        )

    def _scan_dates(self) -> None:
        """A database may write its rows in any order, so the first need not be the earliest."""
        earliest: list[int] = []
        last = np.empty(0, np.int64)
        for batch in self.batches([self.time]):
            counts, known = self._nanoseconds(batch.column(self.time))
            if known.any():
                counts = np.append(last, counts[known])
                self.shuffled |= bool((np.diff(counts) < 0).any())
                earliest, last = [min([*earliest, int(counts.min())])], counts[-1:]
        if earliest:
            self._zero = earliest[0]
            set_origin(self.source, self._zero / 1e9, self._zoned)


def _wide(table: _Table) -> ChannelLog:
    names = [name for name in table.fields if name != table.time and table.is_number(name)]
    rate = 0.0 if table.time else table.source.rate

    def pieces(indexes: Sequence[int]) -> Iterator[Piece]:
        count, unwrap = 0, Unwrapper(table.source)
        for batch in table.batches([table.time, *(names[index] for index in indexes)]):
            times = (count + np.arange(len(batch))) / rate if rate else table.times(batch)
            times = unwrap(times, table.source.origin)
            count += len(batch)
            found = (readings(i, times, table.numbers(batch.column(names[i]))) for i in indexes)
            yield from (piece for piece in found if len(piece.times))

    channels = [Channel(name, table.unit(name)) for name in names]
    if table.shuffled:
        return ChannelLog(channels, pieces)
    return ChannelLog(channels, lambda indexes: rising(pieces(indexes), table.source), True)


def _tags_of(column: Any) -> tuple[list[str], np.ndarray]:
    """The tags that occur, and for each row the index of its own; -1 if it has none."""
    coded = column.cast("string").dictionary_encode()
    return coded.dictionary.to_pylist(), coded.indices.fill_null(-1).to_numpy()


def _tagged(table: _Table, tag: str, value: str) -> ChannelLog:
    unit, rate = table.named(_UNIT), 0.0 if table.time else table.source.rate
    units: dict[str, str] = {}
    for batch in table.batches([tag, unit]):
        tags, codes = _tags_of(batch.column(tag))
        for code, row in zip(*np.unique(codes, return_index=True), strict=True):
            if code >= 0 and not units.get(tags[code]):
                units[tags[code]] = str(batch.column(unit)[row].as_py() or "") if unit else ""
        if len(units) > _MOST_TAGS:
            raise RecordingError(f"{table.source.path}: over {_MOST_TAGS} tags. Export fewer.")
    names = list(units)

    def pieces(indexes: Sequence[int]) -> Iterator[Piece]:
        wanted, counts = {names[index]: index for index in indexes}, dict.fromkeys(indexes, 0)
        unwrap, places = Unwrapper(table.source), {name: n for n, name in enumerate(names)}
        for batch in table.batches([table.time, tag, value]):
            tags, codes = _tags_of(batch.column(tag))
            times = np.zeros(len(batch)) if rate else table.times(batch)
            times = unwrap(
                times, table.source.origin, np.array([*map(places.get, tags), -1])[codes]
            )
            for code, name in enumerate(tags):
                if (index := wanted.get(name)) is not None:
                    rows = np.flatnonzero(codes == code)
                    own = (counts[index] + np.arange(len(rows))) / rate if rate else times[rows]
                    counts[index] += len(rows)
                    values = _values(table, batch.column(value).take(rows))
                    piece = readings(index, own, np.where(np.isnan(values), FAILED, values))
                    if len(piece.times):
                        yield piece

    channels = [Channel(name, units[name], (re.split(r"[./\\:]", name)[-1],)) for name in names]
    return ChannelLog(channels, pieces)


def _values(table: _Table, column: Any) -> np.ndarray:
    """A historian may keep all values as text, with words such as "Bad" among them."""
    try:
        return table.numbers(column)
    except ValueError:
        return np.array([_number(text) for text in column.to_pylist()])


def _number(text: str | None) -> float:
    try:
        return float(text or "nan")
    except ValueError:
        return np.nan

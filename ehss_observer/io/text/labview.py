"""LabVIEW's measurement files (.lvm), whose headers give each segment's start and step."""

import contextlib
import itertools
import math
import re
from collections.abc import Iterator, Sequence

from ehss_observer.core.errors import RecordingError
from ehss_observer.io.channels import ChannelLog, Piece
from ehss_observer.io.table import Source
from ehss_observer.io.text.cells import is_number, parse_leniently, split
from ehss_observer.io.text.csv_channels import TimedColumn, TraceReader, clock_before
from ehss_observer.io.text.csv_columns import TimeColumn
from ehss_observer.io.text.csv_table import HEADER_LINES, Table, check_width
from ehss_observer.io.text.dates import ClockTimes
from ehss_observer.io.text.held_readings import named
from ehss_observer.io.text.text_lines import Text
from ehss_observer.io.text.times import Times

_KEYS = ("Date", "Time", "X0", "Delta_X", "Y_Unit_Label")
_X = "X_Value"
# The lines of a segment's header that may hold a number for each channel.
_NUMERIC_KEYS = ("Channels", "Samples", "X0", "Delta_X", "Date", "Time")


def labview_channels(text: Text, source: Source, strict: bool) -> ChannelLog | None:
    head = text.head[:HEADER_LINES]
    index = next((n for n, line in enumerate(head) if re.match(rf'"?{_X}"?[\t,;]', line)), None)
    if index is None or not any("End_of_Header" in line for line in head[:index]):
        return None
    return _Segments(text, index, source, strict).log()


class _Segments:
    def __init__(self, text: Text, index: int, source: Source, strict: bool) -> None:
        self._text, self._source = text, source
        self._delimiter = delimiter = text.head[index].replace('"', "")[len(_X)]
        self._header: dict[str, list[str]] = {}
        self._note(text.head[:index])
        self._names = names = [name.strip() for name in split(text.head[index], delimiter)]
        check_width(names, source, index)
        rows = [line for line in text.head[index:] if not self._is_header(line)]
        self._table = table = Table(delimiter, names, index + 1, rows, source.at(index + 1))
        self._clock = ClockTimes()
        if not math.isnan(self._stamp()):
            source.origin, source.began = self._clock.origin, self._clock.began()
        mark = "," if delimiter != "," and any("," in row[0] for row in table.rows) else "."
        clocks = {
            place: TimeColumn(place, Times([], mark, "s"))
            for place, name in enumerate(names)
            if name == _X and any(map(str.strip, table.cells(place)))
        }
        places = [n for n, name in enumerate(names) if name not in (_X, "Comment", "")]
        traces = [self._trace(place, clocks) for place in places]
        self._reader = TraceReader(table, traces, source, strict)

    def log(self) -> ChannelLog:
        return ChannelLog([trace.channel for trace in self._reader.traces], self._pieces)

    def _is_header(self, line: str) -> bool:
        """A row may begin with a word too, where its X value has failed."""
        if not (line[:1].isalpha() or line[:1] == "*"):
            return False
        key, *cells = split(line, self._delimiter)
        readings = sum(name not in (_X, "Comment", "") for name in self._names)
        return key in _NUMERIC_KEYS or sum(map(is_number, cells)) < readings

    def _note(self, lines: Sequence[str]) -> None:
        for row in (split(line, self._delimiter) for line in lines):
            if row and row[0] in _KEYS:
                self._header[row[0]] = row

    def _cell(self, key: str, place: int) -> str:
        """Where each channel has an X column, its entry may stand above either of the two."""
        row = self._header.get(key, [])
        places = (place, place - 1) if place > 1 and self._names[place - 1] == _X else (place,)
        return next((row[n].strip() for n in places if n < len(row) and row[n].strip()), "")

    def _number(self, key: str, place: int) -> float:
        cell = self._cell(key, place) or self._cell(key, 1)
        return float(parse_leniently([cell.replace(",", ".")], ".")[0][0])

    def _start(self, place: int) -> float:
        return start if math.isfinite(start := self._number("X0", place)) else 0.0

    def _stamp(self) -> float:
        """When the segment began, in s after the first."""
        with contextlib.suppress(ValueError):
            return self._clock(f"{self._cell('Date', 1)} {self._cell('Time', 1)}")
        return math.nan

    def _trace(self, place: int, clocks: dict[int, TimeColumn]) -> TimedColumn:
        channel = named(self._names[place], self._cell("Y_Unit_Label", place))
        step = self._number("Delta_X", place)
        # A single X column is that of the first channel, and of those that share its step.
        apart = len(clocks) == 1 and abs(step - self._number("Delta_X", 1)) > 0
        if clocks and not apart:
            return TimedColumn(channel, place, clock_before(place, clocks), step)
        step = step if 0 < step < 1e9 else 1 / self._source.rate if self._source.rate else math.nan
        if math.isnan(step):
            raise RecordingError(
                f"{self._table.where}: no X values, and no Delta_X above. Give --rate HZ."
            )
        return TimedColumn(channel, place, None, step, self._start(place))

    def _pieces(self, indexes: Sequence[int]) -> Iterator[Piece]:
        reader, ends, shifts = self._reader, dict[int, float](), dict[int, float]()
        begun, stamp = set[int](), math.nan
        for number, block in self._text.whole_blocks(self._table.first_row, self._source):
            for is_header, group in itertools.groupby(block, self._is_header):
                lines = list(group)
                if is_header:
                    self._note(lines)
                    if any(line.startswith(("X0", _X)) for line in lines):
                        begun, stamp = set(), self._stamp()
                        self._restart()
                for index, times, values in (
                    () if is_header else reader.pieces(lines, number, indexes)
                ):
                    if index not in begun and index in ends:
                        shifts[index] = self._shift(index, times[0], ends[index], stamp)
                    begun.add(index)
                    times = times + shifts.get(index, 0.0)
                    ends[index] = times[-1]
                    yield Piece(index, times, values)
                number += len(lines)
        reader.finish()

    def _restart(self) -> None:
        reader = self._reader
        reader.counts = [0] * len(reader.traces)
        for index, trace in enumerate(reader.traces):
            step = self._number("Delta_X", trace.place)
            step = step if 0 < step < 1e9 else trace.step
            reader.traces[index] = trace._replace(step=step, start=self._start(trace.place))

    def _shift(self, index: int, first: float, end: float, stamp: float) -> float:
        """A segment whose X starts anew follows the one before, unless its stamp shows a pause."""
        if first > end:
            return 0.0
        step = self._reader.traces[index].step
        following = end + (step if step > 0 else 0.0) - first
        # The computer's clock jitters by some ms.
        return stamp if stamp > following + 0.05 else following

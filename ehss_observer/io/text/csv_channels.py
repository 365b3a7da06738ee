"""A table as channels, each of which may have a time column or a rate of its own."""

import math
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from ehss_observer.core.errors import RecordingError
from ehss_observer.io.channels import FAILED, Channel, ChannelLog, Piece
from ehss_observer.io.samples.clock_turns import Unwrapper
from ehss_observer.io.signals import COLUMNS, TEMPERATURE, candidates
from ehss_observer.io.table import Source
from ehss_observer.io.text.cells import columns_of, parse_leniently, split
from ehss_observer.io.text.csv_columns import (
    TimeColumn,
    bracketed_unit,
    find_time,
    is_time_heading,
    time_column,
    timed,
)
from ehss_observer.io.text.csv_table import Table, is_comment
from ehss_observer.io.text.dates import is_clock_time, is_date
from ehss_observer.io.text.failed_cells import FailedCells, a_number, is_shared
from ehss_observer.io.text.text_lines import Text, line_namer
from ehss_observer.io.text.times import is_value


class TimedColumn(NamedTuple):
    """A column of readings. Without a `clock` they come every `step` s from `start`."""

    channel: Channel
    place: int
    clock: TimeColumn | None
    step: float = math.nan
    start: float = 0.0


class TraceReader:
    """If `strict`, a column that is mostly unreadable is refused."""

    def __init__(
        self, table: Table, traces: Sequence[TimedColumn], source: Source, strict: bool
    ) -> None:
        self.traces, self._table, self._source, self._strict = list(traces), table, source, strict
        self._at = line_namer(source)
        self.counts = [0] * len(traces)
        self._marks: dict[int, tuple[str, str]] = {}
        self._failed: dict[int, FailedCells] = {}
        self._unwrappers: dict[int, Unwrapper] = defaultdict(lambda: Unwrapper(source))
        clocks = [trace.clock.times for trace in traces if trace.clock]
        dated = [times for times in clocks if not math.isnan(times.origin)]
        if dated:
            for times in dated:
                times.anchor(source)
            min(dated, key=lambda times: times.origin).anchor(source)
        self._offsets = {id(times): times.origin - source.origin for times in dated}

    def log(self, text: Text) -> ChannelLog:
        def pieces(indexes: Sequence[int]) -> Iterator[Piece]:
            for number, lines in text.whole_blocks(self._table.first_row, self._source):
                yield from self.pieces(lines, number, indexes)
            self.finish()

        return ChannelLog([trace.channel for trace in self.traces], pieces)

    def pieces(self, lines: list[str], first: int, indexes: Sequence[int]) -> Iterator[Piece]:
        numbers, lines = rows_among(self._table, lines, first)
        traces = [self.traces[index] for index in indexes]
        clocks = {trace.clock.place: trace.clock for trace in traces if trace.clock}
        places = [trace.place for trace in traces]
        places += [place for clock in clocks.values() for place in clock.places]
        cells = dict(zip(places, columns_of(lines, self._table.delimiter, places), strict=True))
        stamps = {
            place: self._seconds(clock, [cells[n] for n in clock.places], lines, numbers)
            for place, clock in clocks.items()
        }
        for index, trace in zip(indexes, traces, strict=True):
            column = cells[trace.place]
            values, others = parse_leniently(column, *self._form(trace.place))
            if trace.clock:
                times = stamps[trace.clock.place]
                others = [row for row in others if not math.isnan(times[row])]
            else:
                others = [row for row in others if self._has_values(lines[row])]
                times = self._counted(index, column)
            if not names_signal(trace.channel, self._source, [TEMPERATURE]):
                expected = a_number(*self._form(trace.place))
                failed = FailedCells(trace.channel.name, expected, self._at)
                self._failed.setdefault(trace.place, failed).add(values, others, column, numbers)
            values[others] = FAILED
            if (known := ~np.isnan(times) & ~np.isnan(values)).any():
                yield Piece(index, times[known], values[known])

    def finish(self) -> None:
        for failed in self._failed.values():
            if self._strict:
                failed.check()
            failed.report(self._source)

    def _form(self, place: int) -> tuple[str, str]:
        if place not in self._marks:
            self._marks[place] = mark_of(self._table, place), self._table.cell_unit(place)
        return self._marks[place]

    def _has_values(self, line: str) -> bool:
        cells = split(line, self._table.delimiter)
        return sum(map(is_value, cells)) > 1

    def _seconds(
        self, clock: TimeColumn, cells: list[list[str]], lines: list[str], numbers: Sequence[int]
    ) -> np.ndarray:
        failed = self._failed.setdefault(clock.place, failed_times(clock, self._at))
        times = read_times(clock, cells, lines, numbers, self._table, failed)
        times = self._unwrappers[clock.place](times, clock.times.origin)
        return times + self._offsets.get(id(clock.times), 0.0)

    def _counted(self, index: int, cells: list[str]) -> np.ndarray:
        trace, counts = self.traces[index], np.ones(len(cells), bool)
        if len({each.step for each in self.traces if not math.isnan(each.step)}) > 1:
            # A slower channel has fewer readings, with empty cells after them.
            counts = np.array([bool(cell.strip()) for cell in cells], bool)
        rows = self.counts[index] + np.cumsum(counts) - 1
        self.counts[index] += int(counts.sum())
        return trace.start + trace.step * rows


def rows_among(table: Table, lines: list[str], first: int) -> tuple[list[int], list[str]]:
    """The lines that are neither blank nor comments, and their numbers."""
    blank, lines = ' \t\0\x1a"' + table.delimiter, table.tidy(lines)
    numbers = [
        number
        for number, line in enumerate(lines, first)
        if line.strip(blank) and not is_comment(line, table.delimiter)
    ]
    return numbers, lines if len(numbers) == len(lines) else [lines[n - first] for n in numbers]


def failed_times(clock: TimeColumn, at: Callable[[int], str]) -> FailedCells:
    return FailedCells("the time", clock.expected, at, footer=True)


def read_times(
    clock: TimeColumn,
    cells: list[list[str]],
    lines: list[str],
    numbers: Sequence[int],
    table: Table,
    failed: FailedCells,
) -> np.ndarray:
    """In s, and NaN for a word. A row of nothing but words, such as a header, has not failed."""
    times, others, quoted = clock.read(cells)
    others = [row for row in others if any(map(is_value, split(lines[row], table.delimiter)))]
    failed.add(times, others, quoted, numbers)
    times[~(np.abs(times) < 1e30)] = math.nan
    return times * clock.to_seconds(table.where)


def names_signal(channel: Channel, source: Source, signals: Sequence[str] = COLUMNS[1:]) -> bool:
    """Whether it has the usual or the chosen name of one of the `signals`."""
    names = channel.name, *channel.aliases
    found = (candidates(signal, names, source.choices.get(signal)) for signal in signals)
    return any(column.place is not None for columns in found for column in columns)


def mark_of(table: Table, place: int) -> str:
    """A column such as 1,000 cannot tell its decimal mark, but its neighbours may."""
    if any("," in cell for cell in table.cells(place)) and table.delimiter != ",":
        try:
            return table.mark(range(len(table.headings)), ",")
        except RecordingError:
            return table.mark([place], ",")
    return table.mark([place])


def time_places(table: Table, source: Source) -> list[int]:
    """The time columns, if each stands before the channels that it serves. Else nothing."""
    headings, choice = table.headings, source.choices.get("time")
    places = [place for place, heading in enumerate(headings) if is_time_heading(heading)]
    if len(places) < 2 or places[0] or (choice and choice.name and not source.rate):
        return []
    if any(place + 1 in places or place + 1 == len(headings) for place in places):
        return []
    in_pairs = places == list(range(0, len(headings) - 1, 2))
    return places if in_pairs or len(candidates("time", headings, None)) != 1 else []


def own_clocks(table: Table, places: Iterable[int], source: Source) -> dict[int, TimeColumn]:
    choice, clocks = source.choices.get("time"), {}
    for place in places:
        found = candidates("time", [table.headings[place]], None)
        unit = found[0].unit if found else bracketed_unit(table.headings[place])
        unit = (choice and choice.unit) or unit or table.unit_below(place)
        clocks[place] = time_column(table, place, mark_of(table, place), unit)
    return clocks


def clock_before(place: int, clocks: dict[int, TimeColumn]) -> TimeColumn:
    return clocks[max((other for other in clocks if other < place), default=min(clocks))]


def table_channels(text: Text, table: Table, source: Source, strict: bool) -> ChannelLog:
    """Every column of numbers."""
    clocks = own_clocks(table, time_places(table, source), source)
    if not clocks and (column := find_time(table, source)):
        place = column.place or 0
        clocks = {place: timed(table, column, mark_of(table, place), source)}
    taken = {place for clock in clocks.values() for place in clock.places}
    if source.rate and len(clocks) == 1:
        clocks = {}
    elif not clocks and not source.rate:
        source.hints.append(
            f"{table.where}: no column of times, so the rows are counted as seconds. Name it with"
            " --column time=NAME, or give the rate of the rows with --rate HZ."
        )
    traces = []
    for place, heading in enumerate(table.headings):
        first = table.first_value(place)
        unit = table.unit_below(place) or table.cell_unit(place) or bracketed_unit(heading)
        channel = Channel(heading or f"#{place + 1}", unit.strip("[]()"), (f"#{place + 1}",))
        # A signal's column may begin with any number of failed readings.
        numeric = table.holds_values(place) or names_signal(channel, source) or is_shared(source)
        dated = is_clock_time(first) or is_date(first)
        if place not in taken and numeric and not dated and (heading or first):
            clock = clock_before(place, clocks) if clocks else None
            traces.append(TimedColumn(channel, place, clock, 1 / (source.rate or 1)))
    return TraceReader(table, traces, source, strict).log(text)

"""A table with a sample on each row: a library parses regular blocks, and Python the others."""

import contextlib
import copy
import math
import tempfile
from collections.abc import Iterable, Iterator

import numpy as np

from ehss_observer.core.errors import RecordingError
from ehss_observer.io.samples.temperature import parse_temperature
from ehss_observer.io.signals import TEMPERATURE
from ehss_observer.io.table import TEMPERATURE_SLOT, Block, Scaler, Source
from ehss_observer.io.text.cells import (
    columns_of,
    is_empty,
    parse_number,
    parse_plain,
    shown,
    split,
)
from ehss_observer.io.text.csv_columns import find_signals
from ehss_observer.io.text.csv_layout import COMMENTS, Table
from ehss_observer.io.text.number_blocks import NumberBlocks
from ehss_observer.io.text.text_lines import Text
from ehss_observer.io.text.times import Times, is_value


def read_rows(text: Text, table: Table, source: Source) -> Iterator[Block]:
    parser = _RowParser(table, source)
    blocks = _blocks(text, table, parser, source)
    if parser.clock:
        parser.clock.times.anchor(source)
        if parser.clock.times.falling:
            return _reversed(blocks, parser.clock.times, source)
    return blocks


def _blocks(text: Text, table: Table, parser: "_RowParser", source: Source) -> Iterator[Block]:
    number, recent = table.first_row + 1, None
    for first, lines in text.blocks(table.first_row):
        block, number = parser.parse(lines, first), first + len(lines)
        if len(block.values):
            recent = block.values[-50:, :TEMPERATURE_SLOT].copy()
            yield block
    if text.head and text.tail.strip():
        last = parser.parse_if_whole(text.tail, number, recent)
        source.tally.cut_off |= last is None
        yield from [last] if last else []


def _reversed(blocks: Iterable[Block], times: Times, source: Source) -> Iterator[Block]:
    """By way of the disk, so that memory stays flat."""
    try:
        with tempfile.TemporaryFile() as file:
            starts, earliest = [], 0.0
            for values, places in blocks:
                starts.append(file.tell())
                np.save(file, np.column_stack([values, places])[::-1])
                earliest = np.fmin.reduce(values[:, 0], initial=earliest)
            earliest = times.anchor(source, float(earliest))
            for start in reversed(starts):
                file.seek(start)
                rows = np.load(file)
                rows[:, 0] -= earliest
                yield Block(rows[:, :-1], rows[:, -1].astype(int))
    except OSError as error:
        raise RecordingError(f"{source.path}: cannot sort it: {error.strerror}.") from None


class _RowParser:
    def __init__(self, table: Table, source: Source) -> None:
        self._table, self._source, self._width = table, source, len(table.headings)
        columns, self.clock, self._mark = find_signals(table, source)
        self._scaler = Scaler(columns, source, table.where)
        self._indexes = dict(zip(self._scaler.signals, self._scaler.indexes, strict=True))
        self._units = {place: table.cell_unit(place) for place in self._scaler.indexes}
        # The temperature comes last, and has no say in whether a row is good.
        self._temperature = self._indexes.pop(TEMPERATURE, None)
        self._clock = self.clock if "time" in self._indexes else None
        self._bare = not any(self._units.values()) and (not self._clock or self._clock.times.plain)
        places = self._scaler.indexes
        self._numbers = NumberBlocks(table.delimiter, self._width, places, self._temperature)

    def parse(self, lines: list[str], first: int) -> Block:
        lines = self._table.tidy(lines)
        if (logged := self._parse_regular(lines)) is not None:
            return Block(self._scaler(logged), np.arange(first, first + len(lines)))
        rows = {n: row for n, line in enumerate(lines, first) if (row := self._parse_row(line, n))}
        logged = np.array(list(rows.values())).reshape(-1, len(self._scaler.indexes))
        return Block(self._scaler(logged), np.array(list(rows)))

    def parse_if_whole(self, line: str, number: int, recent: np.ndarray | None) -> Block | None:
        """A last line with no line end is whole if its values continue those before it."""
        try:
            block = self.parse([line], number)
        except RecordingError:
            return None
        if self._temperature == self._width - 1:
            # Its digits may be the ones that are cut off.
            block.values[:, TEMPERATURE_SLOT] = math.nan
        if not len(block.values) or recent is None or len(recent) < 2:
            return block if len(block.values) else None
        usual = np.nan_to_num(np.abs(np.diff(recent, axis=0))).max(axis=0)
        change = np.abs(block.values[0, :TEMPERATURE_SLOT] - recent[-1])
        steady = change <= 3 * usual + 1e-3 * np.abs(recent[-1])
        return block if (steady | np.isnan(recent[-1])).all() else None

    def _parse_regular(self, lines: list[str]) -> np.ndarray | None:
        delimiter, text = self._table.delimiter, "\n".join(lines)
        if not lines or text.count(delimiter) != len(lines) * (self._width - 1):
            return None
        if any(mark[0] in text and f"\n{mark}" in f"\n{text}" for mark in COMMENTS):
            return None
        if self._bare and '"' not in text and "#" not in text:
            with contextlib.suppress(ValueError, IndexError):
                return self._all_at_once(lines, text)
        if all(line.count(delimiter) == self._width - 1 for line in lines):
            with contextlib.suppress(ValueError):
                return self._by_columns(lines)
        return None

    def _all_at_once(self, lines: list[str], text: str) -> np.ndarray:
        if self._mark == ",":
            if "." in text:
                raise ValueError
            text = text.replace(",", ".")
            lines = text.split("\n")
        return self._numbers.parse(lines, text)

    def _by_columns(self, lines: list[str]) -> np.ndarray:
        """For empty cells, and for times that are no numbers."""
        places = self._scaler.indexes
        stamps = self._clock.places if self._clock else []
        cells = columns_of(lines, self._table.delimiter, places + stamps)
        table = np.empty((len(lines), len(places)))
        for slot, (signal, place) in enumerate(zip(self._scaler.signals, places, strict=True)):
            if signal == TEMPERATURE:
                table[:, slot] = [self._parse_temperature(cell) for cell in cells[slot]]
            elif signal != "time":
                if unit := self._units[place]:
                    cells[slot] = [cell.removesuffix(unit) for cell in cells[slot]]
                table[:, slot] = parse_plain(cells[slot], self._mark)
        if self._clock:
            # The rows may have to be read again, from the day on which they began.
            times = copy.deepcopy(self._clock.times)
            table[:, 0] = self._clock.read(cells[len(places) :])[0]
            if np.isnan(table[:, 0]).any():
                self._clock.times = times
                raise ValueError
        elif np.isnan(table).all(axis=1).any():
            raise ValueError
        return table

    def _parse_row(self, line: str, number: int) -> list[float] | None:
        delimiter, indexes = self._table.delimiter, list(self._indexes.values())
        if not line.strip(' \t\0\x1a"' + delimiter):
            return None
        if line.lstrip(' "').startswith(COMMENTS) and not is_empty(split(line, delimiter)[0]):
            return None
        cells = split(line, delimiter)
        if len(cells) <= max(indexes) or not any(
            c.isdigit() for i in indexes for c in cells[i].lstrip()[:3]
        ):
            self._source.tally.skipped_rows += 1
            return None
        if any(map(str.strip, cells[self._width :])):
            raise RecordingError(
                f"{self._source.at(number)}: {len(cells)} cells, but the header has {self._width}."
                " With decimal commas, split the cells by semicolons or tabs."
            )
        cells += [""] * (self._width - len(cells))
        values = []
        for signal, index in self._indexes.items():
            try:
                values.append(self._parse_cell(signal, cells))
            except ValueError:
                if self._is_remark(cells):
                    self._source.tally.skipped_rows += 1
                    return None
                raise RecordingError(
                    f"{self._source.at(number)}: {signal} is {shown(cells[index])}, which is"
                    f" not {self._expected(signal)}. Correct it, or empty the cell."
                ) from None
        if self._temperature is not None:
            values.append(self._parse_temperature(cells[self._temperature]))
        return None if not self._clock and self.clock and self._is_remark(cells) else values

    def _is_remark(self, cells: list[str]) -> bool:
        """Words in place of a time: a repeated header, or a row of totals."""
        if self.clock:
            cell = cells[self.clock.place].strip()
            return cell[:1].isalpha() and (cell.isalpha() or not is_value(cell))
        return not any(is_value(cells[index]) for index in self._indexes.values())

    def _parse_cell(self, signal: str, cells: list[str]) -> float:
        place = self._indexes[signal]
        if signal != "time" or not self._clock:
            return parse_number(cells[place], self._mark, self._units[place])
        if len(places := self._clock.places) == 1:
            return self._clock.times(cells[place])
        times, others = self._clock.read([[cells[place]] for place in places])
        if others:
            raise ValueError
        return float(times[0])

    def _parse_temperature(self, cell: str) -> float:
        unit = self._units[self._temperature or 0]
        return parse_temperature(cell.strip().removesuffix(unit)) if cell else math.nan

    def _expected(self, signal: str) -> str:
        if self._clock and signal == "time":
            return self._clock.times.expected
        unit = self._units[self._indexes[signal]]
        return f"a number{f' in {unit}' * bool(unit)} with {self._mark!r} as its decimal mark"

"""A table with a sample on each row: numpy parses blocks of bare numbers, and Python the others."""

import math
import tempfile
from collections.abc import Iterable, Iterator, Sequence

import numpy as np

from ehss_observer.core.errors import RecordingError
from ehss_observer.io.samples.temperature import parse_temperature
from ehss_observer.io.signals import TEMPERATURE
from ehss_observer.io.table import TEMPERATURE_SLOT, Block, Scaler, Source
from ehss_observer.io.text.cells import is_empty, parse_leniently, split
from ehss_observer.io.text.csv_columns import find_signals
from ehss_observer.io.text.csv_table import COMMENTS, Table, is_comment
from ehss_observer.io.text.failed_cells import FailedCells, a_number
from ehss_observer.io.text.text_lines import Text
from ehss_observer.io.text.times import Times, is_value

# For each signal, the indexes of the rows whose cell cannot be read, and the cells of all rows.
_Unread = dict[str, tuple[list[int], list[str]]]
# Before 1.23, loadtxt takes a code such as 0x10 for a number.
_READS_HEX = np.lib.NumpyVersion(np.__version__) < "1.23.0"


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
    parser.finish()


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


def _array(numbers: Sequence[int]) -> np.ndarray:
    """numpy would walk through a range number by number."""
    if isinstance(numbers, range):
        return np.arange(numbers.start, numbers.stop)
    return np.array(numbers, int)


class _RowParser:
    def __init__(self, table: Table, source: Source) -> None:
        self._table, self._source, self._width = table, source, len(table.headings)
        columns, self.clock, self._mark = find_signals(table, source)
        self._scaler = Scaler(columns, source, table.where)
        self._indexes = dict(zip(self._scaler.signals, self._scaler.indexes, strict=True))
        self._units = {place: table.cell_unit(place) for place in self._scaler.indexes}
        # The temperature comes last, and has no say in whether a row is good.
        self._temperature = self._indexes.pop(TEMPERATURE, None)
        self._first_place = min(self._indexes.values())
        self._clock = self.clock if "time" in self._indexes else None
        clock = self._clock
        # Times that are not bare numbers in one column are parsed apart from the signals.
        self._apart = clock if clock and (clock.fractions or not clock.times.plain) else None
        self._bare = not any(
            unit for place, unit in self._units.items() if not (clock and place == clock.place)
        )
        self._failed = {
            signal: FailedCells(signal, self._expected(signal), source.at, signal == "time")
            for signal in self._indexes
        }

    def parse(self, lines: list[str], first: int) -> Block:
        logged, numbers, unread = self._parse(lines, first)
        for slot, signal in enumerate(self._scaler.signals):
            if failed := self._failed.get(signal):
                failed.add(logged[:, slot], *unread.get(signal, ([], [])), numbers)
                failed.check_notation()
        return Block(self._scaler(logged), _array(numbers))

    def finish(self) -> None:
        for failed in self._failed.values():
            failed.check()
            failed.report(self._source)

    def parse_if_whole(self, line: str, number: int, recent: np.ndarray | None) -> Block | None:
        """A last line with no line end is whole if its values continue those before it."""
        try:
            logged, numbers, unread = self._parse([line], number)
        except RecordingError:
            return None
        if any(rows for rows, _ in unread.values()):
            return None
        block = Block(self._scaler(logged), _array(numbers))
        if self._temperature == self._width - 1:
            # Its digits may be the ones that are cut off.
            block.values[:, TEMPERATURE_SLOT] = math.nan
        if not len(block.values) or recent is None or len(recent) < 2:
            return block if len(block.values) else None
        usual = np.nan_to_num(np.abs(np.diff(recent, axis=0))).max(axis=0)
        change = np.abs(block.values[0, :TEMPERATURE_SLOT] - recent[-1])
        steady = change <= 3 * usual + 1e-3 * np.abs(recent[-1])
        return block if (steady | np.isnan(recent[-1])).all() else None

    def _parse(self, lines: list[str], first: int) -> tuple[np.ndarray, Sequence[int], _Unread]:
        """The values of the lines that are samples, and the numbers of those lines."""
        lines = self._table.tidy(lines)
        try:
            logged, stamps = self._parse_numbers(lines)
        except (ValueError, IndexError):
            return self._parse_cells(lines, first)
        unread = {}
        if self._apart:
            times, others, cells = self._apart.read(stamps)
            logged = np.insert(logged, self._scaler.signals.index("time"), times, axis=1)
            unread["time"] = others, cells
        return logged, range(first, first + len(lines)), unread

    def _parse_numbers(self, lines: list[str]) -> tuple[np.ndarray, list[list[str]]]:
        """The numbers, and the cells of a time that is parsed apart.

        Raises unless every line is a full row, with bare numbers for the signals.
        """
        text, delimiter, apart = "\n".join(lines), self._table.delimiter, self._apart
        if not self._bare or text.count(delimiter) != len(lines) * (self._width - 1):
            raise ValueError
        commented = any(mark[0] in text and f"\n{mark}" in f"\n{text}" for mark in COMMENTS)
        if commented or '"' in text or "#" in text or (_READS_HEX and "0x" in text.lower()):
            raise ValueError
        places = apart.places if apart else []
        stamps = [[line.split(delimiter, n + 1)[n] for line in lines] for n in places]
        if self._mark == ",":
            if text.count(".") != sum("".join(cells).count(".") for cells in stamps):
                raise ValueError
            lines = text.replace(",", ".").split("\n")
        logged = np.loadtxt(
            lines,
            delimiter=delimiter,
            usecols=[n for n in self._scaler.indexes if not (apart and n == apart.place)],
            ndmin=2,
            # It is often sparse, which would otherwise make every block irregular.
            converters={} if self._temperature is None else {self._temperature: parse_temperature},
            encoding="utf-8",
        )
        if len(logged) != len(lines):
            raise ValueError
        return logged, stamps

    def _parse_cells(self, lines: list[str], first: int) -> tuple[np.ndarray, list[int], _Unread]:
        found = {n: cells for n, line in enumerate(lines, first) if (cells := self._cells(line, n))}
        if self.clock and not self._clock:
            # The rows are counted, so a row of totals will not show itself by its time.
            found = {n: cells for n, cells in found.items() if not self._is_remark(cells)}
        rows = list(found.values())
        logged, unread = np.empty((len(rows), len(self._scaler.indexes))), {}
        for slot, signal in enumerate(self._scaler.signals):
            logged[:, slot], others, cells = self._parse_column(signal, rows)
            unread[signal] = others, cells
        # A row without a time is skipped, whatever its other cells hold.
        timeless = set(unread["time"][0]) if "time" in unread else set()
        for signal, (others, _) in unread.items():
            others[:] = [row for row in others if signal == "time" or row not in timeless]
        return logged, list(found), unread

    def _cells(self, line: str, number: int) -> list[str] | None:
        """One for each heading, unless the line is blank, a comment, cut short or only words."""
        delimiter = self._table.delimiter
        cells = split(line, delimiter)
        # Nearly every row leaves here, which spares it the checks below.
        full = len(cells) == self._width and cells[self._first_place][:1].isdigit()
        if full and cells[0][:1].isalnum():
            return cells
        if not line.strip(' \t\0\x1a"' + delimiter):
            return None
        if is_comment(line, delimiter) and not is_empty(cells[0]):
            return None
        if len(cells) <= max(self._indexes.values()) or not self._has_values(cells):
            self._source.tally.skipped_rows += 1
            return None
        if any(map(str.strip, cells[self._width :])):
            raise RecordingError(
                f"{self._source.at(number)}: {len(cells)} cells, but the header has {self._width}."
                " With decimal commas, split the cells by semicolons or tabs."
            )
        return cells + [""] * (self._width - len(cells))

    def _has_values(self, cells: list[str]) -> bool:
        starts = (cells[place].lstrip()[:3] for place in self._indexes.values())
        numeric = any(char.isdigit() for start in starts for char in start)
        return numeric or bool(self._clock and is_value(cells[self._clock.place]))

    def _parse_column(
        self, signal: str, rows: list[list[str]]
    ) -> tuple[np.ndarray, list[int], list[str]]:
        """The values, the indexes of the rows that hold something else, and the cells."""
        if signal == "time" and self._clock:
            return self._clock.read([[row[place] for row in rows] for place in self._clock.places])
        place = self._indexes.get(signal, self._temperature or 0)
        cells, unit = [row[place] for row in rows], self._units[place]
        if signal == TEMPERATURE:
            degrees = [parse_temperature(cell.strip().removesuffix(unit)) for cell in cells]
            return np.array(degrees), [], cells
        return *parse_leniently(cells, self._mark, unit), cells

    def _is_remark(self, cells: list[str]) -> bool:
        """Words in place of a time: a repeated header, or a row of totals."""
        cell = cells[self.clock.place].strip() if self.clock else ""
        return cell[:1].isalpha() and (cell.isalpha() or not is_value(cell))

    def _expected(self, signal: str) -> str:
        if self._clock and signal == "time":
            return self._clock.expected
        return a_number(self._mark, self._units[self._indexes[signal]])

"""A table of text whose header has been found, and what its first rows show of each column."""

import functools
import itertools
import re
from collections.abc import Callable, Collection, Sequence, Sized
from dataclasses import dataclass

from ehss_observer.core.errors import RecordingError
from ehss_observer.io.table import Source
from ehss_observer.io.text.cells import decimal_mark, is_empty, key_of, split, unit_in, with_digits
from ehss_observer.io.text.times import is_value

MAX_COLUMNS = 1024
HEADER_LINES = 1000
COMMENTS = ("#", "//", "%")
# A table's form is judged by this many rows at most.
PROBE_ROWS = 2000
# Most logs show their form in this many rows, which spares each small file the others.
_GLANCE_ROWS = 200
# So many cells show what a column holds.
_TELLING_CELLS = 50
# A first cell such as #ERR or #####, unlike a remark or a row that was commented out.
_FAILURE = re.compile(r"#[^\s\d.,;|+-][^\s,;|]*")
_UNIT_LABELS = ("unit", "units", "einheit")

Tidy = Callable[[list[str]], list[str]]


@dataclass
class Table:
    """`first_row` is the index of the first line below the header, and `lines` begin there.

    `tidy` rewrites lines so that `delimiter` splits them. `units` is the row of units, if any.
    """

    delimiter: str
    headings: list[str]
    first_row: int
    lines: list[str]
    where: str
    units: Sequence[str] = ()
    tidy: Tidy = list
    headed: bool = True

    @functools.cached_property
    def rows(self) -> list[list[str]]:
        return probe(self.lines, self.delimiter)

    @functools.cached_property
    def _columns(self) -> list[tuple[str, ...]]:
        return _transposed(self.rows)

    @functools.cached_property
    def _first_columns(self) -> list[tuple[str, ...]]:
        return _transposed(probe(self.lines[:_GLANCE_ROWS], self.delimiter))

    def cells(self, place: int) -> list[str]:
        return _column(self._columns, place)

    def first_cells(self, place: int) -> list[str]:
        """The start of `cells`, at a tenth of the cost."""
        return _column(self._first_columns, place)

    def first_values(self, place: int, most: int) -> list[str]:
        """Empty cells and failed readings may come before them."""
        found = with_digits(self.first_cells(place), most)
        return found if len(found) == most else with_digits(self.cells(place), most)

    def first_value(self, place: int) -> str:
        return "".join(self.first_values(place, 1))

    def holds_values(self, place: int) -> bool:
        """At either end of the first rows, as a sensor may fail while it starts."""
        cells = [cell for cell in self.cells(place) if not is_empty(cell)]
        ends = cells[:_TELLING_CELLS], cells[-_TELLING_CELLS:]
        return any(2 * sum(map(is_value, end)) >= len(end) for end in ends)

    def unit_below(self, place: int) -> str:
        unit = self.units[place].strip("# \t") if place < len(self.units) else ""
        return unit if unit.strip("-") and key_of(unit) not in _UNIT_LABELS else ""

    def cell_unit(self, place: int) -> str:
        return unit_in(self.first_values(place, _TELLING_CELLS))

    def mark(self, places: Collection[int], default: str = ".") -> str:
        """The decimal mark of these columns, or `default` if they do not show it."""
        text = "".join(self.lines[:PROBE_ROWS])
        if default == "." and ("," not in text or (self.delimiter == "," and '"' not in text)):
            return "."
        try:
            if "." not in text and decimal_mark(map(self.first_cells, places)):
                return ","
            return decimal_mark(map(self.cells, places)) or default
        except ValueError:
            raise RecordingError(
                f"{self.where}: the rows below mix decimal points and decimal commas. Use only one."
            ) from None


def _transposed(rows: list[list[str]]) -> list[tuple[str, ...]]:
    return list(itertools.zip_longest(*rows, fillvalue=""))


def _column(columns: list[tuple[str, ...]], place: int) -> list[str]:
    return (
        list(columns[place]) if place < len(columns) else [""] * len(columns[0] if columns else ())
    )


def is_comment(line: str, delimiter: str) -> bool:
    if not line.lstrip(' "').startswith(COMMENTS):
        return False
    first, *others = [cell for cell in split(line, delimiter) if cell.strip()] or [""]
    return not (_FAILURE.fullmatch(first.strip()) and any(map(is_value, others)))


def probe(lines: list[str], delimiter: str) -> list[list[str]]:
    blank = " \t" + delimiter
    # Nearly every line begins with a digit, which spares it the other checks.
    return [
        split(line, delimiter)
        for line in lines[:PROBE_ROWS]
        if line[:1].isdigit() or (line.strip(blank) and not is_comment(line, delimiter))
    ]


def check_width(headings: Sized, source: Source, index: int) -> None:
    if len(headings) > MAX_COLUMNS:
        raise RecordingError(
            f"{source.at(index + 1)}: more than {MAX_COLUMNS} columns. Export fewer."
        )

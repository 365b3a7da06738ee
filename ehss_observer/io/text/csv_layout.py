"""Finds the header of a table, and how the rows beneath it are written."""

import functools
import re
from collections import Counter
from typing import NamedTuple

from ehss_observer.core.errors import RecordingError
from ehss_observer.core.signal_units import conversion
from ehss_observer.io.signals import COLUMNS, COUNTED, REQUIRED, SIGNALS, Choice, candidates
from ehss_observer.io.table import Source
from ehss_observer.io.text.cells import (
    is_empty,
    split,
)
from ehss_observer.io.text.csv_table import (
    COMMENTS,
    HEADER_LINES,
    MAX_COLUMNS,
    PROBE_ROWS,
    Table,
    Tidy,
    check_width,
    probe,
)
from ehss_observer.io.text.dates import is_clock_time, is_date
from ehss_observer.io.text.spaced_columns import spaced_headings, untab, untab_to
from ehss_observer.io.text.times import is_value

_DELIMITERS = ",;\t|"
# A line that names this many signals is the header, whatever surrounds it.
_ENOUGH_NAMES = 4
# The search for a header ends after this many rows of numbers.
_ROWS_SEARCHED = 200
# The search for a header ends after this many words, so that a page of prose is refused quickly.
_WORDS_SEARCHED = 40000


class Header(NamedTuple):
    """`place` is the line's index, and `named` the count of signals in it."""

    place: int
    delimiter: str
    headings: list[str]
    named: int = 0


def named_header(lines: list[str], source: Source) -> Header | None:
    """The line, near the top, that names the most signals."""
    best, most, numeric, searched = None, (0, 0), 0, 0
    for index, line in enumerate(lines[:HEADER_LINES]):
        for delimiter in (delimiter for delimiter in _DELIMITERS if delimiter in line):
            headings = _headings(line, delimiter)
            check_width(headings, source, index)
            words = sum(cell[:1].isalpha() for cell in headings)
            if (searched := searched + words) > _WORDS_SEARCHED:
                return best
            if words and (score := (_named(headings, source), words)) > most:
                best, most = Header(index, delimiter, headings, score[0]), score
        numeric += 2 * sum(map(str.isdigit, line[:200])) > len(line[:200])
        if numeric > _ROWS_SEARCHED or (
            most[0] >= len(SIGNALS) - 1 and not line.startswith(COMMENTS)
        ):
            break
    return best


def names_all(header: Header | None, source: Source) -> bool:
    """Whether it has each signal once, the time included, or none of one that is optional."""
    choices = {name: choice for name, choice in source.choices.items() if choice is not COUNTED}
    return header is not None and all(
        _count(signal, tuple(header.headings), choices.get(signal))
        in ((0, 1) if signal in source.optional else (1,))
        for signal in REQUIRED
    )


def find_table(lines: list[str], named: Header | None, source: Source) -> Table:
    """By its names where they are known, and otherwise by where the numbers begin."""
    if named and names_all(named, source) and not _is_wrapped(lines[named.place]):
        return _table(lines, named, source)
    _refuse_binary(lines, source)
    lines = _join_wrapped(lines)
    named = named_header(lines, source)
    if named and named.named >= _ENOUGH_NAMES:
        return _table(lines, named, source)
    if table := _by_shape(lines, source):
        return table
    if named:
        return _table(lines, named, source)
    what = "no header" if any(map(str.strip, lines)) else "the file is empty, with no header"
    raise RecordingError(
        f"{source.at(1)}: {what}. One of the first {HEADER_LINES} lines must name the columns,"
        f" split by commas, semicolons, tabs or spaces: {','.join(SIGNALS[:6])}"
    )


def _headings(line: str, delimiter: str) -> list[str]:
    return [cell.strip() for cell in split(line.lstrip("#%/ \ufeff"), delimiter)]


def _named(headings: list[str], source: Source) -> int:
    # Without their numbers and dates, the rows below a header are mostly the same few words.
    numbered = any(
        not choice.name[:1].isalpha()
        for choice in source.choices.values()
        if choice.name and choice is not COUNTED
    )
    words = tuple(cell for cell in headings if numbered or not cell.lstrip("+-")[:1].isdigit())
    signals = {*SIGNALS, *source.choices}
    return sum(bool(_count(name, words, source.choices.get(name))) for name in signals)


@functools.lru_cache(256)
def _count(signal: str, headings: tuple[str, ...], choice: Choice | None) -> int:
    """Of the columns that may be `signal`. A machine's many files have one header."""
    return len(candidates(signal, headings, choice))


def _refuse_binary(lines: list[str], source: Source) -> None:
    text = "".join(lines[:HEADER_LINES])[:20000].replace("\t", " ").rstrip("\0")
    odd = sum(char < " " or char == "\ufffd" for char in text)
    if odd > 2 + len(text) / 50 or sum(map(str.isascii, text)) < len(text) / 2:
        raise RecordingError(
            f"{source.path} is not text, nor in a format that is known. Export the log as CSV."
        )


def _is_wrapped(line: str) -> bool:
    return line.count('"') % 2 == 1 and re.search(r'(?:^|[,;\t])"[^"]*$', line) is not None


def _join_wrapped(lines: list[str]) -> list[str]:
    """A spreadsheet keeps a line break in a quoted heading. Blank lines keep the numbering."""
    lines = list(lines)
    for index in range(min(len(lines) - 1, HEADER_LINES)):
        if _is_wrapped(lines[index]) and '"' in lines[index + 1] and len(lines[index]) < 20000:
            lines[index : index + 2] = "", f"{lines[index]} {lines[index + 1]}"
    return lines


def _table(lines: list[str], header: Header, source: Source, tidy: Tidy = list) -> Table:
    first, delimiter, units = header.place + 1, header.delimiter, []
    for index, line in enumerate(lines[first : first + 50], first):
        row = _headings(line, delimiter)
        if _is_unit_row(row):
            first, units = index + 1, row
            break
        if any(map(is_value, row)) and not (row[0][:1].isalpha() and not is_value(row[0])):
            break
    headings = [name if name.isprintable() else _printable(name) for name in header.headings]
    return Table(
        delimiter, headings, first, lines[first:], source.at(header.place + 1), units, tidy
    )


def _printable(name: str) -> str:
    return "".join(char if char.isprintable() else " " for char in name)


def _is_unit_row(row: list[str]) -> bool:
    units = [cell.strip("# \t") for cell in row if cell.strip("-# \t()[]")]
    known = any(conversion(name, unit) for unit in units for name in COLUMNS) or "mA" in units
    return known and 4 * sum(map(is_value, row)) < len(units) and not any(map(is_clock_time, row))


def _unquote(lines: list[str]) -> list[str]:
    """Rows that a spreadsheet took for one cell each."""
    lines = [line.rstrip(";") for line in lines]
    return [line[1:-1].replace('""', '"') if line[:1] == '"' else line for line in lines]


def _holds(cell: str) -> int:
    """1 for a value, -1 for a word and 0 for nothing."""
    return 0 if is_empty(cell) else 1 if is_value(cell) or is_date(cell) else -1


def _by_shape(lines: list[str], source: Source) -> Table | None:
    filled = [line for line in lines[:PROBE_ROWS] if line.strip(" \t,;")]
    last, middle = filled[-30:], filled[len(filled) // 2 :][:30]
    ways: list[tuple[str, Tidy, list[str]]] = [(delimiter, list, last) for delimiter in "\t;|,"]
    ways += [("\t", untab, last), (",", _unquote, last), (";", _unquote, last)]
    # A failed reading of two words may widen all of the last rows.
    ways += [("\t", untab, middle)]
    best, most = None, (0, 0.0)
    for delimiter, tidy, some in ways:
        rows = [row[: MAX_COLUMNS + 1] for row in probe(tidy(some), delimiter)]
        width = Counter(map(len, rows)).most_common(1)[0][0] if rows else 0
        kinds = [[_holds(cell) for cell in row] for row in rows if len(row) == width]
        places = [n for n, column in enumerate(zip(*kinds, strict=True)) if sum(column) > 0]
        # A decimal comma or a space in a sentence parts cells too, so the rarer signs go first.
        sure = tidy is list and delimiter != ","
        if width > 1 and places and (score := (sure, len(places))) > most:
            best, most = (delimiter, tidy, width, places), score
    return _above_values(lines, *best, source) if best else None


def _above_values(
    lines: list[str], delimiter: str, tidy: Tidy, width: int, places: list[int], source: Source
) -> Table | None:
    if spaced := tidy is untab:
        tidy = functools.partial(untab_to, width)
    tidied = tidy(lines)
    if (start := _first_values(tidied, delimiter, places)) is None:
        return None
    check_width(range(width), source, start)
    best, most = None, (0, 0)
    for index, line in enumerate(lines[:start]):
        headings = spaced_headings(line, width) if spaced else _headings(tidied[index], delimiter)
        words = len({cell for cell in headings if cell and not is_value(cell)})
        fits = width - 1 <= len(headings) <= MAX_COLUMNS and not any(headings[width + 1 :])
        fits &= 2 * sum(map(bool, headings)) > width and (not spaced or len(headings) == width)
        if fits and words and (score := (_named(headings, source), words)) > most:
            best, most = Header(index, delimiter, headings), score
    if best:
        return _table(tidied, best, source, tidy)
    numbers, rows = [f"#{n + 1}" for n in range(width)], tidied[start:]
    return Table(delimiter, numbers, start, rows, source.at(start + 1), tidy=tidy, headed=False)


def _first_values(lines: list[str], delimiter: str, places: list[int]) -> int | None:
    """The index of the first of a few rows in a row with values, and no words, in `places`."""
    run: list[int] = []
    for index, line in enumerate(lines[: HEADER_LINES + 10]):
        if line.strip(" \t" + delimiter):
            row = split(line, delimiter)
            kinds = [_holds(row[place]) if place < len(row) else -1 for place in places]
            mostly = sum(kinds) > 0 or (bool(run) and 1 in kinds)
            failed_time = bool(run) and sum(kinds) > 0
            run = [*run, index] if (mostly and kinds[0] >= 0) or failed_time else []
            if len(run) == 3:
                break
    return run[0] if run else None

"""Reads a workbook's sheet of numbers as the lines of text that it would be saved as."""

import datetime
import itertools
import zipfile
from collections.abc import Iterator
from typing import Any

from ehss_observer.core.errors import RecordingError
from ehss_observer.io.channels import ChannelLog
from ehss_observer.io.formats.library import guarded, guarded_items, require
from ehss_observer.io.table import BLOCK_ROWS, Block, Source
from ehss_observer.io.text.csv_file import line_channels, read_lines

_MOST_ROWS = 1 << 20
_ROWS_TO_COMPARE = 500


def read_xlsx(source: Source) -> Iterator[Block]:
    source.place_word = "row"
    return read_lines(source, lambda: guarded_items(_lines(source), source, "xlsx"))


def xlsx_channels(source: Source) -> ChannelLog:
    source.place_word = "row"
    return line_channels(source, lambda: guarded_items(_lines(source), source, "xlsx"))


def _lines(source: Source) -> Iterator[list[str]]:
    with guarded(source, "xlsx"), zipfile.ZipFile(source.path) as archive:
        if "xl/workbook.xml" not in archive.namelist():
            raise RecordingError(
                f"{source.path} is a zip file, but no xlsx workbook. Unpack it, or save it as xlsx"
                " or CSV."
            )
    openpyxl = require("openpyxl", source, "an Excel workbook")
    # Given a name, the library would judge the file by it.
    with open(source.path, "rb") as file:
        sheets = openpyxl.load_workbook(file, read_only=True, data_only=True).worksheets
        sheet, total = _sheet_with_the_log(sheets, source)
        rows, done, width = itertools.islice(sheet.iter_rows(values_only=True), _MOST_ROWS), 0, 0
        while batch := [_cells(row) for row in itertools.islice(rows, BLOCK_ROWS)]:
            # A sheet leaves out the empty cells at a row's end.
            width, done = max(width, *map(len, batch)), done + len(batch)
            source.done = done / max(total, done)
            yield [
                "\t".join(cells + [""] * (width - len(cells))) if cells else "" for cells in batch
            ]


def _sheet_with_the_log(sheets: list[Any], source: Source) -> tuple[Any, int]:
    """The first of those with the most rows of numbers at their top, and its stated length."""
    totals = [sheet.max_row or _MOST_ROWS for sheet in sheets]
    for sheet in sheets:
        # Some writers state a wrong size, at which the library would stop.
        sheet.reset_dimensions()
    counts = [_numeric_rows(sheet) for sheet in sheets] if len(sheets) > 1 else [0]
    best = counts.index(max(counts))
    if counts.count(counts[best]) > 1:
        hint = f"{source.path}: only the sheet {sheets[best].title!r} is read."
        source.hints += [hint] * (hint not in source.hints)
    return sheets[best], totals[best]


def _numeric_rows(sheet: Any) -> int:
    rows = itertools.islice(sheet.iter_rows(values_only=True), 2 * _ROWS_TO_COMPARE)
    return min(_ROWS_TO_COMPARE, sum(any(isinstance(c, int | float) for c in row) for row in rows))


def _cells(row: tuple[Any, ...]) -> list[str]:
    cells = [_text(cell) for cell in row]
    while cells and not cells[-1]:
        cells.pop()
    return cells


def _text(cell: Any) -> str:
    if isinstance(cell, str):
        # #N/A and its like stand for no reading.
        failed = cell in ("#N/A", "#DIV/0!", "#VALUE!", "#NUM!", "#REF!", "#NULL!")
        return "" if failed else " ".join(cell.split())
    if isinstance(cell, datetime.datetime | datetime.time):
        return cell.isoformat(timespec="milliseconds")
    if isinstance(cell, datetime.timedelta):
        minutes, seconds = divmod(round(cell.total_seconds(), 3), 60)
        return f"{minutes // 60:02.0f}:{minutes % 60:02.0f}:{seconds:06.3f}"
    return "" if cell is None else str(int(cell) if isinstance(cell, bool) else cell)

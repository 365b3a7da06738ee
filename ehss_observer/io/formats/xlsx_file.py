"""Reads a workbook's sheet of numbers as the lines of text that it would be saved as."""

import datetime
import itertools
import re
import zipfile
from collections.abc import Iterator
from typing import Any

from ehss_observer.core.errors import RecordingError
from ehss_observer.io.channels import ChannelLog
from ehss_observer.io.formats.library import guarded, guarded_items, require
from ehss_observer.io.table import BLOCK_ROWS, Block, Source
from ehss_observer.io.text.csv_file import line_channels, read_lines
from ehss_observer.io.text.csv_table import MAX_COLUMNS

_MOST_ROWS = 1 << 20
_ROWS_TO_COMPARE = 500
# In bytes: a workbook may always unpack to this size.
_FREE_BYTES = 16 << 20
# The sheets may unpack to this many times the file's size besides. They are streamed. Constant
# readings give 15, or up to 300 from a writer that leaves out the cells' addresses.
_SHEET_RATIO = 400
# The same for the other parts, which are loaded whole. Dates as shared text give 3 to 12.
_LOADED_RATIO = 15
# In bytes. No row of a log is this long, and the library holds a whole row in memory.
_LONGEST_ROW = 4 << 20
# Two for each row of a full sheet, and room for texts that look like one.
_MOST_ROW_TAGS = 2 * _MOST_ROWS + 50_000
# Either tag of a row, with or without a namespace.
_ROW_TAG = re.compile(rb"row[ />]")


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
        _check_expansion(archive, source)
    openpyxl = require("openpyxl", source, "an Excel workbook")
    # Given a name, the library would judge the file by it.
    with open(source.path, "rb") as file:
        sheets = openpyxl.load_workbook(file, read_only=True, data_only=True).worksheets
        sheet, total = _sheet_with_the_log(sheets, source)
        rows, done, width = itertools.islice(sheet.iter_rows(values_only=True), _MOST_ROWS), 0, 0
        while batch := [_cells(row, source) for row in itertools.islice(rows, BLOCK_ROWS)]:
            # A sheet leaves out the empty cells at a row's end.
            width, done = max(width, *map(len, batch)), done + len(batch)
            source.done = done / max(total, done)
            yield [
                "\t".join(cells + [""] * (width - len(cells))) if cells else "" for cells in batch
            ]


def _check_expansion(archive: zipfile.ZipFile, source: Source) -> None:
    """By the sizes that the archive states, beyond which `zipfile` unpacks nothing."""
    size, parts = source.path.stat().st_size, archive.infolist()
    sheets = [part for part in parts if part.filename.startswith("xl/worksheets/")]
    others = [part for part in parts if part not in sheets]
    for what, group, ratio in (
        ("sheets", sheets, _SHEET_RATIO),
        ("texts and styles", others, _LOADED_RATIO),
    ):
        if (unpacked := sum(part.file_size for part in group)) > _FREE_BYTES + ratio * size:
            raise RecordingError(
                f"{source.path}: its {what} unpack to {unpacked / 1e6:.0f} MB, which is more than"
                f" {ratio} times the file's size. If it is a log, save it as CSV."
            )
    for part in sheets:
        if part.file_size > _FREE_BYTES:
            _check_rows(archive, part, source)


def _check_rows(archive: zipfile.ZipFile, part: zipfile.ZipInfo, source: Source) -> None:
    """The library keeps a stub of every row that it has passed."""
    tags = 0
    with archive.open(part) as sheet:
        while data := sheet.read(_LONGEST_ROW):
            found = len(_ROW_TAG.findall(data))
            if not found and len(data) == _LONGEST_ROW:
                raise RecordingError(
                    f"{source.path}: a row unpacks to more than {_LONGEST_ROW >> 20} MB. A log has"
                    " one sample on each row."
                )
            if (tags := tags + found) > _MOST_ROW_TAGS:
                raise RecordingError(
                    f"{source.path}: a sheet has more than Excel's {_MOST_ROWS} rows. Export the"
                    " log as CSV."
                )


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


def _cells(row: tuple[Any, ...], source: Source) -> list[str]:
    cells = [_text(cell) for cell in row]
    while cells and not cells[-1]:
        cells.pop()
    if len(cells) > MAX_COLUMNS:
        raise RecordingError(f"{source.path}: more than {MAX_COLUMNS} columns. Export fewer.")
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

"""A historian's export: a time, a tag and a value on each row, in any order."""

import re
from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ehss_observer.core.errors import RecordingError
from ehss_observer.io.channels import FAILED, Channel, ChannelLog
from ehss_observer.io.samples.clock_turns import Unwrapper
from ehss_observer.io.table import Source
from ehss_observer.io.text.cells import (
    columns_of,
    is_empty,
    key_of,
    parse_leniently,
    unit_in,
    with_digits,
)
from ehss_observer.io.text.csv_channels import failed_times, mark_of, read_times, rows_among
from ehss_observer.io.text.csv_columns import find_time, fractions_of, is_time_heading, timed
from ehss_observer.io.text.csv_table import Table
from ehss_observer.io.text.dates import is_date
from ehss_observer.io.text.failed_cells import a_number
from ehss_observer.io.text.held_readings import HeldReadings, named
from ehss_observer.io.text.text_lines import Text

# The earlier names are preferred.
_TAGS = "tagname tag tagpath varname variablename variable signalname signal channelname channel"
_TAGS += " pointname point itemname itemid item field name sensor parameter metric topic key"
_TAGS += " kanal messstelle nodeid tagid sensorid tagindex id"
_VALUES = "value val varvalue tagvalue realvalue floatvalue numericvalue reading wert messwert"
_QUALITIES = "opcquality quality qualitycode qualität statuscode validity status"
_UNITS = "unit units engunits engineeringunits uom einheit"
_BAD = re.compile(r"bad|uncertain|invalid|error|fail|false|stale|question|schlecht|not ?good")
_GOOD = re.compile(r"good|ok|true|valid|gut|$")
# OPC's codes for a good reading.
_OPC_GOOD = {str(code) for code in range(192, 220)}
# A place at which every cell is empty.
_NOWHERE = 1 << 20


class TagColumns(NamedTuple):
    tag: int
    value: int
    quality: int | None
    unit: int | None


def find_tag_columns(table: Table, source: Source) -> TagColumns | None:
    """By their usual names, or as a column of words that recur beside the only one of numbers."""
    keys = [key_of(heading) for heading in table.headings]

    def find(names: str) -> int | None:
        return next((keys.index(name) for name in names.split() if name in keys), None)

    tag, value, quality, unit = map(find, (_TAGS, _VALUES, _QUALITIES, _UNITS))
    if len(keys) > 30 or not table.rows:
        return None
    time = find_time(table, source)
    others = [n for n in range(len(keys)) if n not in (time and time.place, quality, unit, tag)]
    others = [n for n in others if not is_time_heading(table.headings[n])]
    others = [n for n in others if any(table.cells(n)) and not is_date(table.first_value(n))]
    if time:
        others = [n for n in others if n not in fractions_of(table, time.place or 0)]
    numbers = [n for n in others if table.holds_values(n)]
    words = [n for n in others if n not in numbers]
    if value is None and len(numbers) == 1:
        value = numbers[0]
    if quality is None:
        marks = (n for n in words if table.cells(n)[0].strip().lower() in ("good", "bad"))
        quality = next(marks, None)
    if tag is None:
        words = [n for n in words if n not in (quality, value)]
        tag = max(words, key=lambda n: len(set(table.cells(n))), default=None)
    if tag is None or value is None or len(numbers) > 4:
        return None
    return TagColumns(tag, value, quality, unit)


def tag_channels(
    text: Text, table: Table, columns: TagColumns, source: Source, strict: bool
) -> ChannelLog:
    time = find_time(table, source)
    if time is None and not source.rate:
        raise RecordingError(
            f"{table.where}: no column of times beside the tags. Name it with --column time=NAME,"
            " or give each tag's rate with --rate HZ."
        )
    clock = time and timed(table, time, mark_of(table, time.place or 0), source)
    mark, unwrap = mark_of(table, columns.value), Unwrapper(source)
    good = _Quality(table.cells(columns.quality) if columns.quality is not None else [])
    places = [_NOWHERE if n is None else n for n in columns] + (clock.places if clock else [])
    held, indexes, channels = HeldReadings(source, strict), dict[str, int](), list[Channel]()
    left_out, in_cells = 0, bool(table.cell_unit(columns.value))
    failed, proven = clock and failed_times(clock, source.at), set[str]()
    for first, block in text.whole_blocks(table.first_row, source):
        numbers, lines = rows_among(table, block, first)
        tags, cells, marks, units, *stamps = columns_of(lines, table.delimiter, places)
        tags = [tag.strip() for tag in tags]
        for tag, cell, unit in zip(tags, cells, units, strict=True):
            if tag not in indexes:
                indexes[tag] = len(channels)
                channels.append(named(tag, "" if in_cells else unit.strip()))
            # The tag's first cells may be words, which have no unit.
            if in_cells and tag not in proven and with_digits([cell], 1):
                channels[indexes[tag]] = named(tag, unit_in([cell]))
                proven.add(tag)
        codes = np.array([indexes[tag] for tag in tags], int)
        held.check_count(len(channels), first)
        # Without stamps, the merge counts each tag's readings.
        times = np.array(numbers, float)
        if clock and failed:
            times = read_times(clock, stamps, lines, numbers, table, failed)
            times = unwrap(times, clock.times.origin, codes)
        bad = ~good(marks) & ~np.isnan(times)
        values = np.full(len(cells), FAILED)
        # A historian writes a word, such as "I/O Timeout", where it has no reading.
        for code, rows in _rows_by_tag(codes, ~bad & ~np.isnan(times)):
            own, unit = [cells[row] for row in rows], channels[code].unit * in_cells
            values[rows], others = parse_leniently(own, mark, unit)
            words = held.failed_cells(code, channels[code], a_number(mark, unit))
            words.add(values[rows], others, own, [numbers[row] for row in rows])
        values[np.isnan(values)], left_out = FAILED, left_out + int(bad.sum())
        held.add(codes, times, values)
    if failed:
        failed.check()
        failed.report(source)
    if left_out:
        source.hints.append(f"{source.path}: {left_out} readings of bad quality were left out.")
    return held.log(channels, clock.times.anchor(source, held.earliest) if clock else held.earliest)


def _rows_by_tag(codes: np.ndarray, wanted: np.ndarray) -> list[tuple[int, list[int]]]:
    rows = np.flatnonzero(wanted)
    rows = rows[np.argsort(codes[rows], kind="stable")]
    parts = np.split(rows, np.flatnonzero(np.diff(codes[rows])) + 1)
    return [(int(codes[part[0]]), part.tolist()) for part in parts if len(part)]


class _Quality:
    """Makers disagree on whether 0 or 1 is good, so among unknown codes the commonest is."""

    def __init__(self, probe: Sequence[str]) -> None:
        codes = Counter(cell.strip().lower() for cell in probe if not is_empty(cell))
        self._usual = "" if _OPC_GOOD & set(codes) or not codes else codes.most_common(1)[0][0]

    def __call__(self, cells: list[str]) -> np.ndarray:
        verdicts = {cell: self._is_good(cell.strip().lower()) for cell in set(cells)}
        return np.array([verdicts[cell] for cell in cells], bool)

    def _is_good(self, code: str) -> bool:
        if _BAD.search(code):
            return False
        return code in _OPC_GOOD or code == self._usual or _GOOD.match(code) is not None

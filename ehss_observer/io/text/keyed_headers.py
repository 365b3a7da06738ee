"""Exports with a row of header for each property: TwinCAT Scope, ControlDesk and catman."""

import contextlib
import math
import re

from ehss_observer.core.errors import RecordingError
from ehss_observer.io.table import Source
from ehss_observer.io.text.cells import is_number, key_of, parse_leniently, split
from ehss_observer.io.text.csv_channels import (
    TimedColumn,
    clock_before,
    mark_of,
    own_clocks,
)
from ehss_observer.io.text.csv_columns import is_time_heading, time_column
from ehss_observer.io.text.csv_table import HEADER_LINES, Table, check_width
from ehss_observer.io.text.dates import ClockTimes, iso
from ehss_observer.io.text.held_readings import named
from ehss_observer.io.text.times import is_value, parse_duration, windows_time

Found = tuple[Table, list[TimedColumn]] | None
Rows = dict[str, list[str]]
_TWINCAT_START = re.compile(r"(?i)Start ?time(?: of export)?\W([0-9]{18})")
_TWINCAT_NAMES = re.compile(r'"?Name"?([\t,;: ])')


def _keyed(lines: list[str], delimiter: str) -> Rows:
    rows = ([cell.strip() for cell in split(line, delimiter)] for line in lines)
    return {key_of(row[0]): row for row in rows if row}


def _cell(rows: Rows, place: int, *keys: str) -> str:
    cells = (rows[key][place] for key in keys if place < len(rows.get(key, ())))
    return next(filter(None, cells), "")


def _first_values(lines: list[str], start: int, delimiter: str) -> int:
    for index, line in enumerate(lines[start : start + HEADER_LINES], start):
        cells = [cell for cell in split(line, delimiter) if cell.strip()]
        if cells and all(map(is_value, cells[:1])) and 2 * sum(map(is_value, cells)) > len(cells):
            return index
    return len(lines)


def _table(
    lines: list[str], index: int, first: int, delimiter: str, names: list[str], source: Source
) -> Table:
    check_width(names, source, index)
    return Table(delimiter, names, first, lines[first:], source.at(index + 1))


def twincat(lines: list[str], source: Source) -> Found:
    """Each time column, in ms, stands under the word Name, before the channels that share it."""
    head = lines[:HEADER_LINES]
    start = next(filter(None, map(_TWINCAT_START.match, head)), None)
    matches = [(n, match) for n, line in enumerate(head) if (match := _TWINCAT_NAMES.match(line))]
    if not matches:
        return None
    index, delimiter = matches[-1][0], matches[-1][1][1]
    names = [name.strip() for name in split(lines[index], delimiter)]
    first = _first_values(lines, index + 1, delimiter)
    rows = _keyed(lines[index + 1 : first], delimiter)
    if not (start or names.count("Name") > 1 or {"symbolname", "sampletime"} <= set(rows)):
        return None
    table = _table(lines, index, first, delimiter, names, source)
    if delimiter == " " and table.rows and len(table.rows[0]) < len(names):
        raise RecordingError(
            f"{table.where}: spaces part the columns, but the names hold spaces too."
            " Export with tabs or semicolons."
        )
    choice, clocks, traces = source.choices.get("time"), {}, []
    for place in (place for place, name in enumerate(names) if name == "Name"):
        stamps = parse_leniently(table.cells(place)[:1], ".")[0]
        unit = (choice and choice.unit) or ("" if any(stamps > 1e17) else "ms")
        clocks[place] = time_column(table, place, mark_of(table, place), unit)
    for place, name in enumerate(names):
        if name and place not in clocks:
            # As in "bar (Pressure)" and "(None)".
            unit = _cell(rows, place, "unit").partition("(")[0].strip()
            channel = named(name, unit, _cell(rows, place, "symbolname"))
            traces.append(TimedColumn(channel, place, clock_before(place, clocks)))
    if start and not math.isnan(origin := windows_time(int(start[1]))):
        source.origin, source.began = origin, iso(origin) + "Z"
    return table, traces


def controldesk(lines: list[str], source: Source) -> Found:
    """The first column holds keys, and the numbers begin at `trace_values` with the time."""
    found = (re.match(r'"?trace_values"?([\t,;])', line) for line in lines[:HEADER_LINES])
    first, match = next(((n, match) for n, match in enumerate(found) if match), (0, None))
    if not match:
        return None
    rows, keys = _keyed(lines[:first], match[1]), ("tracenames", "tracename", "names", "name")
    width = max(len(split(line, match[1])) for line in lines[first : first + 2])
    check_width(range(width), source, first)
    names = [_cell(rows, place, *keys, "variable") for place in range(width)]
    table = _table(lines, first, first, match[1], names, source)
    table.units = [_cell(rows, n, "unit", "units", "traceunits") for n in range(width)]
    paths = [_cell(rows, place, "path", "tracepath") for place in range(width)]
    axes = [n for n in range(2, width) if key_of(names[n] or paths[n]) in ("time", "xaxis")]
    clocks, traces = own_clocks(table, [1, *axes], source), []
    for place in range(2, width):
        name, path = names[place], paths[place]
        whole = path if path.endswith(name) else f"{path}/{name}".lstrip("/")
        if whole and place not in clocks:
            # A block's output is called Out1 or Value, so the block's name finds it too.
            title = name if name and names.count(name) == 1 else whole
            channel = named(title, table.unit_below(place), whole, path, whole.rpartition("/")[0])
            traces.append(TimedColumn(channel, place, clock_before(place, clocks)))
    return table, traces


def catman(lines: list[str], source: Source) -> Found:
    """Its time channels are often rounded, so each channel's `dt` counts where there is one."""
    head = lines[:HEADER_LINES]
    if not any("CATMAN_DATAFILE" in line.upper() for line in head[:3]):
        return None
    settings = [
        n for n, line in enumerate(head) if re.match("CHANNELS:|SEPARATOR:|MAXLINES:", line)
    ]
    below = range(max(settings, default=len(head)) + 1, len(head))
    if (index := next((n for n in below if head[n].strip(" \t;,")), None)) is None:
        return None
    delimiter = max("\t;,", key=head[index].count)
    first = _first_values(lines, index + 1, delimiter)
    names, *rows = (
        [cell.strip() for cell in split(line, delimiter)] for line in lines[index:first]
    )
    table = _table(lines, index, first, delimiter, names, source)
    table.units = rows[0] if rows else []
    clocks = own_clocks(table, [n for n, name in enumerate(names) if is_time_heading(name)], source)
    _set_origin(_setting(rows, 0, "T0"), source)
    traces = []
    for place, name in enumerate(names):
        if name and place not in clocks:
            channel = named(name, table.unit_below(place), re.sub(r"\s*CH=\d+$", "", name))
            clock, step, start = clock_before(place, clocks) if clocks else None, math.nan, 0.0
            with contextlib.suppress(ValueError):
                step = parse_duration(_setting(rows, place, "dt"))
            if step > 0 and clock and table.rows and is_number(table.cells(clock.place)[0]):
                stamp = clock.times.column(table.cells(clock.place)[:1])[0][0]
                start = float(stamp) * clock.to_seconds(table.where)
            if not (step > 0 or clock or source.rate):
                raise RecordingError(f"{table.where}: no time channel and no dt. Give --rate HZ.")
            clock, step = (None, step) if step > 0 else (clock, 1 / (source.rate or 1))
            traces.append(TimedColumn(channel, place, clock, step, start))
    return table, traces


def _setting(rows: list[list[str]], place: int, key: str) -> str:
    """From a cell such as `dt =5 ms`."""
    cells = (row[place].partition("=") for row in rows if place < len(row))
    return next((value.strip() for name, _, value in cells if name.strip() == key), "")


def _set_origin(stamp: str, source: Source) -> None:
    clock = ClockTimes()
    with contextlib.suppress(ValueError):
        if not math.isnan(clock(stamp)):
            source.origin, source.began = clock.origin, clock.began()

"""Which of a table's columns hold its times and its signals, and in what units."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ehss_observer.core.errors import RecordingError
from ehss_observer.core.signal_units import conversion
from ehss_observer.io.samples.temperature import find_temperature
from ehss_observer.io.signals import COUNTED, TEMPERATURE, Column, candidates, find_columns
from ehss_observer.io.table import Source
from ehss_observer.io.text.cells import is_empty, key_of, parse_leniently
from ehss_observer.io.text.csv_layout import Table
from ehss_observer.io.text.dates import is_clock_time, is_date
from ehss_observer.io.text.times import Times, is_duration

_TIME_WORD = re.compile(
    r"(?:^|[\W_])(?:time|timestamp|datetime|zeit|zeitstempel|uhrzeit|temps|tiempo|tid|elapsed)"
    r"\d*(?:$|[\W_])|^t[_.]?\d+(?:$|\W)|^(?:x_value|ts)$",
    re.IGNORECASE,
)
_DATE_NAMES = ("date", "datum", "day", "fecha", "data")
_MILLISECOND_NAMES = ("ms", "msec", "millitm", "millis", "millisecond", "milliseconds")
_BRACKETED = re.compile(r"[\[({]([^\[({]*)[\])}]$")
_COLUMN_NUMBER = re.compile(r"(#?)([1-9][0-9]{0,3})")


@dataclass
class TimeColumn:
    """`places` are those of the time, and of any date and milliseconds that have their own."""

    place: int
    times: Times
    date: int | None = None
    milliseconds: int | None = None

    @property
    def places(self) -> list[int]:
        return [place for place in (self.place, self.date, self.milliseconds) if place is not None]

    def read(self, columns: Sequence[list[str]]) -> tuple[np.ndarray, list[int]]:
        """`Times.column`, from the cells at each of `places`."""
        times, others = self.times.column(_dated(columns) if self.date is not None else columns[0])
        if self.milliseconds is not None:
            times += parse_leniently(columns[-1], ".")[0] / 1e3
        return times, others

    def to_seconds(self, where: str) -> float:
        if (scale := conversion("time", self.times.unit)) is None:
            raise RecordingError(
                f"{where}: time is in {self.times.unit!r}, but must be in s, ms, us, ns, min or d."
                " If it is, say so with --column time=:UNIT."
            )
        return scale[0]


def _dated(columns: Sequence[list[str]]) -> list[str]:
    return [
        f"{date.strip()} {time.strip().rpartition('#')[2]}" if ":" in time else time
        for time, date in zip(*columns[:2], strict=True)
    ]


def bracketed_unit(heading: str) -> str:
    return match[1].strip() if (match := _BRACKETED.search(heading)) else ""


def is_time_heading(heading: str) -> bool:
    return bool(_TIME_WORD.search(heading) or candidates("time", [heading], None))


def time_column(table: Table, place: int, mark: str, unit: str) -> TimeColumn:
    cells, date, milliseconds = table.cells(place), None, None
    first = next((cell.strip().rpartition("#")[2] for cell in cells if is_clock_time(cell)), "")
    if re.match(r"\d\d?:", first):
        for other, heading in enumerate(table.headings):
            named = key_of(heading) in _DATE_NAMES or (not table.headed and other == place - 1)
            if named and other != place and all(map(is_date, table.cells(other)[:3])):
                date, cells = other, _dated([cells, table.cells(other)])
                break
    following = "".join(table.headings[place + 1 : place + 2])
    if key_of(following) in _MILLISECOND_NAMES and re.search(r":\d\d:\d\d(?![.,:\d])", first):
        milliseconds = place + 1
    return TimeColumn(place, Times(cells, mark, unit), date, milliseconds)


def find_time(table: Table, source: Source) -> Column | None:
    """By its name, or else by what its cells look like."""
    choice = source.choices.get("time")
    choice = None if choice is COUNTED else choice
    found = candidates("time", _numbered(table, source), choice)
    if found or (choice and choice.name and not choice.stored):
        return found[0] if found else None
    unit, places = choice.unit if choice else "", range(len(table.headings))
    firsts = [next((cell for cell in table.cells(n) if not is_empty(cell)), "") for n in places]
    clocks = [n for n in places if is_clock_time(firsts[n]) or is_duration(firsts[n])]
    clocks = [n for n in clocks if not firsts[n].rstrip().endswith(" m")]
    named = [n for n in places if is_time_heading(table.headings[n]) and table.holds_values(n)]
    for place in [n for n in named if n in clocks] + named + clocks:
        heading = table.headings[place]
        suffix = re.split(r"[\W_]", heading)[-1]
        stated = bracketed_unit(heading) or (suffix if conversion("time", suffix) else "")
        return Column(place, unit or stated)
    taken = any(each.name in ("1", "#1") for each in source.choices.values())
    if not table.headed and not taken and Times(table.cells(0), table.mark([0])).rising:
        return Column(0, unit)
    return None


def timed(table: Table, column: Column, mark: str, source: Source) -> TimeColumn:
    """For the column that `find_time` gave."""
    place = column.place or 0
    unit = table.unit_below(place)
    if unit and conversion("time", unit) and not source.rate:
        column = _with_unit("time", column, unit, table, source)
    return time_column(table, place, mark, column.unit or unit)


def find_signals(table: Table, source: Source) -> tuple[dict[str, Column], TimeColumn | None, str]:
    """Each signal's column, the time's even if the rows are counted, and the decimal mark."""
    headings, time = _numbered(table, source), find_time(table, source)
    if time and not source.rate and not candidates("time", headings, source.choices.get("time")):
        headings[time.place or 0] = "time"
    if not table.headed and not any(
        _COLUMN_NUMBER.fullmatch(c.name) for c in source.choices.values()
    ):
        raise RecordingError(
            f"{table.where}: no header. Add a line that names the columns, or give each by its"
            " number, counted from 1: --column time=1 --column pressure_a=3:bar and so on."
        )
    columns = find_columns(headings, source.choices, table.where, source.optional)
    places = {name: column.place for name, column in columns.items() if column.place is not None}
    mark = table.mark(places.values())
    below = {name: table.unit_below(place) for name, place in places.items()}
    if not any(unit and conversion(name, unit) for name, unit in below.items()):
        below, table.units = {}, []
    for name, place in places.items():
        for unit in (below.get(name, ""), table.cell_unit(place)) if name != "time" else ():
            columns[name] = _with_unit(name, columns[name], unit, table, source)
    clock = timed(table, time, mark, source) if time else None
    if clock and "time" in columns:
        columns["time"] = columns["time"]._replace(unit=clock.times.unit)
    units = [table.unit_below(n) or table.cell_unit(n) for n in range(len(headings))]
    columns |= find_temperature(headings, columns, source, table.where, units)
    _note_ambiguous_numbers(table, columns, source)
    return columns, clock, mark


def _numbered(table: Table, source: Source) -> list[str]:
    """The headings, with `#3` for one that is chosen by its number."""
    headings = list(table.headings)
    for signal, choice in source.choices.items():
        match = _COLUMN_NUMBER.fullmatch(choice.name)
        if match and int(match[2]) <= len(headings):
            found = candidates(signal, table.headings, choice)
            if not found or (match[1] and choice.stored):
                heading = table.headings[int(match[2]) - 1]
                suffix = re.split(r"[\s_/]", heading)[-1]
                known = suffix != heading and conversion(signal, suffix)
                unit = bracketed_unit(heading) or (suffix if known else "")
                headings[int(match[2]) - 1] = f"#{match[2]} [{unit}]" if unit else f"#{match[2]}"
    return headings


def _note_ambiguous_numbers(table: Table, columns: dict[str, Column], source: Source) -> None:
    """Without a header, a small number may have been meant as a constant."""
    for signal in () if table.headed else ("supply_pressure", TEMPERATURE):
        choice, column = source.choices.get(signal), columns.get(signal)
        if choice and column and column.place is not None and (choice.constant or 0) > 9:
            source.hints.append(
                f"{table.where}: {signal} is read from column {choice.name}. For a constant,"
                f" write {choice.name}e0; for the column, #{choice.name}."
            )


def _with_unit(signal: str, column: Column, unit: str, table: Table, source: Source) -> Column:
    choice = source.choices.get(signal)
    if not unit or (choice and (choice.unit or choice.span)):
        return column
    if column.unit and str(conversion(signal, column.unit)) != str(conversion(signal, unit)):
        raise RecordingError(
            f"{source.at(table.first_row + (not table.units))}: {signal} is in {unit!r} here, but"
            f" in {column.unit!r} above. Say which with --column {signal}=:UNIT."
        )
    return column._replace(unit=unit)

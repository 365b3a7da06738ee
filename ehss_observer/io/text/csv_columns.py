"""Which of a table's columns hold its times and its signals, and in what units."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from ehss_observer.core.errors import RecordingError
from ehss_observer.core.signal_units import conversion, is_stated
from ehss_observer.io.samples.temperature import find_temperature
from ehss_observer.io.signals import (
    COUNTED,
    TEMPERATURE,
    Column,
    candidates,
    check_unit,
    find_columns,
)
from ehss_observer.io.table import Source
from ehss_observer.io.text.cells import is_empty, is_number, key_of, parse_leniently, with_digits
from ehss_observer.io.text.csv_table import Table
from ehss_observer.io.text.dates import is_clock_time, is_date, is_time_of_day
from ehss_observer.io.text.times import Times, is_duration

_TIME_WORD = re.compile(
    r"(?:^|[\W_])(?:time|timestamp|datetime|zeit|zeitstempel|uhrzeit|temps|tiempo|tid|elapsed)"
    r"\d*(?:$|[\W_])|^t[_.]?\d+(?:$|\W)|^(?:x_value|ts)$",
    re.IGNORECASE,
)
_DATE_NAMES = ("date", "datum", "day", "fecha", "data", "дата", "日付", "日期", "날짜")
# What follows the hour in a time of day.
_AFTER_HOUR = re.compile("[:時时시]")
# A time of day as one number, hhmmss, which may have lost its leading zeros.
_BARE_CLOCK = re.compile(r"([01]\d|2[0-3])([0-5]\d)([0-5]\d)(\d{3}|[.,]\d+)?")
# A date as one number, with a year of two digits or four.
_BARE_DATE = re.compile(r"(?:20)?\d{6}")
# The headings of a column that holds a part of a second, by how many of its units make a second.
_FRACTIONS = {
    1e3: re.compile(r"ms|millitm|.*(?:msec|millisec|millisek|millis$).*"),
    1e6: re.compile(r"[uμ]s|.*(?:[uμ]secs?$|microsec|mikrosek|micros$).*"),
    1e9: re.compile(r"ns|.*(?:nsecs?$|nanosec|nanosek|nanos$).*"),
}
# Whole seconds, as ROS and POSIX name them beside their fraction.
_SECONDS = re.compile(r"(?:^|[\W_])(?:secs?|seconds?)$", re.IGNORECASE)
# A time that ends with its whole seconds.
_WHOLE_SECONDS = re.compile(r"\s*\d+\s*$|.*:\d\d:\d\d(?![.,:\d])")
# The parts of a second stand within this many columns of their time.
_NEARBY = 3
# Times that begin with this many steps forward need no further look.
_ENOUGH_RISES = 190
_BRACKETED = re.compile(r"[\[({]([^\[({]*)[\])}]$")
_COLUMN_NUMBER = re.compile(r"(#?)([1-9][0-9]{0,3})")


@dataclass
class TimeColumn:
    """`places` are those of the time, and of any date and parts of a second that have their own.

    `fractions` has the place of each such part, and how many of its units make a second. A time of
    day that is one number has so many `digits`, with its leading zeros and without its decimals.
    """

    place: int
    times: Times
    date: int | None = None
    fractions: dict[int, float] = field(default_factory=dict)
    digits: int = 0

    @property
    def expected(self) -> str:
        if self.digits:
            return "a time of day such as 140509.25 (for a count of seconds, give --column time=:s)"
        return self.times.expected

    @property
    def places(self) -> list[int]:
        return [place for place in (self.place, self.date, *self.fractions) if place is not None]

    def read(self, columns: Sequence[list[str]]) -> tuple[np.ndarray, list[int], list[str]]:
        """`Times.column` from the cells at each of `places`, and what to quote for each row."""
        cells = _dated(columns, self.digits) if self.date is not None else columns[0]
        times, others = self.times.column(cells)
        for place, per_second in self.fractions.items():
            own = columns[self.places.index(place)]
            parts, failed = parse_leniently(own, ".")
            times += parts / per_second
            if failed:
                cells, others = list(cells), sorted({*others, *failed})
                for row in failed:
                    cells[row] = own[row]
        return times, others, cells

    def to_seconds(self, where: str) -> float:
        if (scale := conversion("time", self.times.unit)) is None:
            raise RecordingError(
                f"{where}: time is in {self.times.unit!r}, but must be in s, ms, us, ns, min or d."
                " If it is, say so with --column time=:UNIT."
            )
        return scale[0]


def _dated(columns: Sequence[list[str]], digits: int) -> list[str]:
    """Where a word stands for the date, that word alone: it would pass for the next day."""
    times, dates = columns[:2]
    if digits:
        times = [_with_colons(time, digits) for time in times]
    words = {date for date in set(dates) if not with_digits([date], 1)}
    return [
        date
        if date in words
        else f"{date.strip()} {_time_of_day(time)}"
        if _AFTER_HOUR.search(time)
        else time
        for time, date in zip(times, dates, strict=True)
    ]


def _with_colons(cell: str, digits: int) -> str:
    """8:05:57.25 from 80557.25 or 80557250. Any other cell stays as it is."""
    text = cell.strip()
    whole = len(text) - len(text.lstrip("0123456789"))
    if not (whole and (match := _BARE_CLOCK.fullmatch("0" * (digits - whole) + text))):
        return cell
    hour, minute, second, rest = match.groups("")
    return f"{hour}:{minute}:{second}{'.' * rest.isdigit()}{rest}"


def _time_of_day(cell: str) -> str:
    return cell.strip().rpartition("#")[2]


def bracketed_unit(heading: str) -> str:
    return match[1].strip() if (match := _BRACKETED.search(heading)) else ""


def is_time_heading(heading: str) -> bool:
    return bool(_TIME_WORD.search(heading) or candidates("time", [heading], None))


def time_column(table: Table, place: int, mark: str, unit: str) -> TimeColumn:
    date, digits = _date_place(table, place), 0
    if date is not None:
        first = _time_of_day(next(filter(is_clock_time, table.first_values(place, 20)), ""))
        if not first and not (unit and conversion("time", unit)):
            digits = _clock_digits(table, place, date)
        date = date if digits or is_time_of_day(first) else None
    for cells in (table.first_cells, table.cells):
        own = cells(place) if date is None else _dated([cells(place), cells(date)], digits)
        times = Times(own, mark, unit)
        if times.rises >= _ENOUGH_RISES:
            break
    in_seconds = conversion("time", times.unit) == conversion("time", "s")
    return TimeColumn(place, times, date, fractions_of(table, place) if in_seconds else {}, digits)


def _date_place(table: Table, time: int) -> int | None:
    """Of a column of dates: one that is named so, or else the one before the time."""
    named = [n for n, heading in enumerate(table.headings) if key_of(heading) in _DATE_NAMES]
    for place in (n for n in (*named, time - 1) if 0 <= n != time):
        cells, firsts = table.first_cells(place), table.first_values(place, 3)
        is_bare = place in named and len(set(firsts)) == 1 and _BARE_DATE.fullmatch(firsts[0])
        if firsts and (is_bare or all(map(is_date, firsts))) and all(map(str.strip, cells[:3])):
            return place
    return None


def _clock_digits(table: Table, place: int, date: int) -> int:
    """6 if the numbers beside a date are hhmmss, 9 with their ms, and 0 if they count seconds.

    A count is small, or soon passes 59. A logger that writes its date as one number does so with
    its time, and a spreadsheet then drops the zeros before it.
    """
    cells = [cell for cell in table.cells(place) if is_number(cell) and not is_empty(cell)]
    wholes = [len(re.split("[.,]", cell.strip())[0]) for cell in cells[:1]]
    if not wholes or wholes[0] < (3 if table.first_value(date).strip().isdigit() else 6):
        return 0
    digits = 6 if wholes[0] <= 6 else 9
    return digits * all(_with_colons(cell, digits) != cell for cell in cells)


def fractions_of(table: Table, place: int) -> dict[int, float]:
    """The columns beside whole seconds that count ms, µs or ns, and their counts in a second."""
    nearby = range(max(0, place - _NEARBY), min(place + _NEARBY + 1, len(table.headings)))
    keys = {n: key_of(table.headings[n].lstrip("[(")) for n in nearby if n != place}
    named = {
        per_second: other
        for other in sorted(keys, key=lambda n: (-abs(n - place), n))
        for per_second, names in _FRACTIONS.items()
        if names.fullmatch(keys[other])
    }
    if not named or not all(map(_WHOLE_SECONDS.match, table.first_values(place, 20))):
        return {}
    found, largest = dict[int, float](), 0.0
    for per_second, other in sorted(named.items(), reverse=True):
        parts = parse_leniently(table.cells(other), ".")[0]
        parts = parts[np.isfinite(parts)]
        # A supply voltage Us is no count, and a count of µs may hold the ms already.
        counts = len(parts) and ((parts % 1 == 0) & (parts >= 0) & (parts < per_second)).all()
        if counts and np.ptp(parts) and largest < 1 / per_second:
            found[other], largest = per_second, parts.max() / per_second
    return found


def find_time(table: Table, source: Source) -> Column | None:
    """By its name, or else by what its cells look like."""
    choice = source.choices.get("time")
    choice = None if choice is COUNTED else choice
    found = candidates("time", _numbered(table, source), choice)
    if found or (choice and choice.name and not choice.stored):
        return found[0] if found else None
    unit, places = choice.unit if choice else "", range(len(table.headings))
    firsts = [table.first_value(n) for n in places]
    clocks = [n for n in places if is_clock_time(firsts[n]) or is_duration(firsts[n])]
    clocks = [n for n in clocks if not firsts[n].rstrip().endswith(" m")]
    named = [n for n in places if is_time_heading(table.headings[n]) and table.holds_values(n)]
    for place in [n for n in named if n in clocks] + named + clocks:
        heading = table.headings[place]
        suffix = re.split(r"[\W_]", heading)[-1]
        stated = bracketed_unit(heading) or (suffix if conversion("time", suffix) else "")
        return Column(place, unit or stated)
    for place in places:
        if _SECONDS.search(table.headings[place]) and fractions_of(table, place):
            return Column(place, unit)
    # A name in any language will do, with a unit of time and values that rise.
    for place in places:
        stated = bracketed_unit(table.headings[place]) or table.unit_below(place)
        in_time = is_stated(stated) and conversion("time", stated)
        if in_time and Times(table.cells(place), table.mark([place]), stated).rising:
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
        stated = (below.get(name, ""), table.cell_unit(place)) if name != "time" else ()
        check_unit(name, source.choices.get(name), table.headings[place], table.where, *stated)
        for unit in stated:
            columns[name] = _with_unit(name, columns[name], unit, table, source)
    clock = timed(table, time, mark, source) if time else None
    if clock and "time" in columns:
        columns["time"] = columns["time"]._replace(unit=clock.times.unit)
    thermometers = candidates(TEMPERATURE, headings, source.choices.get(TEMPERATURE))
    units = [
        table.unit_below(n) or table.cell_unit(n) for n in range(len(headings)) if thermometers
    ]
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

"""A column of times, in whichever form its first cells show."""

import contextlib
import math
import re
import time as clock
from collections.abc import Sequence

import numpy as np

from ehss_observer.core.units import DAY
from ehss_observer.io.formats.timing import SHORTEST_STEP, YEAR_2000, YEAR_2100, epoch_unit
from ehss_observer.io.table import Source
from ehss_observer.io.text.cells import (
    is_empty,
    is_number,
    parse_leniently,
    parse_number,
    with_digits,
)
from ehss_observer.io.text.dates import ClockTimes, is_clock_time, iso
from ehss_observer.io.text.failed_cells import a_number

_UNITS = {"d": DAY, "h": 3600, "m": 60, "min": 60, "s": 1, "sec": 1, "ms": 1e-3, "msec": 1e-3}
_UNITS |= {"us": 1e-6, "µs": 1e-6, "μs": 1e-6, "ns": 1e-9}
_PLC_TYPE = re.compile(r"(?:l?t|l?time|s5t)#|pt")
_PART = re.compile(r"(\d{1,20}(?:[.,]\d{1,20})?(?:e[-+]?\d\d?)?) ?([a-zµμ]{1,4}) ?")
_MINUTES = re.compile(r"(-?)(\d{1,6}):(\d\d?(?:[.,]\d{1,20})?)")
# As pandas writes a span of time.
_DAYS_AND_CLOCK = re.compile(r"(\d{1,5}) days?,? (\d\d?):(\d\d):(\d\d(?:\.\d{1,20})?)")
_DAY_UNITS = ("d", "day", "days")
# The start of 1970, as spreadsheets count days.
_SHEET_EPOCH = 25569
# The start of 1970 in s since 1601, from which Windows counts.
_WINDOWS_EPOCH = 11644473600


def parse_duration(cell: str) -> float:
    """In s, from `T#1s250ms`, `250 ms` or `01:02.5`."""
    text = cell.strip().lower().replace("_", "")
    if match := _MINUTES.fullmatch(text):
        return (60 * int(match[2]) + float(match[3].replace(",", "."))) * (-1 if match[1] else 1)
    if match := _DAYS_AND_CLOCK.fullmatch(text):
        return DAY * int(match[1]) + 3600 * int(match[2]) + 60 * int(match[3]) + float(match[4])
    place = prefix.end() if (prefix := _PLC_TYPE.match(text)) else 0
    negative = text.startswith("-", place)
    place, total = place + negative, 0.0
    while (part := _PART.match(text, place)) and part[2] in _UNITS:
        place, total = part.end(), total + float(part[1].replace(",", ".")) * _UNITS[part[2]]
        if place == len(text):
            return -total if negative else total
    raise ValueError


def is_duration(cell: str) -> bool:
    with contextlib.suppress(ValueError):
        return parse_duration(cell) is not None
    return False


def is_value(cell: str) -> bool:
    """Whether a cell is a reading or a time, rather than a word."""
    return is_number(cell) or is_duration(cell) or is_clock_time(cell)


def windows_time(ticks: float) -> float:
    """In s since 1970, or NaN if this is no FILETIME of our century."""
    seconds = ticks / 1e7 - _WINDOWS_EPOCH
    return seconds if YEAR_2000 < seconds < YEAR_2100 else math.nan


class Times:
    """Reads a column in which `probe` comes first.

    `plain` times are bare numbers in `unit`. Others are returned in s, and dates count from the
    first. `falling` says that the newest comes first, and `rises` counts the probe's steps forward.
    """

    def __init__(self, probe: Sequence[str], mark: str, unit: str = "") -> None:
        self._mark, self.unit, self.plain = mark, "s", False
        self._clock: ClockTimes | None = None
        self._zero, self._factor, self._origin = 0.0, 1.0, math.nan
        self._last = self._hours = 0.0
        self.falling = self._durations = False
        first = with_digits(probe, 20)
        if 2 * sum(map(is_duration, first)) > len(first):
            self._durations = True
        elif any(map(is_clock_time, first)):
            self._clock = ClockTimes()
        times = self._read(list(probe))
        steps = np.diff(times)
        self.falling = bool((steps < 0).sum() > 2 + 10 * (steps > 0).sum())
        self.rises = int((steps > 0).sum())
        self.rising = bool((steps > 0).sum() > 10 * (steps <= 0).sum())
        if self._clock:
            self._clock = ClockTimes(self.falling, self._clock.order)
            self.column(first[: 1 + list(map(is_clock_time, first)).index(True)])
        elif not self._durations:
            self.unit, self.plain = unit, True
            self._recognise(times)

    @property
    def origin(self) -> float:
        """What the times count from, as `Source.origin`; NaN unless they are dates."""
        return self._clock.origin if self._clock else self._origin

    @property
    def expected(self) -> str:
        if self._clock:
            return "a time such as 2025-03-01 14:05:09.250"
        if self._durations:
            return "a time such as T#1s250ms, 1.25 s or 00:01.25"
        return a_number(self._mark)

    def anchor(self, source: Source, earliest: float = 0.0) -> float:
        """Let the log count from the time `earliest`, if it has dates. Returns what to subtract."""
        if math.isnan(self.origin) or not abs(earliest) < YEAR_2100:
            return 0.0
        if self._clock:
            self._clock.share(source.date_order)
            written = source.path.stat().st_mtime if source.path.is_file() else clock.time()
            for doubt in self._clock.settle(written):
                hint = f"{source.path}: {doubt}"
                source.hints += [hint] * (hint not in source.hints)
            source.other_origin = self._clock.other_origin + earliest
        source.origin = self.origin + earliest
        source.began = self._clock.began(earliest) if self._clock else iso(source.origin)
        return earliest

    def __call__(self, cell: str) -> float:
        if self._clock:
            return self._clock(cell)
        time = self._bare(cell)
        if self._durations and ":" in cell:
            # A spreadsheet's mm:ss starts again every hour.
            if self._last < 3600 and (time - self._last) * (1 if self.falling else -1) > 3000:
                self._hours += -3600 if self.falling else 3600
            self._last = time
            return time + self._hours
        return (time - self._zero) * self._factor

    def column(self, cells: list[str]) -> tuple[np.ndarray, list[int]]:
        """The times, and the indexes of the cells that hold something else and are NaN for it."""
        if not (self._clock or self._durations):
            numbers, others = parse_leniently(cells, self._mark)
            with np.errstate(over="ignore"):
                return (numbers - self._zero) * self._factor, others
        times, others = list[float](), []
        while (index := len(times)) < len(cells):
            try:
                repeated = index and cells[index] == cells[index - 1] and not math.isnan(times[-1])
                times.append(times[-1] if repeated else self(cells[index]))
            except ValueError:
                times.append(math.nan)
                others.append(index)
            # Looking ahead again after each of many flawed cells would take quadratic time.
            if self._clock and not others:
                times += self._clock.rest_of_minute(cells, index + 1)
        return np.array(times, float), others

    def _bare(self, cell: str) -> float:
        if self._durations:
            return math.nan if is_empty(cell) else 0.0 if cell == "0" else parse_duration(cell)
        return parse_number(cell, self._mark)

    def _read(self, cells: list[str]) -> np.ndarray:
        """The times as written, before it is known which way they run."""
        if self._durations:
            times = np.full(len(cells), math.nan)
            for index, cell in enumerate(cells):
                with contextlib.suppress(ValueError):
                    times[index] = self._bare(cell)
        else:
            times = self.column(cells)[0]
        found = times[np.abs(times) < 1e30]
        self._last = found[0] if len(found) else 0.0
        return found

    def _recognise(self, times: np.ndarray) -> None:
        """Bare numbers whose size and steps fit only one way of counting from an epoch."""
        steps = np.diff(np.unique(times))
        if not len(steps):
            return
        first, step = float(times[0]), float(np.median(steps))
        dated = YEAR_2000 < (first - _SHEET_EPOCH) * DAY < YEAR_2100
        if self.unit.lower() in _DAY_UNITS or (not self.unit and dated and step < SHORTEST_STEP):
            self._count(first if dated else 0.0, DAY, (first - _SHEET_EPOCH) * DAY, dated)
        elif not self.unit:
            if not math.isnan(origin := windows_time(first)):
                self._count(first, 1e-7, origin, True)
            else:
                self.unit = epoch_unit(times)

    def _count(self, zero: float, factor: float, origin: float, dated: bool) -> None:
        self._zero, self._factor, self._origin = zero, factor, origin if dated else math.nan
        self.unit, self.plain = "s", False

"""Dates and times of day, in the forms of ISO, PLCs and spreadsheets."""

import contextlib
import datetime
import functools
import math
import re

from ehss_observer.io.table import DateOrder
from ehss_observer.io.text.cells import is_empty

DAY = 86400
_LONGEST = 100
_EPOCH = datetime.datetime(1970, 1, 1)
_PLC_TYPE = re.compile(r"L?(?:DT|DATE_AND_TIME|TOD|TIME_OF_DAY|D|DATE)#", re.IGNORECASE)
_CLOCK = re.compile(
    r"(?:(?P<date>\S.*?)(?:[T\s_]+|-))??(?P<hour>\d{1,3}):(?P<minute>\d\d?)"
    r"(?::(?P<second>\d\d?(?:[.,:]\d+)?))?"
    r"\s*(?P<half>[AP]M)?\s*(?:Z|UTC|GMT)?(?:(?P<zone>[-+]\d\d):?(?P<zone_minute>\d\d)?)?",
    re.IGNORECASE,
)
_NUMERIC_DATE = re.compile(r"(\d{1,4})([-./]) ?(\d\d?)[-./] ?(\d{1,4})\.?|(\d{4})(\d\d)(\d\d)")
_ISO_DATE = re.compile(r"\d{4}-\d\d-\d\d")
_MONTHS = "jan feb mar|mär|mrz apr may|mai jun jul aug sep oct|okt nov dec|dez"
_MONTH = {name: n for n, names in enumerate(_MONTHS.split(), 1) for name in names.split("|")}


def _bare(cell: str) -> str:
    cell = cell.strip()
    return cell[prefix.end() :] if (prefix := _PLC_TYPE.match(cell)) else cell


def _match(cell: str) -> re.Match[str] | None:
    """Two numbers with no date are minutes and seconds, and no time of day."""
    match = _CLOCK.fullmatch(cell) if ":" in cell and len(cell) <= _LONGEST else None
    if "=" in cell:
        return None
    return match if match and (match["second"] or is_date(match["date"] or "")) else None


def is_clock_time(cell: str) -> bool:
    return _match(_bare(cell)) is not None


def is_date(cell: str) -> bool:
    return len(cell) <= _LONGEST and any(day is not None for day in _days(_bare(cell)))


def iso(seconds: float) -> str:
    """For a time in s since 1970."""
    return (_EPOCH + datetime.timedelta(seconds=seconds + 5e-4)).isoformat(timespec="milliseconds")


@functools.lru_cache(256)
def _days(date: str) -> tuple[int | None, int | None]:
    """Days since 1970, if the day comes before the month and if it comes after."""
    if match := _NUMERIC_DATE.fullmatch(date.rstrip(",")):
        first, second, third = (part for part in match.group(1, 3, 4, 5, 6, 7) if part)
        if len(first) == 4:
            return (_day(first, second, third),) * 2
        day_first = _day(third, second, first)
        # Nobody who writes points puts the month first.
        return day_first, day_first if match[2] == "." else _day(third, first, second)
    words, numbers = re.findall(r"[^\W\d_]+", date.lower()), re.findall(r"\d+", date)
    months = [_MONTH[word[:3]] for word in words if word[:3] in _MONTH]
    if months and len(numbers) == 2:
        day, year = numbers[::-1] if len(numbers[0]) == 4 else numbers
        return (_day(year, str(months[-1]), day),) * 2
    return None, None


def _day(year: str, month: str, day: str) -> int | None:
    with contextlib.suppress(ValueError, OverflowError):
        date = datetime.datetime(int(year) + 2000 * (len(year) == 2), int(month), int(day))
        if len(year) in (2, 4) and 1600 < date.year < 9000:
            return (date - _EPOCH).days
    return None


class ClockTimes:
    """Seconds since the first of a column of times of day, with or without dates.

    01/02/2025 is read in the way that brings it closest to the date before. A date in no known
    form is the next day.
    """

    def __init__(self, falling: bool = False, order: DateOrder | None = None) -> None:
        self._falling, self.order = falling, order or DateOrder()
        self._first_days: list[int] = []
        self._zero: tuple[int, float] | None = None
        self._first = ""
        self._date: str | None = None
        self._day = self._last = self._whole = 0
        # What surrounds the seconds in the last cell: most cells differ only there.
        self._before = self._after = "\n"

    @property
    def origin(self) -> float:
        """The first time, in s since 1970 or since midnight."""
        days = self._first_days or [0]
        return sum(self._zero or ()) + DAY * (days[-1] - days[0]) * bool(self.order.month_first)

    @property
    def other_origin(self) -> float:
        """`origin` with the month first, while that is open; else NaN."""
        if self.order.month_first is not None or len(set(self._first_days)) < 2:
            return math.nan
        return self.origin + DAY * (self._first_days[1] - self._first_days[0])

    def share(self, order: DateOrder) -> None:
        """With the other files of the run."""
        if self.order.month_first is not None:
            order.month_first = self.order.month_first
        self.order = order

    def began(self, offset: float = 0.0) -> str:
        """The time `offset` s after the first: in ISO form, if the date is certain."""
        match = _match(_bare(self._first))
        ways = len(set(self._first_days))
        certain = ways == 1 or (ways == 2 and self.order.month_first is not None)
        if not match or (not offset and (not certain or _ISO_DATE.match(self._first))):
            return self._first
        text = iso(self.origin + offset)
        return text + "Z" * bool(match["zone"]) if certain else text.partition("T")[2]

    def __call__(self, cell: str) -> float:
        if self._zero and cell.startswith(self._before) and cell.endswith(self._after):
            try:
                text = cell[len(self._before) : len(cell) - len(self._after)]
                if 0 <= (seconds := float(text.replace(",", "."))) < 60:
                    return self._whole - self._zero[0] + seconds - self._zero[1]
            except ValueError:
                pass
        return math.nan if is_empty(cell) else self._parse(cell)

    def _parse(self, cell: str) -> float:
        if not (match := _match(bare := _bare(cell))):
            raise ValueError
        date, hour, minute, second, half, zone, zone_minute = match.groups()
        hours = int(hour) % 12 + 12 * (half.upper() == "PM") if half else int(hour)
        whole = 3600 * hours + 60 * int(minute)
        self._turn(date, whole)
        if zone:
            whole -= 3600 * int(zone) + 60 * int(zone[0] + (zone_minute or "0"))
        self._whole = whole = whole + DAY * self._day
        seconds = float(re.sub("[,:]", ".", second or "0"))
        self._before = self._after = "\n"
        if second:
            start, end = (cell.index(bare) + place for place in match.span("second"))
            self._before, self._after = cell[:start], cell[end:]
        if self._zero is None:
            self._zero, self._first = (whole, seconds), cell.strip()
        return whole - self._zero[0] + seconds - self._zero[1]

    def _turn(self, date: str | None, whole: int) -> None:
        """Follow the date, or the passing of midnight."""
        way, order = -1 if self._falling else 1, self.order
        if (readings := _days(date or "")).count(None) == 1:
            order.month_first = readings[0] is None
        if self._zero is None:
            self._first_days = days = [day for day in readings if day is not None]
            self._day = days[0] if days else 0
        elif date != self._date:
            pairs = zip(readings, _days(self._date or ""), strict=True)
            steps = [math.inf if new is None or old is None else new - old for new, old in pairs]
            if order.month_first is None and abs(steps[0]) != abs(steps[1]):
                order.month_first = abs(steps[1]) < abs(steps[0])
            step = min(steps, key=abs)
            self._day += way if math.isinf(step) else int(step)
        elif not date and way * (self._last - whole) > DAY / 2:
            self._day += way
        self._date, self._last = date, whole

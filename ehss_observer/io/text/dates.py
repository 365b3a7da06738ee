"""Dates and times of day, in the forms of ISO, PLCs and spreadsheets."""

import contextlib
import datetime
import functools
import itertools
import math
import operator
import re
from collections.abc import Iterator

from ehss_observer.core.units import DAY
from ehss_observer.io.table import DateOrder
from ehss_observer.io.text.cells import is_empty

_LONGEST = 100
_EPOCH = datetime.datetime(1970, 1, 1)
_PLC_TYPE = re.compile(r"L?(?:DT|DATE_AND_TIME|TOD|TIME_OF_DAY|D|DATE)#", re.IGNORECASE)
# The words for before and after noon.
_HALVES = {
    **dict.fromkeys(("AM", "上午", "午前", "오전"), "AM"),
    **dict.fromkeys(("PM", "下午", "午後", "오후"), "PM"),
}
# Offsets of the zones whose names have one usual meaning, which CST, IST and BST have not.
_OFFSETS = {
    **dict.fromkeys(("Z", "UTC", "GMT", "WET"), "+00"),
    **{"CET": "+01", "MEZ": "+01", "CEST": "+02", "MESZ": "+02", "EET": "+02", "EEST": "+03"},
    **{"MSK": "+03", "HKT": "+08", "SGT": "+08", "JST": "+09", "KST": "+09"},
    **{"EDT": "-04", "EST": "-05", "MDT": "-06", "MST": "-07", "PDT": "-07", "PST": "-08"},
}
# A zone's name, its offset, or both.
_ZONE = (
    rf"\s*(?P<zone>(?P<name>{'|'.join(_OFFSETS)}|(?-i:[A-Z]{{2,3}}T))?"
    r"(?P<offset>[-+](?:\d\d:?(?:\d\d)?|\d(?::\d\d)?))?)"
)
# Finds the parts of a time, so that each is parsed only when it changes.
_CLOCK = re.compile(
    r"(?:(?P<date>\S.*?)(?:[T\s_]+|-|(?<=[日일)])))??"
    rf"(?:(?P<half_first>{'|'.join(_HALVES)})\s*)?(?P<hour>\d{{1,3}})(?::|[時时시]\s?)"
    r"(?P<minute>\d\d?)(?:(?::|[分분]\s?)(?P<second>\d\d?(?:[.,:]\d+)?))?[分분秒초]?"
    rf"\s*(?P<half>{'|'.join(_HALVES)})?{_ZONE}(?:\s+(?P<year>\d{{4}}))?",
    re.IGNORECASE,
)
# A date and a time with no signs between their parts, and perhaps none before the milliseconds.
_COMPACT = re.compile(
    r"(?P<date>20\d{6}|\d{4}[-/.]\d\d[-/.]\d\d)[T\s_-]?(?P<hour>[01]\d|2[0-3])(?P<minute>[0-5]\d)"
    rf"(?P<second>[0-5]\d(?:[.,]\d+)?)(?P<milliseconds>\d{{3}})?{_ZONE}"
)
# A date as Chinese, Japanese and Korean write it.
_ASIAN_DATE = re.compile(r"(?:20)?(\d\d)[年년]\s*(\d\d?)[月월]\s*(\d\d?)[日일]\D*")
# A time that is shown as it was written.
_ISO_TIME = re.compile(r"\d{4}-\d\d-\d\d\D+\d+:[ -~]*")
# The forms are for `strptime`, which refuses a 13th month where dateutil would swap it silently.
_CERTAIN_FORMS = (
    *("%Y/%m/%d", "%Y.%m.%d", "%d.%m.%Y", "%d.%m.%y"),
    *("%d %b %Y", "%d %b %y", "%b %d %Y", "%b %d %y", "%Y %b %d"),
)
_DAY_FIRST_FORMS = ("%d/%m/%Y", "%d/%m/%y")
_MONTH_FIRST_FORMS = ("%m/%d/%Y", "%m/%d/%y")
# These are possible beside the forms with the day first, and only the file's date tells.
_YEAR_FIRST_FORMS = ("%y/%m/%d", "%y.%m.%d")
# In days. A file that was written this close to a date vouches for it.
_SAME_DAYS = 3
# In days. A log is hardly ever this much older than its file.
_OLDEST = 5 * 365
_MONTHS = "jan feb mar apr may jun jul aug sep oct nov dec"
_GERMAN_MONTHS = {"mär": "mar", "mrz": "mar", "mai": "may", "okt": "oct", "dez": "dec"}


def _bare(cell: str) -> str:
    cell = cell.strip()
    return cell[prefix.end() :] if (prefix := _PLC_TYPE.match(cell)) else cell


def _match(cell: str) -> re.Match[str] | None:
    """Two numbers with no date are minutes and seconds, and no time of day."""
    if "=" in cell or len(cell) > _LONGEST:
        return None
    if match := _CLOCK.fullmatch(cell):
        return match if (match["second"] and not match["year"]) or is_date(_date(match)) else None
    return match if (match := _COMPACT.fullmatch(cell)) and is_date(match["date"]) else None


def _date(match: re.Match[str]) -> str:
    """C's `ctime` puts the year after the time."""
    return " ".join(filter(None, map(match.groupdict().get, ("date", "year"))))


def _offset(match: re.Match[str]) -> str:
    """Empty for local time."""
    return match["offset"] or _OFFSETS.get((match["name"] or "").upper(), "")


def is_clock_time(cell: str) -> bool:
    return _match(_bare(cell)) is not None


def is_time_of_day(cell: str) -> bool:
    """With no date."""
    return (match := _match(_bare(cell))) is not None and not match["date"]


def is_date(cell: str) -> bool:
    return len(cell) <= _LONGEST and any(day is not None for day in _days(_bare(cell)))


def iso(seconds: float) -> str:
    """For a time in s since 1970."""
    return (_EPOCH + datetime.timedelta(seconds=seconds + 5e-4)).isoformat(timespec="milliseconds")


def parse_iso(text: str) -> tuple[datetime.datetime, bool]:
    """An ISO 8601 date, and whether it is a whole day, with no time. Else `ValueError`.

    >>> parse_iso("2026-03-04 08:30:00,25")
    (datetime.datetime(2026, 3, 4, 8, 30, 0, 250000), False)
    """
    from dateutil.parser import isoparse

    text = text.strip()
    # The library would take a year or a month for its first day.
    if len(text) < len("20260304"):
        raise ValueError(f"{text!r} names no day")
    try:
        return isoparse(text), len(text) <= len("2026-03-04")
    except OverflowError as error:
        raise ValueError(error) from None


@functools.lru_cache(256)
def _days(date: str) -> tuple[int | None, int | None]:
    """Days since 1970, if the day comes before the month and if it comes after."""
    date = _plain(date)
    if (day := _day(date, _CERTAIN_FORMS)) is not None:
        return day, day
    return _day(date, _DAY_FIRST_FORMS), _day(date, _MONTH_FIRST_FORMS)


@functools.lru_cache(256)
def _year_first(date: str) -> int | None:
    """Days since 1970, if a year of two digits comes first."""
    return _day(_plain(date), _YEAR_FIRST_FORMS)


def _plain(date: str) -> str:
    """Spelt as the forms are: `4 mar 2026` for `Mi, 4. März 2026`, `2026/03/04` for `20260304`."""
    if asian := _ASIAN_DATE.fullmatch(date):
        return asian.expand(r"20\1/\2/\3")
    parts = [
        part if part.isdigit() else _GERMAN_MONTHS.get(part[:3], part[:3])
        for part in re.findall(r"\d+|[^\W\d_]+", date.lower())
    ]
    if any(part in _MONTHS.split() for part in parts):
        return " ".join(part for part in parts if part.isdigit() or part in _MONTHS.split())
    date = re.sub(r"^(\d{4})(\d\d)(\d\d)$", r"\1/\2/\3", date.rstrip(".,"))
    return date.replace("-", "/").replace(" ", "")


def _day(date: str, forms: tuple[str, ...]) -> int | None:
    for form in forms if len(re.findall(r"\w+", date)) == 3 else ():
        with contextlib.suppress(ValueError):
            if 1600 < (day := datetime.datetime.strptime(date, form)).year < 9000:
                return (day - _EPOCH).days
    return None


@functools.lru_cache(256)
def _minute(hour: int, minute: str, half: str, zone: str) -> tuple[int, int]:
    """Its start in s since midnight, and its zone's offset. Elapsed time has hours beyond 23."""
    from dateutil.parser import parse

    clock = parse(f"{hour % 24}:{minute} {half if hour <= 12 else ''} {zone}")
    offset = clock.utcoffset() or datetime.timedelta()
    return DAY * (hour // 24) + 3600 * clock.hour + 60 * clock.minute, int(offset.total_seconds())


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
        self._date = ""
        self._day = self._last = self._whole = 0
        # In days: how far the first date has moved by being read with its year first.
        self._moved = 0
        # What surrounds the seconds in the last cell: most cells differ only there.
        self._before = self._after = "\n"

    @property
    def origin(self) -> float:
        """The first time, in s since 1970 or since midnight."""
        days = self._first_days or [0]
        moved = self._moved + (days[-1] - days[0]) * bool(self.order.month_first)
        return sum(self._zero or ()) + DAY * moved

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

    def settle(self, written: float) -> Iterator[str]:
        """Decides 26/03/04 by when the file was `written`, in s since 1970. Yields the doubts."""
        if not (match := _match(_bare(self._first))):
            return
        date, today = _date(match), written / DAY
        if match["name"] and not _offset(match):
            yield (
                f"the zone {match['name']} is unknown or has several meanings, so the times are"
                " taken as local. Write its offset instead, such as +08:00."
            )
        if date and not self._first_days:
            yield f"{date!r} is no known form of date, so it is not used. Write it as 2026-03-04."
        if (day := _year_first(date)) is None or not self._first_days:
            return
        ages = [today - each for each in _days(date) if each and each < today + _SAME_DAYS]
        if -_SAME_DAYS < today - day < (usual := min(ages, default=math.inf)) > _SAME_DAYS:
            if today - day < _SAME_DAYS or usual > _OLDEST:
                self._moved, self._first_days = self._moved + day - self._first_days[0], [day]
            if today - day >= _SAME_DAYS:
                yield (
                    f"{date} may have its year first or last, and is read as"
                    f" {iso(self.origin)[:4]}. Write the year with four digits."
                )

    def began(self, offset: float = 0.0) -> str:
        """The time `offset` s after the first: in ISO form, if the date is certain."""
        match = _match(_bare(self._first))
        ways = len(set(self._first_days))
        certain = ways == 1 or (ways == 2 and self.order.month_first is not None)
        if not match:
            return self._first
        if not offset and (not certain or _ISO_TIME.fullmatch(self._first)):
            if not (match["name"] and _offset(match)) or match["zone"] == "Z":
                return self._first
            # What reads this text knows a zone only by its offset.
            shift = datetime.timedelta(seconds=_minute(0, "00", "", _offset(match))[1])
            zone = datetime.time(tzinfo=datetime.timezone(shift)).isoformat()[-len("+00:00") :]
            return zone.join(self._first.rsplit(match["zone"], 1))
        text = iso(self.origin + offset)
        return text + "Z" * bool(_offset(match)) if certain else text.partition("T")[2]

    def __call__(self, cell: str) -> float:
        if self._zero and cell.startswith(self._before) and cell.endswith(self._after):
            try:
                text = cell[len(self._before) : len(cell) - len(self._after)]
                if 0 <= (seconds := float(text.replace(",", "."))) < 60:
                    return self._whole - self._zero[0] + seconds - self._zero[1]
            except ValueError:
                pass
        return math.nan if is_empty(cell) else self._parse(cell)

    def rest_of_minute(self, cells: list[str], start: int) -> list[float]:
        """Quickly, the times from `start` on whose cells differ from the last only in seconds."""
        before, after = self._before, self._after
        following = map(cells.__getitem__, range(start, len(cells)))
        alike = list(itertools.takewhile(operator.methodcaller("startswith", before), following))
        if after:
            alike = list(itertools.takewhile(operator.methodcaller("endswith", after), alike))
        if not (alike and self._zero):
            return []
        texts = map(operator.itemgetter(slice(len(before), -len(after) or None)), alike)
        seconds: list[float] = []
        # The list keeps what came before a cell that is no number.
        with contextlib.suppress(ValueError):
            seconds.extend(map(float, "\n".join(texts).replace(",", ".").split("\n")))
        whole, fraction = self._whole - self._zero[0], self._zero[1]
        times = [whole + second - fraction for second in seconds if 0 <= second < 60]
        return times if len(times) == len(seconds) else []

    def _parse(self, cell: str) -> float:
        if not (match := _match(bare := _bare(cell))):
            raise ValueError
        parts = match.groupdict("")
        second, milliseconds = parts["second"], parts.get("milliseconds", "")
        half = _HALVES.get((parts.get("half") or parts.get("half_first", "")).upper(), "")
        whole, offset = _minute(int(parts["hour"]), parts["minute"], half, _offset(match))
        self._turn(_date(match), whole)
        self._whole = whole = whole - offset + DAY * self._day
        seconds = float(re.sub("[,:]", ".", second or "0")) + int(milliseconds or 0) / 1000
        self._before = self._after = "\n"
        if second and not milliseconds:
            start, end = (cell.index(bare) + place for place in match.span("second"))
            self._before, self._after = cell[:start], cell[end:]
        if self._zero is None:
            self._zero, self._first = (whole, seconds), cell.strip()
        return whole - self._zero[0] + seconds - self._zero[1]

    def _turn(self, date: str, whole: int) -> None:
        """Follow the date, or the passing of midnight."""
        way, order = -1 if self._falling else 1, self.order
        if (readings := _days(date)).count(None) == 1:
            order.month_first = readings[0] is None
        if self._zero is None:
            self._first_days = days = [day for day in readings if day is not None]
            self._day = days[0] if days else 0
        elif date != self._date:
            before = *_days(self._date), _year_first(self._date)
            pairs = zip((*readings, _year_first(date)), before, strict=True)
            steps = [math.inf if new is None or old is None else new - old for new, old in pairs]
            if order.month_first is None and abs(steps[0]) != abs(steps[1]):
                order.month_first = abs(steps[1]) < abs(steps[0])
            step = min(steps, key=abs)
            self._day += way if math.isinf(step) else int(step)
        elif not date and way * (self._last - whole) > DAY / 2:
            self._day += way
        elif not date and way * (whole - self._last) == DAY - 60:
            # A small step back across midnight.
            self._day -= way
        self._date, self._last = date, whole

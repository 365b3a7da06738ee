"""Where a binary log has its time, and what it counts from."""

import datetime
import math
import re
from collections.abc import Sequence

import numpy as np

from ehss_observer.core.errors import RecordingError
from ehss_observer.core.signal_units import TIME_UNITS, conversion
from ehss_observer.core.units import DAY
from ehss_observer.io.signals import Column, candidates
from ehss_observer.io.table import Source
from ehss_observer.model.clock import DATES

_EPOCH = datetime.datetime(1970, 1, 1, tzinfo=datetime.timezone.utc)
# From 1973 to 2286, in s. Outside that, the logger's clock was not set.
_DATES = 1e8, 1e10
_ZONE = re.compile(r":[\d.,]+\s*([AP]M\s*)?(Z|UTC|GMT|[+-]\d)", re.IGNORECASE)
# The start of 2000, in s since 1970.
YEAR_2000 = 946684800
# The start of 2100, in s since 1970.
YEAR_2100 = 4102444800
# Shortest time step that a guess at the unit of time may give, in s.
SHORTEST_STEP = 2e-5
# Longest time step that a guess at the unit of time may give, in s.
_LONGEST_STEP = 1.5
# In s: how far a file's own date may lie from its log's, by its length and the time zone.
_FILED_WITHIN = 2 * DAY


def time_column(headings: Sequence[str], source: Source) -> Column | None:
    """Also with a rate: channels that are slower than the position keep their stamps."""
    found = candidates("time", headings, None if source.rate else source.choices.get("time"))
    if len(found) > 1 and not source.rate:
        names = " and ".join(repr(headings[column.place or 0]) for column in found[:3])
        raise RecordingError(
            f"{source.path}: {names} could each be time. Choose with --column time=NAME."
        )
    return found[0] if found else None


def seconds_per(unit: str, source: Source) -> float:
    scale = conversion("time", unit)
    if scale is None:
        raise RecordingError(
            f"{source.path}: time is in {unit!r}, but must be in one of {', '.join(TIME_UNITS)}."
            " If it is, say so with --column time=:UNIT."
        )
    return scale[0]


def epoch_unit(times: np.ndarray) -> str:
    """For bare numbers whose size and steps fit only one way of counting from 1970."""
    if len(steps := np.diff(np.unique(times[np.isfinite(times)]))):
        for unit in ("ms", "us", "ns"):
            step, first = np.array([np.median(steps), np.nanmin(times)]) * TIME_UNITS[unit]
            if SHORTEST_STEP <= step <= _LONGEST_STEP and YEAR_2000 < first < YEAR_2100:
                return unit
    return ""


def no_time(source: Source, what: str) -> RecordingError:
    return RecordingError(
        f"{source.path}: no time for {what}. Name it with --column time=NAME:UNIT, or give the"
        " sample rate with --rate HZ."
    )


def set_origin(source: Source, seconds: float, zoned: bool = True) -> None:
    """`seconds` since 1970 is time zero. Unless `zoned`, it is what a clock on the wall showed."""
    if _DATES[0] < seconds < _DATES[1]:
        began = _EPOCH + datetime.timedelta(seconds=seconds)
        source.origin = seconds
        source.began = (began if zoned else began.replace(tzinfo=None)).isoformat(
            timespec="milliseconds"
        )


def set_date(source: Source, date: datetime.datetime) -> None:
    zoned = date.tzinfo is not None
    set_origin(
        source,
        ((date if zoned else date.replace(tzinfo=_EPOCH.tzinfo)) - _EPOCH).total_seconds(),
        zoned,
    )


def settle_date(source: Source) -> None:
    """Decides a date such as 03/12/2026 at the end of the log, if anything has shown how."""
    if math.isnan(source.other_origin):
        return
    ways, month_first = (source.origin, source.other_origin), source.date_order.month_first
    if month_first is None and source.path.is_file():
        # No log is newer than its file, and one is most often as old.
        written = source.path.stat().st_mtime
        fits = [
            (when < written + _FILED_WITHIN) + (abs(when - written) < _FILED_WITHIN)
            for when in ways
        ]
        month_first = None if fits[0] == fits[1] else fits[1] > fits[0]
    if month_first is not None:
        set_origin(source, ways[month_first], zoned=states_zone(source.began))
        source.other_origin = math.nan


def states_zone(began: str) -> bool:
    return _ZONE.search(began) is not None


def epoch_of(source: Source, origin: float, time: float) -> float:
    """The log's time zero in s since 1970, by its clock at this `time`. NaN if that has no date."""
    if not DATES[0] < (date := origin + time) < DATES[1]:
        return math.nan
    if source.began and not states_zone(source.began):
        # A logger's clock with no zone shows local time, which the reader took for UTC.
        shown = _EPOCH + datetime.timedelta(seconds=round(date))
        return origin + shown.replace(tzinfo=None).timestamp() - round(date)
    return origin

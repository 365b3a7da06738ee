"""Where a binary log has its time, and what it counts from."""

import datetime
from collections.abc import Sequence

from ehss_observer.recordings.signals import Column, candidates
from ehss_observer.recordings.table import Source
from ehss_observer.support.errors import RecordingError
from ehss_observer.units.signal_units import TIME_UNITS, conversion

_EPOCH = datetime.datetime(1970, 1, 1, tzinfo=datetime.timezone.utc)
# From 1973 to 2286, in s. Outside that, the logger's clock was not set.
_DATES = 1e8, 1e10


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

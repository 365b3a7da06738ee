"""When each stretch began: by its rows, else by its path, else by when it was written."""

import collections
import datetime
import itertools
import math
import re
import time
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from ehss_observer.core.units import DAY
from ehss_observer.io.parts.overlaps import Overlaps
from ehss_observer.io.parts.stretch import PAUSE, Stretch

# What a date rests on. By `ITS_DAY`, the path names the day but no time.
GIVEN, ROWS, PATH, ITS_DAY, WRITTEN = "given", "rows", "path", "its day", "written"
# In s: between stretches whose readings do not join up, where nothing says how long that was.
GAP = 0.3
# In s. The two ends of the world's time zones are this far apart.
_ZONES = 26 * 3600.0
# In s. A logger closes its file this promptly, and a clock that starts anew reads alike this well.
_SLACK = 60.0
# In s. A log that is written within this time of its own date vouches for that date.
_PROMPT = 12 * 3600.0
# In s. A clock that began anew is in doubt for at most this long.
_LONGEST_DOUBT = 7 * DAY
# In s. A clock that falls back this far from one file to the next has lost its setting.
SET_BACK = 365 * DAY
# Readings join up if they change by no more than this many of their recent steps.
_STEPS = 3


class Date(NamedTuple):
    """In s since 1970: a stretch's likeliest `start`, which may be off by `early` and `late` s."""

    start: float
    by: str
    early: float = 0.0
    late: float = 0.0


def dates_of(stretches: Sequence[Stretch], overlaps: Overlaps) -> dict[Stretch, Date]:
    by_rows, dates, undated = _by_rows(stretches), {}, []
    doubted = {*_repeated(by_rows, overlaps), *_set_back(by_rows)}
    # A clock that starts at midnight counts the time since the logger was switched on.
    has_time_of_day = not any(each.time_of_day < 1.0 for each in stretches)
    work = collections.defaultdict[float, float](float)
    for own in stretches:
        work[own.named] += own.duration
    later = _days_later(stretches)
    for own in stretches:
        named = _may_be(own, own.named)
        if own in doubted and abs(own.named - by_rows[own]) < own.resolution + _SLACK:
            named = False
        if not math.isnan(own.began):
            dates[own] = Date(own.began, GIVEN)
        elif own in by_rows and own not in doubted:
            dates[own] = Date(by_rows[own], ROWS)
        elif named and own.resolution < DAY:
            dates[own] = Date(own.named, PATH, 1.0, own.resolution)
        elif has_time_of_day and not math.isnan(own.time_of_day):
            dates[own] = Date(_on_its_day(own, later[own] if named else None), ROWS)
        elif named and not 0 <= own.written - own.named < DAY:
            # Nothing says when on that day, so its work is put in the middle.
            dates[own] = Date(own.named + max(0.0, DAY - work[own.named]) / 2, ITS_DAY, 0.0, DAY)
        else:
            undated.append(own)
    return dates | dict(_by_writing(undated, overlaps))


def following(before: Stretch, after: Stretch) -> float | None:
    """The time in s from one's last row to the other's first, if the other goes on from it."""
    if (gap := after.head[0] - before.tail[0]) > 0:
        return gap
    changes = np.nan_to_num(np.abs(np.subtract(after.head, before.tail)[1:]))
    return before.steps[0] if (changes <= _STEPS * np.array(before.steps[1:])).all() else None


def _by_rows(stretches: Sequence[Stretch]) -> dict[Stretch, float]:
    """Dates such as 03/04/2026 are read in the way that brings the files closest."""
    dated = [each for each in stretches if not math.isnan(each.dated)]
    ways = [
        [each.dated for each in dated],
        [each.dated if math.isnan(each.other_date) else each.other_date for each in dated],
    ]
    month_first = bool(dated) and np.ptp(ways[1]) < np.ptp(ways[0]) - _ZONES
    pairs = zip(dated, ways[int(month_first)], strict=True)
    return {own: date for own, date in pairs if _may_be(own, date)}


def _may_be(own: Stretch, date: float) -> bool:
    """No log is newer than its file. And a clock that was never set begins on a New Year's Day."""
    # A file's own time may come from a clock that was never set, too.
    latest = own.written if date < own.written + SET_BACK else own.read_at
    if not date < latest + _ZONES:
        return False
    return not (time.localtime(date).tm_yday == 1 and date < own.written - SET_BACK)


def _repeated(dates: dict[Stretch, float], overlaps: Overlaps) -> Iterator[Stretch]:
    """A clock that twice begins work at the same moment, with other readings, is not believed."""
    ordered = sorted(dates, key=lambda each: (round(dates[each], 3), each.written, each.name))
    end = doubt_ends = -math.inf
    for own, other in itertools.pairwise([*ordered, None]):
        assert own
        if dates[own] > end + _PROMPT:
            doubt_ends = -math.inf
        if other and dates[own] > end + PAUSE:
            apart = dates[other] - dates[own]
            claimed = own.head[0] + apart - other.head[0]
            together = apart < min(_SLACK, own.duration / 2)
            if together and overlaps.shift(other, own, claimed) is None:
                doubt_ends = dates[own] + _LONGEST_DOUBT
        end = max(end, dates[own] + own.duration)
        if dates[own] < doubt_ends and own.written > dates[own] + _PROMPT:
            yield own


def _set_back(dates: dict[Stretch, float]) -> Iterator[Stretch]:
    """Nor is one that falls far back, in a file that is numbered and written later."""
    latest: dict[str, Stretch] = {}
    for own in sorted(dates, key=lambda each: each.order):
        before = latest.setdefault(series := re.sub("[0-9]+", "0", own.name), own)
        if dates[own] >= dates[before]:
            latest[series] = own
        elif own.written > before.written + PAUSE:
            is_vouched_for = abs(before.written - dates[before]) < _PROMPT
            if dates[own] < dates[before] - (_LONGEST_DOUBT if is_vouched_for else SET_BACK):
                yield own


def _days_later(stretches: Sequence[Stretch]) -> dict[Stretch, int]:
    """How many midnights the files of one day's folder have passed before each, by their names."""
    days, before = dict.fromkeys(stretches, 0), None
    timed = (each for each in stretches if not math.isnan(each.time_of_day))
    for own in sorted(timed, key=lambda each: each.order):
        if before and before.named == own.named:
            days[own] = days[before] + (own.time_of_day < before.time_of_day - DAY / 2)
        before = own
    return days


def _on_its_day(own: Stretch, days_later: int | None) -> float:
    """The last day on which it can have been written, or else so many after the one in its path.

    A folder may be named after the first day of a night shift, or of a job.
    """

    def on_day_of(date: float, days: int = 0) -> float:
        midnight = datetime.datetime.combine(datetime.date.fromtimestamp(date), datetime.time())
        return (midnight + datetime.timedelta(days, own.time_of_day)).timestamp()

    latest = own.written + _SLACK
    start = on_day_of(latest) if on_day_of(latest) <= latest else on_day_of(latest, -1)
    if days_later is None or start >= own.written - _SLACK:
        return start
    return on_day_of(own.named, days_later)


def _by_writing(stretches: list[Stretch], overlaps: Overlaps) -> Iterator[tuple[Stretch, Date]]:
    """A logger closes its file when the log ends. Files that were copied together end together.

    Those are put end to end, in the order of their common clock if they have one, else by name.
    """
    left = sorted(stretches, key=lambda each: (each.written + each.duration, each.name))
    while left:
        batch = [left.pop()]
        end, start = batch[0].written + batch[0].duration, batch[0].written
        while left and left[-1].written + left[-1].duration > start + batch[-1].duration / 2:
            batch.append(left.pop())
            start -= batch[-1].duration
        batch.sort(key=lambda each: (each.head[0], each.name))
        pairs = itertools.pairwise(batch)
        if all(b.head[0] > a.tail[0] or overlaps.shift(b, a, 0.0) is not None for a, b in pairs):
            starts = [each.head[0] for each in batch]
        else:
            batch.sort(key=lambda each: each.order)
            steps = (a.duration + (following(a, b) or GAP) for a, b in itertools.pairwise(batch))
            starts = list(itertools.accumulate(steps, initial=0.0))
        length = max(since + own.duration for own, since in zip(batch, starts, strict=True))
        for own, since in zip(batch, starts, strict=True):
            early = _SLACK if own is batch[0] else math.inf
            yield own, Date(end - length + since, WRITTEN, early, _SLACK)

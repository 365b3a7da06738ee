"""Puts a file's entries on one timeline, though their clocks may disagree.

Dates can be wrong, and the order of writing cannot. So an entry that was written as it happened is
moved after all that the file then held. One that is dated in the future is moved back to there.
"""

import bisect
import contextlib
import datetime
import itertools
import math
import time
from typing import NamedTuple

from ehss_observer.core.errors import HistoryError, warn
from ehss_observer.history.records import Alarm, Entry, Event, History, Run
from ehss_observer.history.totals import ends_alarm
from ehss_observer.io.text.dates import parse_iso

# In s. Two clocks that are both taken to be right may differ by this much.
_SKEW = 300.0
# The year 2001. A clock that shows less has not been set, and knows nothing of the future.
FIRST_DATE = 1e9
# In s: between an entry that is moved and the one before it.
_GAP = 1e-3
# In s. A monitor reads of an event, and a run's periods catch up with its alarms, within this time.
_LAG = 10.0


def clock_time(date: float) -> str:
    return f"{datetime.datetime.fromtimestamp(date):%Y-%m-%d %H:%M}"


def is_future(date: float, now: float) -> bool:
    return now > FIRST_DATE and date > now + _SKEW


def refuse_future(date: float, subject: str, remedy: str = "Correct the date") -> None:
    """`subject` is the start of a sentence, which the date completes."""
    if is_future(date, now := time.time()):
        raise HistoryError(
            f"{subject} {clock_time(date)}, which is in the future: this computer's clock shows"
            f" {clock_time(now)}. {remedy}, or set the clock."
        )


def warn_of_future(file: str, entries: list[Entry]) -> None:
    now = time.time()
    if ahead := [entry for entry in entries if not entry.taken_back and is_future(entry.time, now)]:
        more = f" and {len(ahead) - 1} more are" if ahead[1:] else " is"
        warn(
            f"{file}: the entry {ahead[0].name} ({clock_time(ahead[0].time)}){more} dated in the"
            " future. If this computer's clock is right, see --list and --take-back of"
            " `ehss history`."
        )


def in_order(entries: list[Entry], now: float) -> History:
    """Without what was taken back, and without the events that a user dated in the future."""
    undone = [e for e in entries if e.taken_back and isinstance(e.record, Event)]
    entries = [
        entry
        for entry in entries
        if not entry.taken_back
        if isinstance(entry.record, Run) or entry.witnessed or not is_future(entry.time, now)
    ]
    runs = [entry.record for entry in entries if isinstance(entry.record, Run)]
    if all(is_future(run.start, now) for run in runs):
        # They agree with each other, so it may as well be this computer's clock that is wrong.
        now = math.inf
    # Room for all runs before the first, should the misdated ones have been written first.
    origin = min((r.start for r in runs), default=0.0) - sum(r.end - r.start + 1 for r in runs)
    timeline = _Timeline(now, max(origin, 0.0))
    for entry in _as_written(entries, now):
        if isinstance(entry.record, Run):
            timeline.add_run(_reopened(entry.record, undone), entry.witnessed)
        else:
            timeline.add_event(entry.record, entry)
    runs = sorted(timeline.runs, key=lambda run: (run.start, run.key))
    return History(runs, sorted(timeline.events))


def _as_written(entries: list[Entry], now: float) -> list[Entry]:
    """Version 1 kept the order of the runs alone. Its events follow the runs dated before them.

    Only runs with a sound date count in that, so no such event ends an alarm of the others.
    """
    old = [entry for entry in entries if entry.serial is None]
    runs = [entry for entry in old if isinstance(entry.record, Run)]
    dated, latest = [], 0.0
    for place, run in enumerate(runs):
        if not is_future(run.time, now) and not (run.witnessed and run.time < latest):
            dated.append((run.time, place))
            latest = max(latest, run.time)
    dated.sort()
    last_written = list(itertools.accumulate((place for _, place in dated), max, initial=-1))
    places = {entry.name: float(place) for place, entry in enumerate(runs)}
    for entry in old:
        places.setdefault(entry.name, last_written[bisect.bisect(dated, (entry.time, 0))] + 0.5)
    return sorted(entries, key=lambda entry: (entry.serial or 0, places.get(entry.name, 0.0)))


class _Timeline:
    """Takes the entries as they were written."""

    def __init__(self, now: float, origin: float) -> None:
        self.runs: list[Run] = []
        self.events: list[Event] = []
        self._now = now
        # The latest live run may have gone on while others wrote, so it is kept apart from them.
        self._others_end = origin
        self._live: Run | None = None
        self._live_shift = 0.0

    @property
    def _end(self) -> float:
        return max(self._others_end, self._live.end + self._live_shift if self._live else 0.0)

    def add_run(self, run: Run, witnessed: bool) -> None:
        misdated, end = is_future(run.start, self._now), self._end
        shift = end + _GAP - run.start if misdated or (witnessed and run.start < end) else 0.0
        self.runs.append(_moved(run, shift)._replace(misdated=misdated))
        if witnessed:
            self._others_end, self._live, self._live_shift = end, run, shift
        else:
            self._others_end = max(self._others_end, run.end + shift)

    def add_event(self, event: Event, entry: Entry) -> None:
        if entry.witnessed:
            earliest = self._end
            if self._live and self._live.key == entry.during:
                within = min(max(event.time, entry.reached), self._live.end)
                earliest = max(self._others_end, within + self._live_shift)
            if event.time < earliest or is_future(event.time, self._now):
                event = event._replace(time=earliest + _GAP)
        self.events.append(event)
        self._others_end = max(self._others_end, event.time)


def _moved(run: Run, shift: float) -> Run:
    """An alarm that a monitor took up has times from an earlier run, and perhaps another clock."""
    start, end = run.start, run.end

    def moved(time: float) -> float:
        if time < start - _LAG:
            return min(time, start + shift)
        return (start if time > end + _LAG else min(time, end)) + shift

    alarms = [
        alarm._replace(
            raised=moved(alarm.raised),
            cleared=alarm.cleared and alarm.cleared + shift,
            severe_since=alarm.severe_since and moved(alarm.severe_since),
        )
        if shift or max(alarm.raised, alarm.severe_since or 0.0) > end
        else alarm
        for alarm in run.alarms
    ]
    periods = run.columns.later_by(shift) if shift else run.periods
    return run._replace(periods=periods, alarms=alarms)


def _reopened(run: Run, undone: list[Entry]) -> Run:
    """A monitor ends its alarms when it reads of a repair. That is taken back with the repair."""

    def ended_by(entry: Entry, alarm: Alarm) -> bool:
        assert isinstance(entry.record, Event)
        latest = max(entry.reached, entry.time) + _LAG
        in_time = alarm.cleared is not None and entry.reached <= alarm.cleared <= latest
        return in_time and ends_alarm(entry.record, alarm)

    for entry in undone:
        if entry.during == run.key:
            alarms = [a._replace(cleared=None) if ended_by(entry, a) else a for a in run.alarms]
            run = run._replace(alarms=alarms)
    return run


class Moment(NamedTuple):
    """In s since 1970. A date with no time stands for all of that day."""

    first: float
    last: float


def moment(text: str) -> Moment:
    """With no zone it is local time."""
    with contextlib.suppress(ValueError):
        given, whole_day = parse_iso(text)
        if 1971 <= given.year <= 2200:
            last = given.replace(hour=23, minute=59, second=59) if whole_day else given
            return Moment(given.timestamp(), last.timestamp())
    raise HistoryError(f"{text!r} is not a date such as 2026-03-04 or 2026-03-04T08:30")

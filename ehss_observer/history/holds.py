"""What a history's hold tests say: of its repairs, and of leaks that no alarm has named."""

import math
from collections.abc import Sequence
from typing import NamedTuple

from ehss_observer.history.records import Alarm, Event, Run
from ehss_observer.history.totals import ends_alarm
from ehss_observer.history.trend import Point
from ehss_observer.model.parts import OPENING_VALVES
from ehss_observer.verdict.facts import SILENCE
from ehss_observer.verdict.monitor import RULED_OUT

# A load is as heavy as an earlier one from this share of it on.
_AS_HEAVY = 0.9


class FormerLeak(NamedTuple):
    """As it was before the repair at `repaired_at`.

    `score` is its place as a share of the stroke: NaN if not known, and `None` if it has none.
    """

    path: str
    size: float
    repaired_at: float
    opening: float = 0.0
    score: float | None = None

    @classmethod
    def of(cls, alarm: Alarm, size: float, repair: Event, score: float | None) -> "FormerLeak":
        """A hold must suit the part that was mended, and the one that was likeliest."""
        parts = {repair.mended_part, *(each.part for each in alarm.suspects[:1])}
        if score is None and "barrel" in parts and alarm.kind == "internal":
            score = math.nan
        opening = 0.0 if parts.isdisjoint(OPENING_VALVES) else alarm.opening
        return cls(alarm.kind, size, repair.time, opening, score)

    def reading(self, test: Event, reference_pressure: float) -> Point | None:
        """What this event shows of it. `None` unless it is a hold that could tell."""
        if not (hold := test.hold) or test.time - hold.duration <= self.repaired_at:
            return None
        if hold.leak == self.path and hold.flow:
            return Point(test.time, *hold.size(reference_pressure), False)
        bound = hold.bound(self.path, reference_pressure, self.opening, self.score)
        return Point(test.time, bound, 0.0, True) if bound < RULED_OUT * self.size else None


def with_holds(
    path: str,
    trends: list[list[Point]],
    repairs: Sequence[Event],
    alarms: Sequence[Alarm],
    events: Sequence[Event],
    pressure: float,
    score: float | None,
) -> tuple[list[list[Point]], FormerLeak | None]:
    """The `trends` between repairs with what the holds show of the last, and the leak it was for.

    A hold that failed before that repair may be all that showed the leak. `pressure` is the
    reference pressure, and `score` as in `FormerLeak`.
    """
    if not repairs:
        return trends, None
    repair, (*older, before, after) = repairs[-1], trends
    last = max((point for trend in trends[:-1] for point in trend), default=None)
    for failed in failed_holds([event for event in events if event.time < repair.time], pressure):
        if failed.kind == path and (not last or last.tight or last.time < failed.raised):
            last = Point(failed.raised, failed.size, failed.size_deviation, False)
            before = [*before, last]
    if not last or last.tight:
        return trends, None
    own = (a for a in reversed(alarms) if a.kind == path and a.raised < repair.time)
    former = FormerLeak.of(next(own, Alarm(path, 0.0)), last.size, repair, score)
    held = filter(None, (former.reading(event, pressure) for event in events))
    return [*older, before, sorted([*after, *held])], former


def passed_holds(
    path: str,
    trend: Sequence[Point],
    runs: Sequence[Run],
    events: Sequence[Event],
    repaired_at: float,
    former: FormerLeak | None,
    pressure: float,
) -> list[Point]:
    """The bounds of those that suit the `former` leak, at the reference `pressure`.

    As work does, a hold counts for as long as a machine may go unwatched, but not past a repair,
    a failed hold, a leak in the `trend`, or a run that ended with one likely.
    """
    tests = [(event.time, event.hold) for event in events if event.hold]
    doubts = [time for time, hold in tests if path in hold.paths]
    doubts += [point.time for point in trend if not point.tight]
    doubts += [run.end for run in runs if path in run.ending.likely]
    since = max(max(run.end for run in runs) - SILENCE, repaired_at, *doubts)
    opening, score = (former.opening, former.score) if former else (0.0, None)
    points = (
        Point(time, hold.bound(path, pressure, opening, score), 0.0, True)
        for time, hold in tests
        if time - hold.duration > since
    )
    return [point for point in points if math.isfinite(point.size)]


def failed_holds(events: Sequence[Event], reference_pressure: float) -> list[Alarm]:
    """As alarms that stand, each until a repair, a clearing, or a pass that would have shown it."""
    standing: dict[str, Event] = {}
    for event in events:
        standing = {
            kind: failed
            for kind, failed in standing.items()
            if not _ends(event, failed, reference_pressure)
        }
        if event.hold and event.hold.leak:
            standing[event.hold.leak] = event
    return [_alarm(failed, reference_pressure) for failed in standing.values()]


def _alarm(failed: Event, reference_pressure: float) -> Alarm:
    assert failed.hold
    size, deviation = failed.hold.size(reference_pressure)
    return Alarm(failed.hold.leak, failed.time, None, None, failed.hold.flow, size, deviation)


def _ends(event: Event, failed: Event, reference_pressure: float) -> bool:
    assert failed.hold
    paths, (size, _) = failed.hold.paths, failed.hold.size(reference_pressure)
    if not event.hold:
        # In a hold, a worn spool drains the loaded side as a line does.
        is_spool = event.mends("spool") and failed.hold.side in paths
        return is_spool or any(ends_alarm(event, Alarm(path, failed.time)) for path in paths)
    # It may have been a score, or a valve that opens, so the pass must be as hard a test.
    place = failed.hold.place
    return event.hold.load >= _AS_HEAVY * failed.hold.load and all(
        event.hold.bound(path, reference_pressure, score=place if path == "internal" else None)
        < RULED_OUT * size
        for path in paths
    )

"""What a history says of the axis today, and when to act."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ehss_observer.core.units import DAY
from ehss_observer.history.blame import Blame, blame_of, in_hindsight, misreadings, repairs_of
from ehss_observer.history.due_date import LEAST_READINGS, DueDate, due_date
from ehss_observer.history.holds import FormerLeak, failed_holds, passed_holds, with_holds
from ehss_observer.history.periods import EXPONENT, SIZE, SMALLEST, WORKING_TIME, Periods
from ehss_observer.history.records import Alarm, Condition, Event, History, Run, Setup
from ehss_observer.history.totals import alarms_of, calibration_times, without_overlaps
from ehss_observer.history.trend import Point, Trends, next_midnight, slices, thinned
from ehss_observer.model.leaks import INTERNAL, PATHS
from ehss_observer.model.parts import FINDINGS
from ehss_observer.verdict.assessment import ZONES, Profile
from ehss_observer.verdict.barrel import Score, find_score, pooled
from ehss_observer.verdict.facts import DUE, GROWING, NEW, SILENCE, STEADY, TIGHT, UNSEEN
from ehss_observer.verdict.hold_test.evidence import assumed_exponent
from ehss_observer.verdict.monitor import RULED_OUT
from ehss_observer.verdict.suspect_rules import usual_suspects

# No date is given further than this beyond the last reading, in s.
HORIZON = 3650 * DAY
# The place of an internal leak is taken from this many of the latest periods.
_PROFILES = 12
# A leak within this many deviations of what a zone showed cannot be ruled out.
_BOUND = 2.5
# In s. A logger's habit is that of this time.
_HABIT_TIME = 60 * DAY
# In s. A morning's work may come only with the run of the night after next.
_DELIVERY_TIME = 1.75 * DAY


class Lately(NamedTuple):
    """As in `PathFacts`."""

    bound: float = math.inf
    pressure: float = math.nan
    exponent: float = 1.0
    likely: bool = False


def lately(runs: list[Run], index: int, repaired_at: float, reference_pressure: float) -> Lately:
    """A bound counts for as long as a machine may go unwatched, but not past a repair or a leak.

    Nor past a run that ended with a leak likely.
    """
    since = max(run.end for run in runs) - SILENCE
    recent = [run for run in runs if run.end > since]
    times = np.concatenate([run.columns.middles for run in recent])
    readings = np.concatenate([run.columns.paths[:, index] for run in recent])
    # Of the two laws, the one that gives the larger bound.
    ratios = [reference_pressure / run.setup.reference_pressure for run in recent]
    scales = np.repeat(np.maximum(ratios, np.sqrt(ratios)), [len(run.periods) for run in recent])
    leaking = readings[:, SIZE] > 0
    doubted = (run.end for run in recent if PATHS[index] in run.ending.likely)
    doubted_at = max(doubted, default=-math.inf)
    counts = (times > max(since, repaired_at, doubted_at)) & (
        times >= times[leaking].max(initial=-math.inf)
    )
    pressures = [run.ending.working_pressure[index] for run in recent]
    bound = float((scales * readings[:, SMALLEST])[counts].min(initial=math.inf))
    return Lately(
        bound,
        max(filter(math.isfinite, pressures), default=math.nan),
        float(np.median(readings[leaking, EXPONENT])) if leaking.any() else 1.0,
        doubted_at > repaired_at and math.isinf(bound),
    )


class PathForecast(NamedTuple):
    """`points` are those since the last repair, and `earlier` those before it.

    `figures` is `None` unless the path leaks. Its times are infinite where there is no date.
    `former` is the leak that the last repair was to end. `passed` are the bounds of the hold tests
    that count, and `failed` is the one that stands.
    """

    state: str
    points: list[Point]
    earlier: list[Point]
    figures: DueDate | None = None
    lately: Lately = Lately()
    blame: Blame = Blame()
    repairs: Sequence[Event] = ()
    former: FormerLeak | None = None
    passed: Sequence[Point] = ()
    failed: Alarm | None = None

    @property
    def repaired_at(self) -> float:
        return max((event.time for event in self.repairs), default=-math.inf)

    def vouched_for(self, passed: list[Point]) -> "PathForecast":
        """This path, which has no leak, with the bounds of the hold tests that it has passed."""
        # A bound of zero stands for a path that the cylinder does not have.
        if not (passed and self.lately.bound):
            return self
        bound = min(self.lately.bound, *(point.size for point in passed))
        return self._replace(
            state=TIGHT,
            points=sorted({*self.points, *passed}),
            lately=self.lately._replace(bound=bound, likely=False),
            passed=passed,
        )


class Totals(NamedTuple):
    """In s, m and m³, over the whole history."""

    watched_time: float
    working_time: float
    distance: float
    oil_lost: float


class Forecast(NamedTuple):
    """`setup` is the latest run's. `days` holds each day's mean condition, with its time.

    After `silence`, in s, the machine counts as not watched. `findings` are kept as alarms are,
    and so are the `failed_holds` that stand.
    """

    setup: Setup
    start: float
    end: float
    runs: int
    totals: Totals
    temperature: float
    paths: dict[str, PathForecast]
    profile: Profile | None
    score: Score | None
    days: list[tuple[float, Condition]]
    alarms: list[Alarm]
    events: list[Event]
    calibrations: list[float]
    silence: float = SILENCE
    findings: Sequence[Alarm] = ()
    failed_holds: Sequence[Alarm] = ()

    @property
    def standing(self) -> list[Alarm]:
        return [alarm for alarm in self.alarms if alarm.cleared is None]


def forecast_of(history: History, service_leak: float | None = None) -> Forecast:
    """Of a history with at least one run. `service_leak` replaces the latest run's."""
    history = without_overlaps(history)
    setup = history.runs[-1].setup
    setup = setup._replace(service_leak=service_leak or setup.service_leak)
    events, stored = history.events, alarms_of(history)
    false = misreadings(stored, events)
    history = in_hindsight(history, stored, false)
    columns = [run.columns for run in history.runs]
    alarms = [alarm for alarm in stored if alarm.kind not in FINDINGS]
    true = [alarm for alarm in alarms if alarm not in false]
    standing = {alarm.kind for alarm in alarms if alarm.cleared is None}
    # A reading with no date has no place in a trend.
    dated = [run for run in history.runs if not run.misdated] or history.runs
    days = _days([run.columns for run in dated])
    profile = _leaking_profile(dated, last_repair(events, "internal"))
    score = find_score(profile) if profile else None
    pressure = setup.reference_pressure
    trends, paths = Trends(dated, pressure), {}
    failed = {each.kind: each for each in failed_holds(events, pressure)}
    for index, path in enumerate(PATHS):
        floor = _least_seen_at(dated, score) if score and index == INTERNAL else None
        repairs = repairs_of(path, events, true)
        worked = trends.points(index, [event.time for event in repairs], floor)
        place = _former_score(dated, repairs) if index == INTERNAL else None
        points, former = with_holds(path, worked, repairs, true, events, pressure, place)
        blame = blame_of(path, true, repairs, [point for trend in points for point in trend])
        own = _path(points, setup.limits.of(path, blame.suspects), path in standing)
        own = own._replace(blame=blame, repairs=repairs, former=former)
        recent = lately(dated, index, own.repaired_at, pressure)
        if floor is not None and own.figures:
            # A scored barrel's leak comes and goes with the piston's place.
            recent = recent._replace(bound=math.inf)
        own = own._replace(lately=recent, failed=failed.get(path))
        if own.failed and not own.figures:
            # Its size is the hold's, which only the same law takes back to another pressure.
            own = own._replace(state=DUE, lately=recent._replace(exponent=assumed_exponent(path)))
        elif not (own.figures or path in standing):
            own = own.vouched_for(
                passed_holds(path, own.points, dated, events, own.repaired_at, former, pressure)
            )
        paths[path] = own
    if not paths["internal"].figures:
        profile = score = None

    def blamed(alarm: Alarm) -> Alarm:
        culprit = false.get(alarm, alarm)
        suspects = culprit.suspects or usual_suspects(culprit.kind, bool(score))
        return alarm._replace(suspects=suspects, opening=culprit.opening)

    totals = np.sum([[(c.ends - c.starts).sum(), *c.totals.sum(axis=0)] for c in columns], axis=0)
    return Forecast(
        setup,
        history.runs[0].start,
        max(run.end for run in history.runs),
        len(history.runs),
        Totals(*totals.tolist()),
        trends.temperature,
        paths,
        profile,
        score,
        days,
        list(map(blamed, alarms)),
        events,
        calibration_times(history),
        _silence(dated),
        [alarm for alarm in stored if alarm.kind in FINDINGS],
        list(failed.values()),
    )


def _former_score(runs: list[Run], repairs: list[Event]) -> float | None:
    """Where the piston leaked most before the last repair, as a share of the stroke."""
    profile = _leaking_profile(runs, -math.inf, repairs[-1].time) if repairs else None
    score = find_score(profile) if profile else None
    return score.place if score else None


def _silence(runs: list[Run]) -> float:
    """In s: the longest pause that this machine's logs have lately had, and their delivery.

    It takes a week of logs to have seen a weekend.
    """
    recent = [run.columns for run in runs if run.end > runs[-1].end - _HABIT_TIME]
    starts = np.sort(np.concatenate([each.starts for each in recent]))
    ends = np.sort(np.concatenate([each.ends for each in recent]))
    if ends[-1] - starts[0] < SILENCE:
        return SILENCE
    return min(SILENCE, float((starts[1:] - ends[:-1]).max(initial=0.0)) + _DELIVERY_TIME)


def rest_after(duration: float) -> float:
    """In s: how long a live node waits for its next forecast, if the last took this long."""
    return min(max(200 * duration, 5.0), 300.0)


def last_repair(events: list[Event], part: str) -> float:
    return max((event.time for event in events if event.mends(part)), default=-math.inf)


def _leaking_profile(runs: list[Run], since: float, until: float = math.inf) -> Profile | None:
    profiles: list[Profile] = []
    for periods in (run.columns for run in reversed(runs)):
        leaking = (periods.paths[:, INTERNAL, SIZE] > 0) & ~np.isnan(periods.profiles[:, 0])
        leaking &= periods.middles < until
        latest = np.flatnonzero(leaking & (periods.middles > since))[-_PROFILES:]
        profiles[:0] = [periods[index].profile for index in latest]
        if len(profiles) >= _PROFILES:
            break
    return pooled(profiles[-_PROFILES:]) if profiles else None


def _least_seen_at(runs: list[Run], score: Score) -> np.ndarray:
    """For each period. Work that kept clear of a score does not show that it has gone."""
    zone = min(ZONES - 1, int(score.place * ZONES))
    seen = np.concatenate([run.columns.profiles[:, zone::ZONES] for run in runs]).astype(float)
    least = seen[:, 0] + _BOUND * seen[:, 1]
    return np.where(np.isnan(least), math.inf, least)


def _path(trends: list[list[Point]], limit: float, alarmed: bool) -> PathForecast:
    *before, points = trends
    earlier = [point for trend in before for point in trend]
    leak = _present_leak(points)
    if not leak:
        return PathForecast(TIGHT if points and not alarmed else UNSEEN, points, earlier)
    times, sizes, deviations, _ = np.array(thinned(leak)).T
    figures = due_date(times, sizes, deviations, limit)
    if figures.size >= limit:
        return PathForecast(DUE, points, earlier, _overdue(figures, points, leak, limit))
    earliest, expected, latest = (
        time if time < times[-1] + HORIZON else math.inf
        for time in (figures.earliest, figures.expected, figures.latest)
    )
    if expected < math.inf:
        return PathForecast(
            GROWING, points, earlier, figures._replace(earliest=earliest, latest=latest)
        )
    undated = figures._replace(earliest=math.inf, expected=math.inf, latest=math.inf)
    return PathForecast(STEADY if len(leak) >= LEAST_READINGS else NEW, points, earlier, undated)


def _present_leak(points: list[Point]) -> list[Point]:
    """The leaking points since the path was last shown to be tight.

    A day that could not have shown the leak says nothing about it.
    """
    leak: list[Point] = []
    for point in points:
        if not point.tight:
            leak.append(point)
        elif leak and point.size < RULED_OUT * leak[-1].size:
            leak = []
    return leak


def _overdue(figures: DueDate, points: list[Point], leak: list[Point], limit: float) -> DueDate:
    """It crossed the limit between the last point below it and the next of this `leak`.

    A tight point whose bound is above the limit does not show that it was reached.
    """
    below = [point.time for point in points[:-1] if point.size < limit]
    after = next((p.time for p in leak if p.time > max(below, default=-math.inf)), leak[-1].time)
    earliest = max((time for time in below if time < after), default=after)
    return figures._replace(earliest=earliest, expected=after, latest=after)


def _days(columns: list[Periods]) -> list[tuple[float, Condition]]:
    """Means by the time worked, as a valve shows nothing of itself at rest."""
    starts = np.concatenate([each.starts for each in columns])
    order = starts.argsort(kind="stable")
    firsts = [day.start for day in slices(starts[order], next_midnight)]
    ends = np.maximum.reduceat(np.concatenate([each.ends for each in columns])[order], firsts)
    weights = np.concatenate([each.totals[:, WORKING_TIME] for each in columns])[order] + 1e-9
    means = []
    for field in range(len(Condition._fields)):
        values = np.concatenate([each.conditions[:, field] for each in columns])[order]
        known = np.add.reduceat(np.isfinite(values) * weights, firsts)
        sums = np.add.reduceat(np.nan_to_num(values) * weights, firsts)
        means.append((sums / np.where(known, known, np.nan)).tolist())
    return list(zip(ends.tolist(), map(Condition, *means), strict=True))

"""Sums up a run, as it goes, into the periods and alarms that a history keeps."""

import math
from collections.abc import Iterable, Mapping
from typing import NamedTuple

import numpy as np

from ehss_observer.history.records import Alarm, Condition, Ending, PathReading, Period
from ehss_observer.model.estimate import PathEstimates
from ehss_observer.model.leaks import PATHS
from ehss_observer.model.parts import FINDINGS, suspects_of_finding
from ehss_observer.verdict.assessment import Assessment, Profile, Wear
from ehss_observer.verdict.fault import Fault
from ehss_observer.verdict.monitor import MonitorCore

# In s. At this length a year without a pause is 52,560 rows.
PERIOD_TIME = 600.0
# `Aggregator.take` wants a snapshot about this often, in s.
SNAPSHOT_TIME = 0.5
# A longer time with no snapshot, in s, is no part of any period.
_PAUSE_TIME = 5.0
# No size is known better than this share of itself, so no moment outweighs a whole period.
_BEST_PRECISION = 0.01
# The counters are the working time, the distance, and this.
_OIL_LOST = 2


class Snapshot(NamedTuple):
    """What the observer knows at one moment. `paths` is `None` if it has seen nothing lately."""

    paths: PathEstimates | None
    assessment: Assessment
    wear: Wear
    likely: tuple[str, ...] = ()
    findings: Mapping[str, float] = {}


class _PathMean:
    """Weighted by 1/σ². The errors of one period are much alike, so the mean keeps their σ."""

    def __init__(self) -> None:
        self._count, self._weight, self._size, self._exponent = 0, 0.0, 0.0, 0.0
        self.smallest = math.inf

    def add(self, size: float, deviation: float, exponent: float) -> None:
        weight = math.hypot(deviation, _BEST_PRECISION * size) ** -2
        self._count += 1
        self._weight += weight
        self._size += weight * size
        self._exponent += weight * exponent

    def reading(self) -> PathReading:
        if not self._count:
            return PathReading(smallest=self.smallest)
        deviation = math.sqrt(self._count / self._weight)
        return PathReading(
            self._size / self._weight, deviation, self._exponent / self._weight, self.smallest
        )


class _OpenPeriod:
    def __init__(self, start: float) -> None:
        self.start = self.end = start
        self.totals = np.zeros(3)
        self.paths = [_PathMean() for _ in PATHS]
        self.profile: Profile | None = None
        self._sums, self._counts = np.zeros((2, len(Condition._fields)))

    def add_condition(self, condition: Condition) -> None:
        known = np.isfinite(condition)
        self._sums += np.where(known, condition, 0.0)
        self._counts += known

    def period(self) -> Period:
        means = self._sums / np.where(self._counts, self._counts, math.nan)
        paths = tuple(path.reading() for path in self.paths)
        condition = Condition(*means.tolist())
        return Period._make(
            [self.start, self.end, *self.totals.tolist(), paths, condition, self.profile]
        )


class Aggregator:
    """`now` is in s on any clock that runs forward."""

    def __init__(self, monitor: MonitorCore) -> None:
        self._monitor = monitor
        self._open: _OpenPeriod | None = None
        self._closed: list[Period] = []
        # The observer may have been at work for long, so its counters start at their first value.
        self._counters = np.array([math.nan, math.nan, monitor.lost_volume])
        self._latest: dict[str, Alarm] = {}
        self._changed: dict[tuple[str, float], Alarm] = {}
        self.ending = Ending()

    def take_up(self, standing: Iterable[Alarm]) -> None:
        """Alarms of an earlier run, which the monitor has resumed."""
        self._latest.update((alarm.kind, alarm) for alarm in standing)

    def skip_oil(self, volume: float) -> None:
        """The monitor's count has risen by oil that an earlier run lost."""
        self._counters[_OIL_LOST] += volume

    def take(self, now: float, snapshot: Snapshot) -> None:
        if self._open and now - self._open.end > _PAUSE_TIME:
            self._split(self._open.end)
            self._open = None
        period = self._open = self._open or _OpenPeriod(now)
        period.end, wear = now, snapshot.wear
        counters = np.array([wear.working_time, wear.distance, self._monitor.lost_volume])
        # A counter that fell has begun again from zero.
        gains = np.where(counters < self._counters, counters, counters - self._counters)
        period.totals += np.nan_to_num(gains)
        self._counters = counters
        if snapshot.paths:
            self._add_paths(period, snapshot.paths, snapshot)
            period.profile = wear.profile
            self.ending = Ending(snapshot.assessment.working_pressure)
            gain, null, spool_leakage, *_ = snapshot.assessment.departures
            temperature = snapshot.assessment.oil_temperature
            period.add_condition(Condition(temperature, gain, null, spool_leakage, wear.friction))
        # The last evidence may come as the samples cease to be usable.
        self.ending = self.ending._replace(likely=snapshot.likely)
        self.note(now, self._monitor.active.values())
        self._note_findings(now, snapshot.findings)
        if now - period.start >= PERIOD_TIME:
            self._split(now)

    def _add_paths(self, period: _OpenPeriod, paths: PathEstimates, snapshot: Snapshot) -> None:
        for index, (path, mean) in enumerate(zip(PATHS, period.paths, strict=True)):
            alarmed = path in self._monitor.active
            # A leak that is likely is not ruled out, however small.
            doubted = alarmed or path in snapshot.likely
            mean.smallest = math.inf if doubted else snapshot.assessment.smallest_leak[index]
            if (
                alarmed
                and paths.size[index] > 0
                and self._monitor.is_measured(path, paths.size[index])
            ):
                mean.add(paths.size[index], paths.size_deviation[index], paths.exponent[index])

    def _note_findings(self, now: float, findings: Mapping[str, float]) -> None:
        """They are kept as alarms are. One that stands and is not among these has ended."""
        over = [a.kind for a in self.standing if a.kind in FINDINGS and a.kind not in findings]
        self.note(now, [Fault(kind, now, cleared_at=now) for kind in over])
        for kind, probability in findings.items():
            self.note(now, [Fault(kind, now, suspects=suspects_of_finding(kind, probability))])

    def note(self, now: float, faults: Iterable[Fault]) -> None:
        """Faults that were raised, cleared or measured anew."""
        for fault in faults:
            alarm = self._latest.get(fault.kind)
            if alarm is None or (alarm.cleared is not None and now - alarm.cleared > PERIOD_TIME):
                alarm = Alarm(fault.kind, now)
            elif alarm.cleared is not None:
                # A fault that comes and goes must not fill the file.
                alarm = alarm._replace(spells=alarm.spells + 1)
            severe_since = now if alarm.severe_since is None else alarm.severe_since
            self._latest[fault.kind] = self._changed[fault.kind, alarm.raised] = alarm._replace(
                cleared=None if fault.cleared_at is None else now,
                severe_since=severe_since if fault.severe else None,
                flow=fault.flow,
                size=fault.size or self._monitor.first_size(fault.kind),
                size_deviation=fault.size_deviation,
                suspects=fault.suspects or alarm.suspects,
                opening=fault.opening,
            )

    def _split(self, now: float) -> None:
        if self._open and now > self._open.start:
            self._open.end = now
            self._closed.append(self._open.period())
        self._open = _OpenPeriod(now)

    def begin_again(self, now: float) -> None:
        """Nothing is averaged across a repair or a clearing, and an alarm's return is news."""
        self._split(now)
        self._note_findings(now, {})
        self.ending = self.ending._replace(likely=())
        self._counters[_OIL_LOST] = self._monitor.lost_volume
        self._latest = {kind: a for kind, a in self._latest.items() if a.cleared is None}

    @property
    def standing(self) -> list[Alarm]:
        return [alarm for alarm in self._latest.values() if alarm.cleared is None]

    def news(self) -> tuple[list[Period], list[Alarm]]:
        """All that is new or has changed since the last call, with the open period so far."""
        periods, alarms = self._closed, list(self._changed.values())
        self._closed, self._changed = [], {}
        if self._open and self._open.end > self._open.start:
            periods.append(self._open.period())
        return periods, alarms

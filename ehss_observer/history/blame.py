"""What a history says of the parts: which leaks were a sensor's doing, and what was changed."""

import math
from collections.abc import Collection
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ehss_observer.core.units import DAY
from ehss_observer.history.periods import EXPONENT, OIL_LOST, SIZE
from ehss_observer.history.records import REPAIRED, Alarm, Event, History, Run
from ehss_observer.history.totals import ends_alarm
from ehss_observer.history.trend import Point
from ehss_observer.model.leaks import PATHS
from ehss_observer.model.parts import PARTS_OF_PATH, SENSOR_FAULTS, Suspect, escapes
from ehss_observer.verdict.fault import UNLOCATED

# In s. A false leak may clear this long before the work shows which sensor made it.
_NAMING_TIME = DAY
# In s. A leak that returns within this time is not the new part's wear.
_AS_NEW = 90 * DAY
# In s. A monitor ends an alarm within this time of a person's word.
_HEARING_TIME = 10.0


class Blame(NamedTuple):
    """As in `PathFacts`."""

    suspects: tuple[Suspect, ...] = ()
    opening: float = 0.0
    changed: tuple[str, ...] = ()


def misreadings(alarms: list[Alarm], events: list[Event]) -> dict[Alarm, Alarm]:
    """Each leak that cleared by itself as a sensor was found to read wrongly, with that fault."""
    sensors = [alarm for alarm in alarms if alarm.kind in SENSOR_FAULTS]
    return {
        leak: sensor
        for sensor in sensors
        for leak in alarms
        if leak.kind in (*PATHS, UNLOCATED) and leak.cleared is not None
        if sensor.raised - _NAMING_TIME < leak.cleared <= (sensor.cleared or math.inf)
        if not any(_has_ended(event, leak) for event in events)
    }


def _has_ended(event: Event, alarm: Alarm) -> bool:
    return abs(event.time - (alarm.cleared or 0.0)) < _HEARING_TIME and ends_alarm(event, alarm)


def in_hindsight(history: History, alarms: list[Alarm], false: Collection[Alarm]) -> History:
    """A `false` leak has no readings, and neither it nor a valve's has lost any oil.

    The oil was counted while a line still seemed likely.
    """
    to_tank = [a for a in alarms if a.kind in PATHS[1:] and not escapes(a.kind, a.suspects)]
    dry = [*false, *to_tank]

    def corrected(run: Run) -> Run:
        own, start, end = run.columns, run.start, run.end
        if not (leaks := [a for a in dry if a.raised <= end and start < (a.cleared or math.inf)]):
            return run
        paths, totals = own.paths.copy(), own.totals.copy()
        may_escape, is_dry = paths[..., SIZE] > 0, np.zeros(len(own), bool)
        for leak in leaks:
            during = (own.ends >= leak.raised) & (own.starts < (leak.cleared or math.inf))
            is_dry |= during
            if leak.kind in PATHS:
                index = PATHS.index(leak.kind)
                may_escape[during, index] = False
                paths[during & (leak in false), index, :EXPONENT] = 0.0
        totals[is_dry & ~may_escape[:, 1:].any(axis=1), OIL_LOST] = 0.0
        return run._replace(periods=replace(own, paths=paths, totals=totals))

    return history._replace(runs=list(map(corrected, history.runs))) if dry else history


def repairs_of(path: str, events: list[Event], alarms: list[Alarm]) -> list[Event]:
    """Those that begin a new trend. The spool's does only if it was this leak's suspect."""

    def concerns(event: Event) -> bool:
        before = (a for a in reversed(alarms) if a.kind == path and a.raised < event.time)
        return ends_alarm(event, next(before, Alarm(path, 0.0)))

    return [event for event in events if event.kind == REPAIRED and concerns(event)]


def blame_of(path: str, alarms: list[Alarm], repairs: list[Event], points: list[Point]) -> Blame:
    """By the path's latest alarm. `points` are all of its readings."""
    latest = next((a for a in reversed(alarms) if a.kind == path), Alarm(path, 0.0))
    tight_at = max((point.time for point in points if point.tight), default=-math.inf)
    end = max((point.time for point in points), default=-math.inf)
    parts = (each.mended_part for each in repairs if each.time > min(tight_at, end - _AS_NEW))
    changed = tuple(dict.fromkeys(part for part in parts if part in PARTS_OF_PATH[path]))
    return Blame(latest.suspects, latest.opening, changed)

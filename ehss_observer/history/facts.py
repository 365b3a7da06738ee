"""What a history knows that an axis's status rests on. A fleet keeps it from night to night."""

import functools
import math
import time
from typing import NamedTuple

from ehss_observer.core.units import HOUR
from ehss_observer.history.forecast import Forecast, PathForecast, forecast_of
from ehss_observer.history.holds import FormerLeak
from ehss_observer.history.records import Alarm, Entry, Event
from ehss_observer.history.store import Store
from ehss_observer.history.timeline import in_order
from ehss_observer.history.totals import acknowledged_at
from ehss_observer.model.parts import FAULT_OF_SENSOR
from ehss_observer.verdict.facts import (
    FAILED,
    HELPED,
    PARTLY,
    SILENCE,
    UNCONFIRMED,
    AlarmFacts,
    Facts,
    PathFacts,
)
from ehss_observer.verdict.monitor import RULED_OUT

# A repair that leaves this share of the leak has failed.
_STILL_THERE = 0.5
# For a live monitor, a hold's bound grows by this factor in an hour, as that of its own holds does.
_AGEING = 1.04


class Outlook(NamedTuple):
    """What a history's file says today. With no run in it, it has no forecast and no facts."""

    entries: list[Entry]
    forecast: Forecast | None
    facts: Facts | None


def read_outlook(file: str, service_leak: float | None = None) -> Outlook:
    with Store(file) as store:
        return outlook_of(store, service_leak)


def outlook_of(store: Store, service_leak: float | None = None) -> Outlook:
    entries = store.entries()
    history = in_order(entries, time.time())
    forecast = forecast_of(history, service_leak) if history.runs else None
    return Outlook(entries, forecast, forecast and facts_of(forecast))


def facts_of(forecast: Forecast, now: float = math.inf) -> Facts:
    """A live monitor gives `now`, to learn what the passed holds are still worth."""
    paths, events = forecast.paths, forecast.events
    points = [point for path in paths.values() for point in (*path.earlier, *path.points)]
    alarms = [_alarm(alarm, events) for alarm in forecast.standing]
    by_path = {path: _path(own)._replace(held=_held(own, now)) for path, own in paths.items()}
    for alarm in filter(functools.partial(_went_unnoticed, forecast), forecast.alarms):
        if not (own := by_path[alarm.kind]).size and own.bound < RULED_OUT * alarm.size:
            by_path[alarm.kind] = own._replace(size=alarm.size, deviation=alarm.size_deviation)
    return Facts(
        forecast.setup.limits,
        by_path,
        alarms,
        end=forecast.end,
        # A path that the cylinder lacks has a bound of zero, whatever the work.
        seen=max((point.time for point in points if point.size), default=forecast.start),
        scored_at=forecast.score and forecast.score.place * forecast.setup.stroke,
        silence=forecast.silence,
        findings={
            each.kind: each.suspects[0].probability if each.suspects else 1.0
            for each in forecast.findings
            if each.cleared is None
        },
        areas=forecast.setup.areas,
        absent=forecast.setup.absent,
        failed_holds=tuple(_failed_hold(each, events) for each in forecast.failed_holds),
        stroke=forecast.setup.stroke,
        unshut=forecast.setup.unshut,
    )


def _held(own: PathForecast, now: float) -> float:
    ages = ((point.size, now - point.time) for point in own.passed)
    bounds = (size * _AGEING ** (age / HOUR) for size, age in ages if 0 <= age < SILENCE)
    return min(bounds, default=math.inf)


def _failed_hold(alarm: Alarm, events: list[Event]) -> AlarmFacts:
    hold = next(event.hold for event in events if event.hold and event.time == alarm.raised)
    return _alarm(alarm, events)._replace(pressure=hold.pressure)


def _alarm(alarm: Alarm, events: list[Event]) -> AlarmFacts:
    return AlarmFacts(
        alarm.kind,
        bool(alarm.severe_since),
        alarm.size,
        alarm.size_deviation,
        alarm.flow,
        alarm.raised,
        acknowledged_at(alarm, events) is not None,
        alarm.suspects,
        alarm.opening,
    )


def _went_unnoticed(forecast: Forecast, alarm: Alarm) -> bool:
    """A leak that called for service has lately gone, and nobody has noted anything since."""
    if alarm.kind not in forecast.paths or (alarm.cleared or 0.0) < forecast.end - SILENCE:
        return False
    if any(suspect.part in FAULT_OF_SENSOR for suspect in alarm.suspects):
        return False
    limit = forecast.setup.limits.of(alarm.kind, alarm.suspects)
    is_large = bool(alarm.severe_since) or alarm.size >= limit
    # A hold test counts only if it would have shown that leak.
    leak = FormerLeak.of(alarm, alarm.size, Event(alarm.raised, ""), None)
    pressure = forecast.setup.reference_pressure
    later = (event for event in forecast.events if event.time > alarm.raised)
    return is_large and not any(not event.hold or leak.reading(event, pressure) for event in later)


def _path(own: PathForecast) -> PathFacts:
    facts = PathFacts(own.state, **own.lately._asdict(), **own.blame._asdict())
    if leak := own.figures:
        facts = facts._replace(
            size=leak.size, deviation=leak.deviation, growth=leak.growth, expected=leak.expected
        )
    if not own.earlier or (before := own.earlier[-1]).tight:
        return facts
    # The first work that could tell decides. A leak that comes later is a new one.
    telling = (p for p in own.points if not p.tight or p.size < RULED_OUT * before.size)
    if (after := next(telling, None)) is None:
        repair = UNCONFIRMED
    elif after.tight or not own.figures:
        repair = HELPED
    else:
        repair = FAILED if after.size > _STILL_THERE * before.size else PARTLY
    left = math.inf if after is None else after.size if own.figures or after.tight else facts.bound
    return facts._replace(
        repair=repair, repaired_at=own.repaired_at, before=before.size, after=left
    )

"""What to do about a machine, and how soon."""

import math
from collections.abc import Iterator
from typing import NamedTuple

from ehss_observer.diagnosis.monitor import UNLOCATED
from ehss_observer.diagnosis.words import PLACES, fault_name
from ehss_observer.history.brief import FAILED, UNCONFIRMED, Brief, PathBrief
from ehss_observer.history.forecast import DUE, GROWING, NEW
from ehss_observer.history.trend import DAY, date_of
from ehss_observer.model.estimate import MACHINE_FAULTS
from ehss_observer.units import litres_per_minute

# The most urgent first.
STOP, SERVICE, CHECK_SENSOR, NO_DATA, PLAN, NONE = ACTIONS = (
    "stop",
    "service",
    "check_sensor",
    "no_data",
    "plan",
    "none",
)
# In s. A machine that has not been seen for this long may have a burst hose.
SILENCE = 7 * DAY
# Leaks of one action are ranked by the share of their limit that they reach in this time.
_OUTLOOK = 30 * DAY


class Advice(NamedTuple):
    """`kind` is the path or the fault that it is about. Within an action, more `weight` is worse.

    With the action `none`, any weight says that the all-clear leaves much open.
    """

    action: str
    headline: str
    kind: str = ""
    weight: float = 0.0

    @property
    def rank(self) -> tuple[int, float]:
        return ACTIONS.index(self.action), -self.weight


def advise(brief: Brief | None, now: float | None = None, silence: float = SILENCE) -> list[Advice]:
    """All that there is to do, the most urgent first. By default, as of the last log.

    `None` stands for a history with no run.
    """
    if brief is None:
        return [Advice(NO_DATA, "Nothing is recorded yet")]
    now = brief.end if now is None else now
    found = [*_of_faults(brief), *_of_sight(brief, now, silence)]
    found += filter(None, (_of_path(brief, path, own, now) for path, own in brief.paths.items()))
    return sorted(found, key=lambda advice: advice.rank) or [_all_clear(brief)]


def _of_faults(brief: Brief) -> Iterator[Advice]:
    for kind, _, severe in brief.alarms:
        if kind == UNLOCATED and severe:
            yield Advice(STOP, "Stop the machine: a leak whose path is not known is severe", kind)
        elif kind == "valve_stuck":
            yield Advice(STOP, f"Stop the machine: {fault_name(kind)}", kind)
        elif kind in MACHINE_FAULTS:
            yield Advice(CHECK_SENSOR, f"Check it today: {fault_name(kind)}", kind, 1.0)
        elif kind == UNLOCATED:
            yield Advice(PLAN, "Plan a hold test: there is a leak whose path is not known", kind)


def _of_sight(brief: Brief, now: float, silence: float) -> Iterator[Advice]:
    leaks = any(own.size or own.repair == UNCONFIRMED for own in brief.paths.values())
    bounds = [own.bound for own in brief.paths.values() if own.bound]
    if (quiet := now - brief.end) > silence:
        since = f"{date_of(brief.end)}, {quiet / DAY:.0f} days ago"
        yield Advice(NO_DATA, f"Not watched since {since}: check its logger", weight=quiet / DAY)
    elif brief.end - brief.seen > silence:
        text = f"Check the sensors: no log since {date_of(brief.seen)} has given a verdict"
        yield Advice(CHECK_SENSOR, text)
    elif not (leaks or brief.alarms) and min(bounds, default=0.0) > brief.service_leak:
        yield Advice(NO_DATA, "No verdict yet: a leak at the service limit would not have shown")


def _of_path(brief: Brief, path: str, own: PathBrief, now: float) -> Advice | None:
    leak, escapes = f"the leak {PLACES[path]}", path != "internal"
    alarm = next((alarm for alarm in brief.alarms if alarm.kind == path), None)
    limit = brief.external_leak if escapes else brief.service_leak
    weight = (own.size + own.growth * _OUTLOOK) / limit

    def advice(action: str, headline: str) -> Advice:
        return Advice(action, headline, path, weight)

    if alarm and alarm.severe:
        return advice(STOP, f"Stop the machine: {leak} is severe")
    if escapes and own.size >= max(limit, brief.service_leak):
        return advice(STOP, f"Stop the machine: much oil escapes {PLACES[path]}")
    if own.repair == FAILED:
        return advice(SERVICE, f"Service again now: the repair did not stop {leak}")
    if escapes and own.size >= limit:
        return advice(SERVICE, f"Service now: oil escapes {PLACES[path]}")
    if own.state == DUE:
        # However slowly it grows, it comes before any that may only be due.
        return Advice(SERVICE, f"Service now: {leak} has reached its limit", path, max(weight, 1))
    if own.state == GROWING:
        if own.expected < now:
            return advice(SERVICE, f"Service now: {leak} was due on {date_of(own.expected)}")
        return advice(PLAN, f"Service by {date_of(own.expected)}: {leak} is growing")
    if own.state == NEW and own.size + 2 * own.deviation >= limit:
        return advice(SERVICE, f"Service now: {leak} is new, and near its limit")
    if own.size:
        trend = "too new for a forecast" if own.state == NEW else "not seen to grow"
        return advice(PLAN, f"Plan a service: {leak} is {trend}")
    if alarm:
        return advice(PLAN, f"Plan a hold test: an alarm stands for {leak}")
    if own.repair == UNCONFIRMED:
        return advice(PLAN, f"Repaired, not yet confirmed: {leak}")
    return None


def _all_clear(brief: Brief) -> Advice:
    path, own = max(brief.paths.items(), key=lambda item: item[1].bound)
    if own.bound <= brief.service_leak:
        return Advice(NONE, "No leak was found")
    least = f"below {litres_per_minute(own.bound)} " if own.bound < math.inf else ""
    return Advice(
        NONE, f"No leak was found, but one {least}{PLACES[path]} would not show", path, 1.0
    )

"""The one function that says whether an axis may be called tight, and what should be done."""

import math
from collections.abc import Iterator
from typing import Any

from ehss_observer.core.units import DAY
from ehss_observer.model.estimate import MACHINE_FAULTS
from ehss_observer.model.leaks import flow_at
from ehss_observer.model.parts import (
    PART_OF_FINDING,
    PARTS_OF_PATH,
    after_failed_repair,
    escapes,
    suspects_of_finding,
)
from ehss_observer.verdict import facts as known
from ehss_observer.verdict.facts import AlarmFacts, Facts, Limits, PathFacts
from ehss_observer.verdict.fault import UNLOCATED
from ehss_observer.verdict.input_problems import IDLE, MISFIT
from ehss_observer.verdict.monitor import RULED_OUT
from ehss_observer.verdict.status import (
    CHECK_SENSOR,
    FAULT,
    LEAKING,
    NO_DATA,
    NONE,
    OK,
    PLAN,
    SERVICE,
    SEVERE,
    STOP,
    UNKNOWN,
    Reason,
    Status,
)
from ehss_observer.verdict.suspect_rules import with_suspects

# Leaks of one action are ranked by the share of their limit that they reach in this time, in s.
_OUTLOOK = 30 * DAY
# An alarm takes five standard deviations. A leak of this share of that size already shows as doubt.
SHOWS = 0.75
# Below this share of the reference pressure, a path loses no oil worth the name.
_UNLOADED = 0.05

HOLD_FAILED = "hold_failed"
NOTHING_RECORDED = Reason("nothing_recorded", UNKNOWN, NO_DATA)
UNREADABLE_HISTORY = Reason("unreadable_history", UNKNOWN, NO_DATA, weight=math.inf)
UNREADABLE_LOGS = Reason("unreadable_logs", UNKNOWN, NO_DATA, weight=math.inf)
UNUSABLE_LOG = Reason("unusable_log", UNKNOWN, CHECK_SENSOR)
STARTING = Reason("starting", UNKNOWN, NO_DATA)
NO_ESTIMATES = Reason("no_estimates", UNKNOWN, NO_DATA)
NODE_SILENT = Reason("node_silent", UNKNOWN, CHECK_SENSOR)
NODE_FAILED = Reason("node_failed", UNKNOWN, CHECK_SENSOR)
MONITOR_SILENT = Reason("monitor_silent", FAULT, CHECK_SENSOR, weight=math.inf, speed_factor=0.0)


def status_of(facts: Facts | None, now: float = -math.inf, silence: float | None = None) -> Status:
    """`now` is in s since 1970, and matters only for what a history knows.

    `None` stands for a history with no run. `silence` is in s, and replaces that of the facts.
    """
    if facts is None:
        return Status.of([NOTHING_RECORDED])
    alarmed = {alarm.kind for alarm in facts.alarms}
    held = [each for each in facts.failed_holds if each.kind not in alarmed]
    facts = with_suspects(facts._replace(alarms=[*facts.alarms, *held]))
    found = [_with_hold(each, facts, each.kind in alarmed) for each in _of_alarms(facts, now)]
    found += _of_doubts(facts, now, silence)
    is_likely = any(own.likely and own.bound for own in facts.paths.values())
    # A finding must not hide a leak that is about to be named.
    calls_for_work = any(r.action != NONE for r in found) or (facts.findings and not is_likely)
    # A path that is not seen matters less than a leak that is.
    lacks = NONE if calls_for_work else NO_DATA
    if facts.doubt.cause and facts.doubt.code == IDLE:
        found.append(Reason(IDLE, UNKNOWN, lacks, weight=math.inf, **_cause(facts)))
    no_verdict = any(reason.kind not in facts.paths for reason in found)
    found += _of_observability(facts, no_verdict, lacks)
    return Status.of([*found, *_of_findings(facts, found)])


def _with_hold(reason: Reason, facts: Facts, is_alarmed: bool) -> Reason:
    """A hold test has a limit of its own. It is the reason, unless the work shows as much."""
    hold = next((each for each in facts.failed_holds if each.kind == reason.kind), None)
    is_said = reason.action == STOP or reason.code == "repair_failed"
    if not hold or is_said or (is_alarmed and reason.action == SERVICE):
        return reason
    return reason._replace(
        code=HOLD_FAILED,
        action=SERVICE,
        flow=hold.flow,
        pressure=hold.pressure,
        time=hold.raised,
        weight=max(reason.weight, 1.0),
    )


def _of_findings(facts: Facts, others: list[Reason]) -> Iterator[Reason]:
    """A part that is already blamed for a leak is not reported twice."""
    blamed = {each.suspects[0].part for each in others if each.suspects and each.size}
    for kind, probability in facts.findings.items():
        if PART_OF_FINDING.get(kind) not in blamed:
            yield Reason(kind, OK, PLAN, kind, suspects=suspects_of_finding(kind, probability))


def _cause(facts: Facts) -> dict[str, Any]:
    return {"cause": facts.doubt.cause, "remedy": facts.doubt.remedy}


def _of_alarms(facts: Facts, now: float) -> Iterator[Reason]:
    """Leaks slow the axis by their sizes, not their flows, so that the factor is steady."""
    limits, alarms = facts.limits, {alarm.kind: alarm for alarm in facts.alarms}
    speed = max(limits.least_speed, 1 - sum(a.size for a in facts.alarms) / limits.severe_leak)
    reasons = [
        _of_path(path, own, alarms.get(path), limits, now) for path, own in facts.paths.items()
    ]
    reasons += [
        _of_pathless(alarm, limits) for alarm in facts.alarms if alarm.kind not in facts.paths
    ]
    speeds = {LEAKING: speed, FAULT: limits.least_speed, SEVERE: 0.0}
    for reason in filter(None, reasons):
        if reason.code == "repair_failed":
            # Only now, so that a repair never lifts the limit of oil that may still escape.
            parts = (part for part in PARTS_OF_PATH[reason.kind] if part not in facts.absent)
            others = after_failed_repair(reason.suspects, reason.changed, parts, reason.opening)
            reason = reason._replace(suspects=others)
        yield reason._replace(
            speed_factor=speeds.get(reason.state, 1.0),
            acknowledged=reason.kind in alarms and alarms[reason.kind].acknowledged,
        )


def _of_pathless(alarm: AlarmFacts, limits: Limits) -> Reason:
    kind, severe, size, deviation, flow, *_ = alarm
    if kind in MACHINE_FAULTS:
        action = STOP if kind == "valve_stuck" else CHECK_SENSOR
        return Reason("fault", FAULT, action, kind, weight=1.0, suspects=alarm.suspects)
    limit = limits.of(UNLOCATED, alarm.suspects)
    action = STOP if severe else SERVICE if size >= limit else PLAN
    state, figures = SEVERE if severe else LEAKING, (size, deviation, flow, 0.0, limit)
    reason = Reason("unlocated", state, action, kind, *figures, weight=size / limit)
    return reason._replace(suspects=alarm.suspects, opening=alarm.opening)


def _of_path(
    path: str, own: PathFacts, alarm: AlarmFacts | None, limits: Limits, now: float
) -> Reason | None:
    """Only an alarm that stands makes an axis `leaking`. Observability decides for other paths."""
    limit = limits.of(path, own.suspects)
    size, deviation = (own.size, own.deviation) if own.size or not alarm else alarm[2:4]
    if not (alarm or size or own.repair == known.UNCONFIRMED):
        return None
    code, action = _what_to_do(
        path, own._replace(size=size, deviation=deviation), alarm, limits, now
    )
    pressure = own.pressure if math.isfinite(own.pressure) else 0.0
    flow = flow_at(size, own.exponent, pressure, limits.reference_pressure)
    state = OK if not alarm else SEVERE if alarm.severe else LEAKING
    # However slowly it grows, a leak that is due comes before any that may only be.
    weight = max((size + own.growth * _OUTLOOK) / limit, code == "due")
    expected = own.expected if math.isfinite(own.expected) else 0.0
    figures = size, deviation, flow, pressure, limit, expected, weight
    reason = Reason(code, state, action, path, *figures)
    return reason._replace(suspects=own.suspects, opening=own.opening, changed=own.changed)


def _what_to_do(
    path: str, own: PathFacts, alarm: AlarmFacts | None, limits: Limits, now: float
) -> tuple[str, str]:
    """A code, and its action."""
    limit, is_lost = limits.of(path, own.suspects), escapes(path, own.suspects)
    if alarm and alarm.severe:
        return "severe", STOP
    if not alarm and own.bound < RULED_OUT * own.size:
        return "ended", PLAN
    if is_lost and own.size >= max(limit, limits.service_leak):
        return "gushing", STOP
    if own.repair == known.FAILED:
        return "repair_failed", SERVICE
    if own.size >= limit or own.trend == known.DUE:
        return "escaping" if is_lost else "due", SERVICE
    if own.trend == known.GROWING:
        return ("overdue", SERVICE) if own.expected < now else ("growing", PLAN)
    if own.trend == known.STEADY:
        return "steady", PLAN
    if own.size:
        return ("near_limit", SERVICE) if own.size + 2 * own.deviation >= limit else ("new", PLAN)
    return ("unmeasured", PLAN) if alarm else ("repair_unconfirmed", PLAN)


def _of_doubts(facts: Facts, now: float, silence: float | None) -> Iterator[Reason]:
    """What cannot be read is never healthy, nor fit for full speed."""
    # Of course the signals of a broken valve or sensor do not fit.
    explained = facts.doubt.code == MISFIT and any(a.kind in MACHINE_FAULTS for a in facts.alarms)
    if facts.doubt.cause and facts.doubt.code != IDLE and not explained:
        speed = facts.limits.least_speed
        yield Reason(facts.doubt.code, UNKNOWN, CHECK_SENSOR, speed_factor=speed, **_cause(facts))
    if (quiet := now - facts.end) > (silence or facts.silence):
        yield Reason("not_watched", UNKNOWN, NO_DATA, time=facts.end, weight=quiet // DAY)
    elif facts.end - facts.seen > (silence or known.SILENCE):
        yield Reason("no_verdict_since", UNKNOWN, CHECK_SENSOR, time=facts.seen)


def _is_seen(path: str, own: PathFacts, limits: Limits) -> bool:
    """Whether a leak at the path's limit would have shown.

    Below the reference pressure the bound is a laminar leak's. Oil escapes through a hole, which
    passes sqrt(reference pressure / pressure) times as much for its size, and so shows sooner.
    """
    share = own.pressure / limits.reference_pressure
    sooner = math.sqrt(max(share, _UNLOADED)) if path != "internal" and share < 1 else 1.0
    return SHOWS * sooner * own.bound <= limits.of(path)


def _of_observability(facts: Facts, no_verdict: bool, lacks: str) -> Iterator[Reason]:
    """For each path with no alarm. With `no_verdict`, something else keeps all from being tight."""
    limits, alarmed = facts.limits, {alarm.kind for alarm in facts.alarms}
    seen = {p for p, own in facts.paths.items() if _is_seen(p, own, limits)}
    # A bound of zero stands for a path that the cylinder does not have.
    has_worked = bool(alarmed) or any(facts.paths[path].bound for path in seen)
    for path, own in facts.paths.items():
        limit, unloaded = limits.of(path), own.pressure < _UNLOADED * limits.reference_pressure
        if path in alarmed:
            continue
        if own.likely and own.bound:
            yield Reason("likely", UNKNOWN, lacks, path, weight=math.inf)
        elif path not in seen and not (unloaded and has_worked):
            weight = min(own.bound / limit, 1.0)
            yield Reason("unseen", UNKNOWN, lacks, path, own.bound, limit=limit, weight=weight)
        elif no_verdict:
            yield Reason("withheld", UNKNOWN, NONE, path, own.bound, limit=limit)
        else:
            code = "tight" if path in seen else "unloaded"
            yield Reason(code, OK, NONE, path, own.bound, limit=limit)

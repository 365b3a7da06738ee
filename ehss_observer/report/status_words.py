"""A status in plain words. Each reason's sentence is made here, and nowhere else."""

import datetime
import math
from collections.abc import Iterable
from typing import Any

from ehss_observer.core.units import L_PER_MIN, digits, litres_per_minute
from ehss_observer.model.parts import SENSOR_FAULTS, Suspect, absent_parts, escapes, escaping_share
from ehss_observer.report import part_words as parts
from ehss_observer.report.fault_words import PLACES, capitalised, leak_size, listed
from ehss_observer.verdict.fault import UNLOCATED, fault_name
from ehss_observer.verdict.status import NONE, OK, PLAN, SERVICE, SEVERE, STOP, Reason, Status
from ehss_observer.verdict.status_rules import HOLD_FAILED

_SENTENCES = {
    "severe": "Stop the machine: {leak} is severe",
    "gushing": "Stop the machine: much oil {escapes} {place}",
    "repair_failed": "Service again now: the repair did not stop {leak}",
    "escaping": "Service now: oil {escapes} {place}",
    "due": "Service now: {leak} has reached its limit",
    "overdue": "Service now: {leak} was due on {date}",
    "near_limit": "Service now: {leak} is new, and near its limit",
    "growing": "Service by {date}: {leak} is growing",
    "steady": "Plan a service: {leak} is not seen to grow",
    "new": "Plan a service: {leak} is too new for a forecast",
    "ended": "Plan a leak test: {leak} came and went",
    "unmeasured": "Plan a leak test: an alarm stands for {leak}",
    "repair_unconfirmed": "Repaired, not yet confirmed: {leak}",
    "no_input": "No verdict: {cause}",
    "misfit": "No verdict: {cause}",
    "idle": "No verdict: {cause}",
    "alarms_unknown": "No verdict: {cause}",
    "likely": "No verdict: a leak is likely, but not yet confirmed",
    "withheld": "No verdict on a leak {place}",
    "starting": "No verdict yet: waiting for the monitor",
    "no_estimates": "No verdict: no estimate comes from the observer",
    "monitor_silent": "No verdict: the monitor is silent",
    "not_watched": "Not watched since {date}, {days} ago: check its logger",
    "no_verdict_since": "Check the sensors: no log since {date} has given a verdict",
    "unusable_log": "Check the sensors: {cause}",
    "nothing_recorded": "Nothing is recorded yet",
    "unreadable_history": "Its history cannot be read",
    "unreadable_logs": "Its logs could not be taken in",
    "node_silent": "The {kind} is not running",
    "node_failed": "The {kind} reports a fault",
    "tight": "No leak was found",
    "unloaded": "No leak was found",
    **{code: f"Plan a service: {name}" for code, name in parts.FINDING_NAMES.items()},
}
# In place of those, where the oil likely passes a valve.
_THROUGH_A_VALVE = {
    "severe": "Stop the machine: the load can sink fast, as {passage}",
    "due": "Service now: {passage}",
}
# Below this probability of a line, oil only probably escapes.
_SURE_LINE = 0.8
_UNLOCATED = {
    STOP: "Stop the machine: a leak whose path is not known is severe",
    SERVICE: "Service now: a leak whose path is not known may be oil that escapes",
    PLAN: "Plan a leak test: there is a leak whose path is not known",
}
_REMEDIES = {
    "unseen": "Work the cylinder in both directions under load, or let its shut valve hold one",
    "likely": "Keep the cylinder working: an alarm follows if the evidence lasts",
}


def shown_suspects(reason: Reason) -> tuple[Suspect, ...]:
    """Those that may name a leak. After a failed repair, the next suspect is only a guess."""
    return () if reason.code == "repair_failed" and reason.changed else reason.suspects


def sentence(reason: Reason) -> str:
    """What to do and why, with no full stop."""
    if reason.code == "unlocated":
        if reason.action == SERVICE and not escapes(UNLOCATED, reason.suspects):
            return "Service now: a leak whose path is not known has reached its limit"
        return _UNLOCATED[reason.action]
    if reason.code == HOLD_FAILED:
        place = PLACES.get(reason.kind, "by a path that is not known")
        return f"Service now: it {failed_hold(reason.time, reason.flow)} {place}"
    if reason.code == "fault":
        lead = "Stop the machine" if reason.action == STOP else "Check it today"
        return f"{lead}: {fault_name(reason.kind)}"
    if reason.code == "unseen":
        return _unseen([reason])
    place, date = PLACES.get(reason.kind, ""), datetime.date.fromtimestamp(reason.time)
    # A newer monitor may have a code that this program lacks.
    form = _SENTENCES.get(reason.code, "See the monitor: {code}")
    is_sure = not reason.suspects or escaping_share(reason.suspects) >= _SURE_LINE
    words = {"leak": f"the leak {place}", "escapes": "escapes" if is_sure else "probably escapes"}
    if valve := parts.passing_valve(reason.kind, shown_suspects(reason)):
        form = _THROUGH_A_VALVE.get(reason.code, form)
        words["leak"] = f"the leak through {parts.part_name(valve)}"
        words["passage"] = parts.passage(valve, reason.opening)
    return form.format(**reason._asdict(), **words, place=place, date=date, days=_days(reason))


def _days(reason: Reason) -> str:
    return {0.0: "less than a day", 1.0: "1 day"}.get(reason.weight, f"{reason.weight:.0f} days")


def failed_hold(time: float, flow: float) -> str:
    """As a clause with no subject."""
    date = datetime.date.fromtimestamp(time)
    return f"failed a hold test on {date}, losing {digits(1000 * flow / L_PER_MIN)} mL/min"


def headline(status: Status) -> str:
    return sentences(status)[0]


def sentences(status: Status) -> list[str]:
    """The headline, and all else that there is to do."""
    first, *others = status.reasons
    unseen = [reason for reason in status.reasons if reason.code == "unseen"]
    chosen = [first, *(reason for reason in others if reason.action != NONE)]
    return list(dict.fromkeys(_unseen(unseen) if r in unseen else sentence(r) for r in chosen))


def sentences_with_suspects(status: Status) -> list[str]:
    """As `sentences`, each followed by the suspects of its own reason."""
    chances, blame = dict(status.suspects), {}
    for reason in reversed(status.reasons):
        own = [Suspect(x, min(p, chances[x])) for x, p in reason.suspects if x in chances]
        blame[sentence(reason)] = parts.suspect_sentence(own, reason.changed)
    return [". ".join(filter(None, [text, blame.get(text)])) for text in sentences(status)]


def suspects_sentence(status: Status) -> str:
    """With no full stop, and empty if nothing is suspected."""
    changed = [part for reason in status.reasons for part in reason.changed]
    return parts.suspect_sentence(status.suspects, changed)


def suspects_text(status: Status) -> str:
    """The suspects, where the oil goes, what is next after a repair, and what tells them apart."""
    if not status.suspects:
        return ""
    more = (text for reason in status.reasons if reason.suspects for text in _of_suspects(reason))
    return " ".join(dict.fromkeys([f"{suspects_sentence(status)}.", *filter(None, more)]))


def may_have_lost_oil(status: Status) -> bool:
    """False where a valve or a sensor has taken the blame from a line that seemed likely."""
    if any(escapes(each.kind, shown_suspects(each)) for each in status.reasons if each.suspects):
        return True
    return not any(
        parts.passing_valve(each.kind, each.suspects) or each.kind in SENSOR_FAULTS
        for each in status.reasons
    )


def _of_suspects(reason: Reason) -> list[str]:
    # A reason does not say which parts the machine has, so only a suspect names an optional one.
    optional = absent_parts((False, False))
    texts, due = [], parts.next_parts(reason.kind, reason.suspects, reason.changed, optional)
    valve = parts.passing_valve(reason.kind, shown_suspects(reason))
    if valve and reason.code not in _THROUGH_A_VALVE:
        texts.append(f"{capitalised(parts.passage(valve, reason.opening))}.")
    texts.append(parts.relief_check(valve, reason.opening))
    if reason.changed and due:
        others = due[:1] if due[0] in dict(reason.suspects) else due
        texts.append(f"Check {listed(list(map(parts.part_name, others)))} next.")
    return [*texts, parts.telling_check(parts.parts_to_check(reason.suspects, reason.changed))]


def _unseen(reasons: list[Reason]) -> str:
    places = listed(
        [place for path, place in PLACES.items() if any(r.kind == path for r in reasons)]
    )
    return f"No verdict yet: a leak at its limit would not have shown {places}"


def remedy(reason: Reason) -> str:
    """What would give a verdict, as a sentence; empty where that is not known."""
    text = reason.remedy or _REMEDIES.get(reason.code, "")
    return text and f"{text}."


def explained(reason: Reason) -> str:
    return f"{sentence(reason)}. {remedy(reason)}".rstrip()


def summary(status: Status, all_clear: str) -> str:
    """All that there is to do. With no alarm, `all_clear` says what the work could have shown."""
    texts = [f"{sentence}." for sentence in sentences(status)] + [suspects_text(status)]
    # A finding comes after any leak that calls for work.
    if status.state == OK and status.reasons[0] in status.findings:
        texts.append(f"{_SENTENCES['tight']}.")
    worth = "" if status.doubt or status.alarms else all_clear
    return " ".join(filter(None, [*texts, worth, remedy(status.doubt or status.reasons[0])]))


def alarm_name(alarm: Reason) -> str:
    name = "severe " * (alarm.state == SEVERE) + parts.leak_name(alarm.kind, shown_suspects(alarm))
    return name + " (acknowledged)" * alarm.acknowledged


def alarm_size(alarm: Reason, reference_pressure: float) -> str:
    """Empty if it has none."""
    if not alarm.size:
        return ""
    is_of_work = alarm.code != HOLD_FAILED
    is_plain = not parts.has_threshold(alarm.kind, alarm.suspects, alarm.opening)
    working = (alarm.flow, alarm.pressure) if is_plain and is_of_work else ()
    size = leak_size(alarm.size, alarm.size_deviation, reference_pressure, *working)
    lately = alarm.kind == UNLOCATED and is_of_work and alarm.flow
    return size + f", and {litres_per_minute(alarm.flow)} lately" * bool(lately)


def alarm_line(alarm: Reason, reference_pressure: float) -> str:
    size = alarm_size(alarm, reference_pressure)
    name = parts.leak_name(alarm.kind, shown := shown_suspects(alarm))
    name = name if parts.passing_valve(alarm.kind, shown) else name.partition(",")[0]
    return size and f"{capitalised(name)}: {size}."


def as_clause(text: str) -> str:
    return text[:1].lower() + text[1:]


def in_short(status: Status) -> str:
    """The alarms with their sizes; or else the headline, as a clause."""
    names = [alarm_name(a) + f": {litres_per_minute(a.size)}" * bool(a.size) for a in status.alarms]
    if status.state == OK:
        return "; ".join(["no leak found", *(parts.FINDING_NAMES[r.code] for r in status.findings)])
    if not names or status.doubt:
        names.append(as_clause(sentence(status.doubt) if status.doubt else headline(status)))
    return "; ".join(names)


def suspects_json(suspects: Iterable[Suspect]) -> list[dict[str, Any]]:
    return [suspect._asdict() for suspect in suspects]


def as_json(status: Status) -> dict[str, Any]:
    reasons = [
        {k: None if v == math.inf else v for k, v in reason._asdict().items()}
        | {"suspects": suspects_json(reason.suspects), "changed": list(reason.changed)}
        for reason in status.reasons
    ]
    return {
        "state": status.state,
        "action": status.action,
        "headline": headline(status),
        "suspects": suspects_json(status.suspects),
        "reasons": reasons,
    }

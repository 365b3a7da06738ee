"""The monitor's status on the page, with what only the page's own node can know: who is silent."""

import functools
from collections.abc import Iterator
from typing import NamedTuple

from ehss_observer.core.units import litres
from ehss_observer.model.circuits import make_circuit
from ehss_observer.report import status_words as words
from ehss_observer.report.fault_words import (
    all_clear,
    calibration_caveat,
    capitalised,
    machine_caveats,
)
from ehss_observer.report.live.feed import Feed, Report
from ehss_observer.report.live.plain import plain
from ehss_observer.report.work_order import confirmations
from ehss_observer.verdict import status as result
from ehss_observer.verdict import status_rules as rules
from ehss_observer.verdict.assessment import Assessment, Profile
from ehss_observer.verdict.barrel import describe_place, find_score
from ehss_observer.verdict.facts import Facts
from ehss_observer.verdict.run_facts import machine_facts
from ehss_observer.verdict.status import Reason, Status

LOOKS = ("clear", "unknown", "stale", "leak", "severe")
_LOOK_OF = {
    result.OK: "clear",
    result.UNKNOWN: "unknown",
    result.LEAKING: "leak",
    result.FAULT: "severe",
    result.SEVERE: "severe",
}
# In s: three reports in a row are missed.
DEAD_TIME = 3.0
# The status itself tells of the observer and the monitor, and the learner is not needed.
_CONSEQUENCES = {
    "plant": "No samples are made",
    "driver": "The axis is not driven",
    "controller": "The position is not controlled",
    "recorder": "Nothing is being recorded",
    "trajectory_server": "The arm takes no trajectory",
    "arm_monitor": "The arm has no health",
}


class PageStatus(NamedTuple):
    """`look` is one of `LOOKS`."""

    status: Status
    look: str
    headline: str
    details: list[str]


def judge(feed: Feed, now: float) -> PageStatus:
    status = (feed.status.value or Status.of([rules.STARTING])).plus(*_outages(feed))
    outages = [words.explained(each) for each in status.reasons if each.kind in _CONSEQUENCES]
    if silence := _silence(feed, now):
        doubt = [words.explained(status.doubt)] if status.doubt and status.doubt.cause else []
        known = [f"Last known: {words.alarm_name(alarm)}." for alarm in status.alarms]
        lacking = rules.NO_ESTIMATES if feed.status.fresh(now) else rules.MONITOR_SILENT
        status = status.plus(lacking) if feed.status.value else status
        headline = "No live data" if feed.flows.value else "Waiting for data"
        details = [silence, *doubt, *known, *outages]
        return PageStatus(status, "stale", headline, list(map(plain, details)))
    headline, details = _of_alarms(feed, status) if status.alarms else _of_no_alarm(feed, status)
    details += confirmations(_machine(feed), Status(tuple(status.alarms + status.findings)))
    details += [text for text in outages if not text.startswith(headline)]
    details += calibration_caveat(feed.calibration_rating, feed.axis) + machine_caveats(feed.axis)
    details += _hints(feed, status, now)
    details = [plain(text) for text in details if text]
    return PageStatus(status, _LOOK_OF[status.state], plain(headline), details)


def _of_alarms(feed: Feed, status: Status) -> tuple[str, list[str]]:
    pressure, alarms = feed.axis.monitor.reference_pressure, status.alarms
    details = [f"{words.sentence(alarm)}." for alarm in (*alarms, *status.findings)]
    details.append(words.suspects_text(status))
    details += [words.alarm_line(alarm, pressure) for alarm in alarms]
    if any(alarm.kind == "internal" for alarm in alarms) and feed.wear.value:
        details.append(_place(feed.wear.value.profile, feed.axis.cylinder.stroke))
    if feed.lost_volume and words.may_have_lost_oil(status):
        details.append(f"Oil lost to the outside: {litres(feed.lost_volume)}.")
    details += [words.explained(status.doubt)] if status.doubt else []
    names = capitalised("; ".join(map(words.alarm_name, alarms)))
    if status.action == result.STOP:
        # The first sentence, which the headline replaces, is that of the most urgent alarm.
        return words.headline(status), [f"{names}.", *details[1:]]
    return names, details


def _of_no_alarm(feed: Feed, status: Status) -> tuple[str, list[str]]:
    details = [words.remedy(status.reasons[0])]
    if not status.doubt:
        assessment = feed.assessment.value or Assessment()
        details.insert(0, all_clear(assessment, feed.axis.monitor.reference_pressure))
    others = [f"{words.sentence(each)}." for each in status.findings if each != status.reasons[0]]
    return words.headline(status), [*others, words.suspects_text(status), *details]


def _machine(feed: Feed) -> Facts:
    """What a confirming test needs beside the status."""
    cylinder, wear = feed.axis.cylinder, feed.wear.value
    share = scored_share(wear.profile) if wear else None
    place = None if share is None else share * cylinder.stroke
    return machine_facts(feed.axis)._replace(scored_at=place)


def _silence(feed: Feed, now: float) -> str:
    if feed.flows.value is None:
        return "No estimate has come from the observer yet."
    if feed.flows.fresh(now) is None:
        return f"The last estimate came {feed.flows.age(now):.0f} s ago."
    if feed.status.fresh(now) is None:
        return "The monitor gives no verdict on these estimates, so no alarm can be raised."
    return ""


def _outages(feed: Feed) -> Iterator[Reason]:
    for node, consequence in _CONSEQUENCES.items():
        report = feed.report(node).value
        if feed.listened - feed.spoke_at.get(node, feed.listened) > DEAD_TIME:
            yield rules.NODE_SILENT._replace(kind=node, remedy=consequence)
        elif report and (report.level == "error" or (report.level == "stale" and _has_run(report))):
            remedy = capitalised(report.message).removesuffix(".")
            yield rules.NODE_FAILED._replace(kind=node, remedy=remedy)


def _has_run(report: Report) -> bool:
    """One that is stale and has had no sample is only waiting for the others to start."""
    return report.values.get("samples", "0") != "0"


def _hints(feed: Feed, status: Status, now: float) -> Iterator[str]:
    """What the operator can do for a better verdict."""
    for part in ("", "fit"):
        learner = feed.report("learner", part).fresh(now)
        if learner and (learner.level != "ok" or learner.message.startswith("learning")):
            yield f"{capitalised(learner.message)}."
    holding = feed.assessment.value and feed.assessment.value.hold
    urgent = status.state in (result.FAULT, result.SEVERE)
    if any(make_circuit(feed.axis).seals) and not (urgent or holding or status.doubt):
        yield "A hold would help: a minute at rest under load shows far smaller leaks."


@functools.lru_cache(maxsize=32)
def _place(profile: Profile, stroke: float) -> str:
    return describe_place(profile, stroke)


@functools.lru_cache(maxsize=32)
def scored_share(profile: Profile) -> float | None:
    """Where along the stroke the barrel is scored, from 0 to 1."""
    score = find_score(profile)
    return score.place if score else None

"""The verdict in plain words. It is all clear only while everything that backs it is fresh."""

import functools
import math
from collections.abc import Iterator
from typing import NamedTuple

from ehss_observer.diagnosis.assessment import Assessment
from ehss_observer.diagnosis.condition.barrel import describe_place, find_score
from ehss_observer.diagnosis.condition.wear import Profile
from ehss_observer.diagnosis.input_health.problems import Problem
from ehss_observer.diagnosis.words import (
    all_clear,
    calibration_caveat,
    capitalised,
    fault_name,
    leak_size,
    machine_caveats,
)
from ehss_observer.model.circuits import make_circuit
from ehss_observer.model.estimate import MACHINE_FAULTS
from ehss_observer.model.leaks import PATHS
from ehss_observer.units import LITRE
from ehss_observer.web.feed import Faults, Feed, PathFault
from ehss_observer.web.outages import outages

STATES = ("clear", "unknown", "stale", "leak", "severe")
ALARMED = ("leaking", "severe")
_NO_FAULTS = Faults({})


class Verdict(NamedTuple):
    """`paths` has each path's state. A standing alarm is kept there when the data goes stale."""

    state: str
    headline: str
    details: list[str]
    paths: dict[str, str]


def judge(feed: Feed, now: float) -> Verdict:
    """A node that is out takes the headline from an all-clear, but never from an alarm."""
    verdict = _with_caveat(_judge_leaks(feed, now), feed, now)
    if not (out := outages(feed, now)):
        return verdict
    told = [f"{headline}. {detail}" for headline, detail in out]
    if verdict.state not in ("clear", "unknown"):
        return verdict._replace(details=[*verdict.details, *told])
    leaks = f"{verdict.headline}. {' '.join(verdict.details)}"
    return Verdict("unknown", out[0].headline, [out[0].detail, *told[1:], leaks], verdict.paths)


def _with_caveat(verdict: Verdict, feed: Feed, now: float) -> Verdict:
    """The details may quote the monitor's status, which has it already."""
    if verdict.state == "stale":
        return verdict
    told = " ".join(verdict.details)
    caveats = calibration_caveat(feed.calibration_rating, feed.axis) + machine_caveats(feed.axis)
    caveats = [text for text in [*caveats, *_hints(verdict, feed, now)] if text not in told]
    return verdict._replace(details=[*verdict.details, *caveats])


def _hints(verdict: Verdict, feed: Feed, now: float) -> Iterator[str]:
    """What the operator can do for a better verdict."""
    for part in ("", "fit"):
        learner = feed.status("learner", part).fresh(now)
        if learner and (learner.level != "ok" or learner.message.startswith("learning")):
            yield f"{capitalised(learner.message)}."
    assessment, problem = feed.assessment.value or (Assessment(), Problem())
    seals = any(make_circuit(feed.axis).seals)
    if seals and verdict.state != "severe" and not (assessment.hold or problem.cause):
        yield "A hold would help: a minute at rest under load shows far smaller leaks."


def _judge_leaks(feed: Feed, now: float) -> Verdict:
    faults = _faults(feed, now)
    assessment, problem = feed.assessment.value or (Assessment(), Problem())
    overall = feed.status("monitor", "leakage").value
    told = feed.status("monitor", "leakage").fresh(now)
    if overall and (not problem.cause or (told and "cause" in told.values)):
        problem = Problem(overall.values.get("cause", ""), overall.values.get("remedy", ""))
    silence = _silence(feed, now)
    seeing = not (silence or problem.cause) and feed.assessment.fresh(now) is not None
    paths = {
        path: _path_state(faults, path, seeing and math.isfinite(least))
        for path, least in zip(PATHS, assessment.smallest_leak, strict=True)
    }
    alarms = _alarms(feed, faults)
    no_input = [capitalised(str(problem))] if problem.cause else []
    if silence:
        known = [f"Last known: {name}." for name, _ in alarms]
        headline = "No live data" if feed.flows.value else "Waiting for data"
        return Verdict("stale", headline, [silence, *no_input, *known], paths)
    if alarms:
        grave = "severe" in paths.values() or any(kind in MACHINE_FAULTS for kind in faults.others)
        headline = capitalised("; ".join(name for name, _ in alarms))
        details = [text for _, text in alarms if text]
        if paths["internal"] in ALARMED and feed.wear.value:
            details += filter(None, [_place(feed.wear.value.profile, feed.axis.cylinder.stroke)])
        if faults.lost_volume:
            details.append(f"Oil lost to the outside: {faults.lost_volume / LITRE:.3g} L.")
        details += [f"No verdict on other leaks: {problem}"] if no_input else []
        return Verdict("severe" if grave else "leak", headline, details, paths)
    worth = all_clear(assessment, feed.axis.monitor.reference_pressure)
    if overall and overall.level == "ok" and set(paths.values()) == {"tight"}:
        return Verdict("clear", "No leak found", [worth], paths)
    if no_input:
        return Verdict("unknown", "No verdict", no_input, paths)
    caveat = capitalised(overall.message) if overall and overall.level != "ok" else worth
    headline = "No verdict on every path yet" if "tight" in paths.values() else "No verdict yet"
    return Verdict("unknown", headline, [caveat], paths)


def _faults(feed: Feed, now: float) -> Faults:
    """A monitor may hold `faults` back, and the last may be an earlier one's. Statuses tell."""
    faults, flows = feed.faults or _NO_FAULTS, feed.flows.value
    paths = dict(faults.paths)
    for index, path in enumerate(PATHS):
        status = feed.status("monitor", path).fresh(now)
        if not status or status.level == "ok" or _path_state(faults, path, False) in ALARMED:
            continue
        paths[path] = PathFault("unknown")
        # Only an alarm says whether it is acknowledged.
        if flows and "acknowledged" in status.values:
            state = "severe" if status.level == "error" else "leaking"
            paths[path] = PathFault(state, flows.size[index], flows.size_deviation[index])
    return faults._replace(paths=paths)


def _silence(feed: Feed, now: float) -> str:
    if feed.flows.value is None:
        return "No estimate has come from the observer yet."
    if feed.flows.fresh(now) is None:
        return f"The last estimate came {feed.flows.age(now):.0f} s ago."
    overall = feed.status("monitor", "leakage").fresh(now)
    if overall is None or overall.level == "stale":
        return "The monitor gives no verdict on these estimates, so no alarm can be raised."
    return ""


def _path_state(faults: Faults, path: str, seen: bool) -> str:
    state = faults.paths[path].state if path in faults.paths else "unknown"
    # An alarm without a path may be about this one.
    return "unknown" if state == "tight" and (faults.others or not seen) else state


def _alarms(feed: Feed, faults: Faults) -> list[tuple[str, str]]:
    """The name of each, and a sentence on its size."""
    overall, pressure = (
        feed.status("monitor", "leakage").value,
        feed.axis.monitor.reference_pressure,
    )

    def named(kind: str) -> str:
        marked = f"{fault_name(kind)} (acknowledged)"
        return marked if overall and marked in overall.message else fault_name(kind)

    alarms = [(named(kind), "") for kind in faults.others]
    for path, fault in faults.paths.items():
        if fault.state in ALARMED:
            size = leak_size(fault.size, fault.size_deviation, pressure)
            text = f"{capitalised(fault_name(path).partition(',')[0])}: {size}."
            alarms.append(("severe " * (fault.state == "severe") + named(path), text))
    return alarms


@functools.lru_cache(maxsize=32)
def _place(profile: Profile, stroke: float) -> str:
    return describe_place(profile, stroke)


@functools.lru_cache(maxsize=32)
def scored_share(profile: Profile) -> float | None:
    """Where along the stroke the barrel is scored, from 0 to 1."""
    score = find_score(profile)
    return score.place if score else None

"""A forecast in plain words, and as JSON."""

import datetime
import math
from typing import Any

from ehss_observer.core.units import BAR, DAY, HOUR, L_PER_MIN, digits, litres, litres_per_minute
from ehss_observer.history.due_date import LEAST_READINGS
from ehss_observer.history.facts import facts_of
from ehss_observer.history.forecast import Forecast, PathForecast, Totals, last_repair
from ehss_observer.history.records import REPAIRED, TESTED, Alarm, Condition, Event, Setup
from ehss_observer.history.timeline import clock_time
from ehss_observer.history.totals import acknowledged_at
from ehss_observer.history.trend import date_of
from ehss_observer.model.leaks import flow_at
from ehss_observer.report import part_words, status_words
from ehss_observer.report.fault_words import PLACES, calibration_caveat, capitalised
from ehss_observer.verdict.barrel import describe_place
from ehss_observer.verdict.facts import (
    DUE,
    FAILED,
    GROWING,
    HELPED,
    NEW,
    TIGHT,
    UNCONFIRMED,
    UNSEEN,
    PathFacts,
)
from ehss_observer.verdict.monitor import RULED_OUT
from ehss_observer.verdict.status import Status
from ehss_observer.verdict.status_rules import status_of

# For each trended figure of a `Condition`: its name, its unit, and that unit in SI.
WEAR_FIGURES = {
    "gain": ("valve gain", "%", 0.01),
    "null": ("valve null", "% of travel", 0.01),
    "spool_leakage": ("spool leakage", "L/min", L_PER_MIN),
    "friction": ("friction", "N", 1.0),
}
_LISTED_EVENTS = 5
# A size that has risen by this factor has grown, beyond its scatter.
_GROWN = 1.2
_UNSEEN = "no verdict, as no work has shown it yet."


def iso_date(time: float) -> str | None:
    return date_of(time).isoformat() if math.isfinite(time) else None


def iso_time(time: float | None) -> str | None:
    if time is None:
        return None
    return datetime.datetime.fromtimestamp(time).astimezone().isoformat(timespec="seconds")


def describe_repair(path: str, own: PathFacts) -> str:
    """Before and after."""
    start = f"{capitalised(PLACES[path])}: repaired on {iso_date(own.repaired_at)}"
    before = f"{litres_per_minute(own.before)} before"
    if own.repair == UNCONFIRMED:
        return (
            f"{start}, not yet confirmed. It was {before}. Work it under load, or run a hold test"
            " if its valve can shut it in."
        )
    result = {HELPED: "helped", FAILED: "did not help"}.get(own.repair, "helped in part")
    text, helped = f"{start}, which {result}: {before}", own.repair == HELPED
    if own.after == math.inf:
        return f"{text}."
    text += f", and {'below ' * helped}{litres_per_minute(own.after)}"
    # A leak that has come back or grown is not what the repair left.
    if own.size > _GROWN * own.after or (helped and own.size):
        since = "It leaks again, by" if helped else "It has grown to"
        return f"{text} after. {since} {litres_per_minute(own.size)}."
    return f"{text} now."


def limit_of(path: str, forecast: PathForecast, setup: Setup) -> float:
    """That of its present leak, if it has one."""
    return setup.limits.of(path, forecast.blame.suspects if forecast.figures else ())


def describe_path(path: str, forecast: PathForecast, setup: Setup, now: float) -> str:
    """With the part that is likeliest behind its leak."""
    text = _trend(path, forecast, setup, now)
    if hold := forecast.failed:
        start = f"{text} It" if forecast.figures else f"{capitalised(PLACES[path])}:"
        text = f"{start} {status_words.failed_hold(hold.raised, hold.flow)}."
    suspects, _, changed = forecast.blame
    blame = part_words.suspect_sentence(suspects) if forecast.figures else ""
    if blame and changed:
        # The status has the suspects that are left.
        blame = f"Already changed: {', '.join(map(part_words.part_name, changed))}"
    return f"{text} {blame}." if blame else text


def _trend(path: str, forecast: PathForecast, setup: Setup, now: float) -> str:
    place, figures = capitalised(PLACES[path]), forecast.figures
    limit, pressure = limit_of(path, forecast, setup), setup.reference_pressure
    if figures is None:
        if forecast.state != TIGHT:
            return f"{place}: {_UNSEEN}"
        last = forecast.points[-1]
        if not last.size:
            return f"{place}: this cylinder has no such path."
        bound = f"{digits(last.size / L_PER_MIN, 2)} L/min at {digits(pressure / BAR, 4)} bar"
        text = f"{place}: no leak on {iso_date(last.time)}. One below {bound} would not show."
        if (best := forecast.lately.bound) < last.size / 2:
            text += f" Earlier that week, it had none above {digits(best / L_PER_MIN, 2)} L/min."
        return text
    seen = iso_date(max(point.time for point in forecast.points if not point.tight))
    spread = digits(2 * figures.deviation / L_PER_MIN, 2)
    text = f"{place}: {digits(figures.size / L_PER_MIN)} ± {spread} L/min on {seen}"
    is_plain = not part_words.has_threshold(path, *forecast.blame[:2])
    if (working := forecast.lately.pressure) > 0 and is_plain:
        flow = flow_at(figures.size, forecast.lately.exponent, working, pressure)
        text += (
            f", which is {litres_per_minute(flow)} at the {digits(working / BAR)} bar of its work"
        )
    if figures.growth:
        text += f", growing by {digits(figures.growth * DAY / L_PER_MIN, 2)} L/min a day"
    if forecast.lately.bound < RULED_OUT * figures.size:
        return f"{text}. It has not shown since."
    if forecast.state == DUE:
        return f"{text}. It had reached {litres_per_minute(limit)} by {iso_date(figures.latest)}."
    if forecast.state == GROWING:
        earliest, latest = iso_date(figures.earliest), iso_date(figures.latest)
        span = f"between {earliest} and {latest}" if latest else f"not before {earliest}"
        date = iso_date(figures.expected)
        tense = "will" if figures.expected > now else "was expected to"
        return f"{text}. It {tense} reach {litres_per_minute(limit)} about {date}, {span}."
    if forecast.state == NEW:
        return f"{text}. A forecast takes readings on {LEAST_READINGS} days."
    return f"{text}. It is not seen to be heading for {litres_per_minute(limit)}."


def describe_alarm(alarm: Alarm, events: list[Event]) -> str:
    name = "severe " * bool(alarm.severe_since) + part_words.leak_name(alarm.kind, alarm.suspects)
    heard = acknowledged_at(alarm, events)
    state = f"Acknowledged {clock_time(heard)}" if heard else "Not acknowledged"
    return f"Alarm since {clock_time(alarm.raised)}: {name}. {state}."


def describe_finding(finding: Alarm) -> str:
    return f"Since {clock_time(finding.raised)}: {part_words.FINDING_NAMES[finding.kind]}."


def describe_event(event: Event) -> str:
    return f"{clock_time(event.time)}, {event_words(event)}"


def event_words(event: Event) -> str:
    part = f"the leak {PLACES[event.part]}" if event.part in PLACES else event.part or "all"
    what = {REPAIRED: part_words.part_name(part), TESTED: "the cylinder"}
    note = f": {printable(event.note)}" if event.note else "."
    return f"{event.kind} {what.get(event.kind, 'the alarms')}{note}"


def printable(text: str) -> str:
    """A file from another machine must not send commands to the terminal."""
    return "".join(sign if sign.isprintable() else " " for sign in text)


def verdict(forecast: Forecast, now: float = -math.inf) -> list[str]:
    lines = [describe_path(path, own, forecast.setup, now) for path, own in forecast.paths.items()]
    if forecast.profile and (place := describe_place(forecast.profile, forecast.setup.stroke)):
        lines.insert(1, place)
    lines += [describe_repair(*each) for each in facts_of(forecast).paths.items() if each[1].repair]
    lines += [
        f"By a path that is not known: {status_words.failed_hold(each.raised, each.flow)}."
        for each in forecast.failed_holds
        if each.kind not in forecast.paths
    ]
    lines += calibration_caveat(forecast.setup.calibration_rating() or "")
    lines += [describe_finding(each) for each in forecast.findings if each.cleared is None]
    return lines + [describe_alarm(alarm, forecast.events) for alarm in forecast.standing]


def _duration(time: float) -> str:
    return f"{time / HOUR:.1f} h" if time >= HOUR else f"{time / 60:.1f} min"


def notes(forecast: Forecast) -> list[str]:
    totals, setup = forecast.totals, forecast.setup
    oil = "" if math.isnan(forecast.temperature) else f", with oil at {forecast.temperature:.0f} °C"
    lines = [
        f"Sizes are at {digits(setup.reference_pressure / BAR, 4)} bar{oil}.",
        f"From {clock_time(forecast.start)} to {clock_time(forecast.end)}: {forecast.runs}"
        f" run{'s' * (forecast.runs > 1)}, {_duration(totals.watched_time)} watched,"
        f" {_duration(totals.working_time)} and {totals.distance:.0f} m worked,"
        f" {litres(totals.oil_lost)} of oil lost.",
    ]
    for field, (name, unit, factor) in WEAR_FIGURES.items():
        if days := wear_trend(forecast, field):
            (began, first), (_, last) = days[0], days[-1]
            form = ".0f" if field == "friction" else "+.3f"
            before = f", from {first / factor:{form}} on {iso_date(began)}" if days[1:] else ""
            lines.append(f"{capitalised(name)}: {last / factor:{form}} {unit}{before}.")
    lines += [f"Calibrated anew by {clock_time(time)}." for time in forecast.calibrations[1:][-1:]]
    return lines + [describe_event(event) for event in forecast.events[-_LISTED_EVENTS:]]


def wear_trend(forecast: Forecast, field: str) -> list[tuple[float, float]]:
    """A figure by day since its part was repaired. The valve's count from its calibration."""
    since = last_repair(forecast.events, "internal")
    if field != "friction":
        since = max([last_repair(forecast.events, "spool"), *forecast.calibrations])
    days = [(time, getattr(condition, field)) for time, condition in forecast.days if time > since]
    return [(time, value) for time, value in days if math.isfinite(value)]


def _finite(value: float) -> float | None:
    return value if math.isfinite(value) else None


def working_figures(own: PathFacts, reference_pressure: float) -> dict[str, float | None]:
    flow = flow_at(own.size, own.exponent, own.pressure, reference_pressure)
    return {"working_pressure": _finite(own.pressure), "working_flow": _finite(flow) or None}


def _path_json(forecast: PathForecast, text: str, repair: str = "") -> dict[str, Any]:
    figures = forecast.figures
    return {
        "state": forecast.state,
        "text": text,
        "repair": repair or None,
        "size": figures and figures.size,
        "size_deviation": figures and figures.deviation,
        "growth_per_day": figures and figures.growth * DAY,
        "smallest_leak": forecast.points[-1].size if forecast.state == TIGHT else None,
        "service_at": figures and iso_date(figures.expected),
        "earliest": figures and iso_date(figures.earliest),
        "latest": figures and iso_date(figures.latest),
        "readings": [
            {**point._asdict(), "time": iso_time(point.time)} for point in forecast.points
        ],
    }


def _alarm_json(alarm: Alarm, events: list[Event]) -> dict[str, Any]:
    times = {name: iso_time(getattr(alarm, name)) for name in ("raised", "cleared", "severe_since")}
    heard, suspects = acknowledged_at(alarm, events), status_words.suspects_json(alarm.suspects)
    return alarm._asdict() | times | {"acknowledged": iso_time(heard), "suspects": suspects}


def _event_json(event: Event) -> dict[str, Any]:
    hold = event.hold and event.hold._asdict()
    return event._asdict() | {"time": iso_time(event.time), "hold": hold}


def _finding_json(finding: Alarm) -> dict[str, Any]:
    times = {name: iso_time(getattr(finding, name)) for name in ("raised", "cleared")}
    return {"kind": finding.kind, **times}


def blame_json(status: Status, path: str) -> dict[str, Any]:
    """Of the leak that the status reports on this path."""
    own = (each for each in status.reasons if each.kind == path and each.suspects)
    suspects = next((reason.suspects for reason in own), ())
    return {"suspects": status_words.suspects_json(suspects)}


def _day_json(time: float, condition: Condition) -> dict[str, Any]:
    return {"date": iso_date(time), **{k: _finite(x) for k, x in condition._asdict().items()}}


# The keys that are null in a history with no run, and those of each of its paths.
_UNKNOWNS = (
    *("name", "first", "last", "service_leak", "external_leak", "reference_pressure"),
    *("oil_temperature", "profile", "scored_at", "calibration_rating"),
)
_LISTS = "days", "alarms", "findings", "events", "calibrations"
_PATH_UNKNOWNS = "working_pressure", "working_flow", "limit"


def as_json(forecast: Forecast | None, now: float | None = None) -> dict[str, Any]:
    """By default, as of the history's last run."""
    facts = forecast and facts_of(forecast)
    judged = status_of(facts, now or (forecast.end if forecast else 0.0))
    status = status_words.as_json(judged)
    if forecast is None or facts is None:
        texts = {path: f"{capitalised(place)}: {_UNSEEN}" for path, place in PLACES.items()}
        unseen = {k: _path_json(PathForecast(UNSEEN, [], []), text) for k, text in texts.items()}
        for path, own in unseen.items():
            unseen[path] = dict.fromkeys(_PATH_UNKNOWNS) | own | blame_json(judged, path)
        lists: dict[str, list[Any]] = {key: [] for key in _LISTS}
        totals = dict.fromkeys(Totals._fields, 0.0)
        return {**dict.fromkeys(_UNKNOWNS), **status, "runs": 0, **totals, "paths": unseen, **lists}
    setup, profile, score = forecast.setup, forecast.profile, forecast.score
    return {
        "name": setup.name,
        **status,
        "first": iso_time(forecast.start),
        "last": iso_time(forecast.end),
        "runs": forecast.runs,
        **forecast.totals._asdict(),
        "service_leak": setup.service_leak,
        "external_leak": setup.external_leak,
        "reference_pressure": setup.reference_pressure,
        "oil_temperature": _finite(forecast.temperature),
        "paths": {
            k: _path_json(p, describe_path(k, p, setup, now or forecast.end), facts.paths[k].repair)
            | working_figures(facts.paths[k], setup.reference_pressure)
            | {"limit": limit_of(k, p, setup), **blame_json(judged, k)}
            for k, p in forecast.paths.items()
        },
        "profile": profile and {k: list(map(_finite, v)) for k, v in profile._asdict().items()},
        "scored_at": score and score.place * setup.stroke,
        "days": [_day_json(*day) for day in forecast.days],
        "alarms": [_alarm_json(alarm, forecast.events) for alarm in forecast.alarms],
        "findings": list(map(_finding_json, forecast.findings)),
        "events": list(map(_event_json, forecast.events)),
        "calibration_rating": setup.calibration_rating(),
        "calibrations": list(map(iso_time, forecast.calibrations)),
    }

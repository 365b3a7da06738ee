"""One axis as JSON, in SI. A figure that is stale or not known is null."""

import math
from typing import Any

from ehss_observer.core.node_names import ARM_NODES, AXIS_NODES
from ehss_observer.model.estimate import CONDITIONS
from ehss_observer.model.leaks import PATHS
from ehss_observer.report.fault_words import PLACES, capitalised
from ehss_observer.report.live.feed import Feed, Report, Sensors
from ehss_observer.report.live.page_status import judge, scored_share
from ehss_observer.report.status_words import suspects_json
from ehss_observer.verdict import status as result
from ehss_observer.verdict.facts import Limits
from ehss_observer.verdict.status_rules import HOLD_FAILED

# For each figure of a node: its key in the node's status, and that key's unit in SI.
_HEALTH = {
    "rate": ("rate [Hz]", 1.0),
    "latency": ("latency median [ms]", 1e-3),
    "latency_99": ("latency 99th percentile [ms]", 1e-3),
    "lost": ("lost samples", 1.0),
}
# Below this share of `driver.rate`, a node does not keep up.
_SLOW = 0.9
_PATH_STATES = {result.OK: "tight", result.LEAKING: "leaking", result.SEVERE: "severe"}
_FLOWS = ("flow", "flow_deviation", "size", "size_deviation")


def axis_state(feed: Feed, now: float) -> dict[str, Any]:
    verdict, axis = judge(feed, now), feed.axis
    flows, sensors, wear = feed.flows.fresh(now), feed.sensors.fresh(now), feed.wear.fresh(now)
    status, assessment = verdict.status, feed.assessment.fresh(now)
    live, hold = verdict.look != "stale", assessment.hold if assessment else None
    valid = flows if flows and flows.condition == "ok" else None
    limits = Limits.of_axis(axis)
    paths = {
        path: {
            "label": capitalised(PLACES[path]),
            "state": _PATH_STATES.get(status.state_of(path), "unknown"),
            "limit": limits.of(path),
            "smallest_leak": assessment and assessment.smallest_leak[index],
            **{name: valid and getattr(valid, name)[index] for name in _FLOWS},
        }
        for index, path in enumerate(PATHS)
    }
    alarms = {alarm.kind: alarm for alarm in status.alarms}
    # An alarm's size stands, though an observer that has started again has not yet seen it.
    for path in alarms.keys() & paths.keys():
        alarm = alarms[path]
        paths[path] |= {"size": alarm.size, "size_deviation": alarm.size_deviation}
        paths[path]["limit"] = limits.of(path, alarm.suspects)
        # A failed hold's flow and pressure are not those of the work.
        if alarm.code != HOLD_FAILED:
            paths[path] |= {"working_flow": alarm.flow, "working_pressure": alarm.pressure}
    profile = wear.profile if wear and "internal" in alarms else None
    state = {
        "name": feed.name,
        "title": feed.title,
        "simulated": feed.simulated,
        "circuit": {
            "valve": axis.valve.type,
            "load_sensing": axis.supply.load_sensing,
            "load_holding": axis.cylinder.load_holding,
            "double_rod": axis.cylinder.double_rod,
            "bore": axis.cylinder.bore,
            "stroke": axis.cylinder.stroke,
            "max_command": axis.valve.max_command,
        },
        "reference_pressure": axis.monitor.reference_pressure,
        "service_leak": axis.monitor.service_leak,
        "calibration_rating": feed.calibration_rating,
        "state": status.state,
        "action": status.action,
        "speed_factor": status.speed_factor,
        "alarms": {kind: {"state": each.state, "size": each.size} for kind, each in alarms.items()},
        "suspects": suspects_json(status.suspects),
        "findings": [each.code for each in status.findings],
        "verdict": verdict.look,
        "headline": verdict.headline,
        "details": verdict.details,
        "age": feed.flows.age(now),
        "valid": bool(valid),
        "condition": flows and CONDITIONS.get(flows.condition, flows.condition),
        "paths": paths,
        "scored_at": profile and scored_share(profile),
        "oil_lost": feed.lost_volume if live else None,
        "oil_temperature": assessment and assessment.oil_temperature,
        "hold_drift": hold and hold.drift,
        **{name: sensors and getattr(sensors, name) for name in Sensors._fields},
        "nodes": [
            _node(feed, node, now)
            for node in (*AXIS_NODES, *ARM_NODES)
            if feed.report(node).value or feed.listened > feed.spoke_at.get(node, math.inf)
        ],
    }
    return dict(finite(state))


def _node(feed: Feed, node: str, now: float) -> dict[str, Any]:
    status = feed.report(node).fresh(now) or Report("stale", "silent")
    figures = {name: _number(status, key) * unit for name, (key, unit) in _HEALTH.items()}
    # Only a plant or a driver of ours promises a rate.
    paced = any(feed.report(each).value for each in ("plant", "driver"))
    if (
        paced
        and node in AXIS_NODES
        and status.level == "ok"
        and figures["rate"] < _SLOW * (wanted := feed.axis.driver.rate)
    ):
        status = Report("warning", f"slow: {figures['rate']:.0f} of {wanted:g} Hz")
    return {"name": node, "level": status.level, "message": status.message, **figures}


def _number(status: Report, key: str) -> float:
    try:
        return float(status.values.get(key, "nan"))
    except ValueError:
        return math.nan


def finite(value: Any) -> Any:
    """JSON has no NaN and no infinity."""
    if isinstance(value, dict):
        return {key: finite(each) for key, each in value.items()}
    if isinstance(value, list | tuple):
        return [finite(each) for each in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value

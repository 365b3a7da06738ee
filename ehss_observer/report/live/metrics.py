"""The page's figures in Prometheus's text format. A stale one is left out, but for an alarm."""

import datetime
from collections import defaultdict
from collections.abc import Iterable, Iterator
from typing import Any

from ehss_observer.model.estimate import MACHINE_FAULTS
from ehss_observer.model.parts import FINDINGS
from ehss_observer.report.live.page_status import LOOKS
from ehss_observer.verdict.fault import UNLOCATED
from ehss_observer.verdict.status import ACTIONS, SEVERE, STATES

CONTENT_TYPE = "text/plain; version=0.0.4; charset=utf-8"
_FLOW = "cubic_meters_per_second"
# For each key of the state: the metric's name and its help.
_AXIS = {
    "simulated": ("simulated", "1 if the samples come from the built-in plant."),
    "age": ("estimate_age_seconds", "Since the last estimate came."),
    "valid": ("estimate_valid", "1 if the latest estimate is fresh and can be trusted."),
    "position": ("position_meters", "From fully retracted."),
    "pressure_a": ("pressure_a_pascals", "Gauge, on the piston side."),
    "pressure_b": ("pressure_b_pascals", "Gauge, on the rod side."),
    "supply_pressure": ("supply_pressure_pascals", "Gauge."),
    "oil_temperature": ("oil_temperature_celsius", "From the thermometer."),
    "oil_lost": ("oil_lost_cubic_meters", "To the outside, as the monitor counts it."),
    "reference_pressure": ("reference_pressure_pascals", "At which sizes are given."),
    "speed_factor": ("speed_factor", "The advised share of full speed."),
    "service_leak": (f"service_leak_{_FLOW}", "The size at which the owner wants to act."),
}
_PATH = {
    "flow": (f"leak_flow_{_FLOW}", "Now. Internal is positive from A to B."),
    "flow_deviation": (f"leak_flow_deviation_{_FLOW}", "Standard deviation of the flow."),
    "size": (f"leak_size_{_FLOW}", "The flow at the reference pressure."),
    "size_deviation": (f"leak_size_deviation_{_FLOW}", "Standard deviation of the size."),
    "smallest_leak": (f"smallest_leak_{_FLOW}", "The least size that would have shown."),
    "working_flow": (f"leak_working_flow_{_FLOW}", "An alarm's flow at the working pressure."),
    "working_pressure": ("working_pressure_pascals", "That the work puts across a leaking path."),
    "limit": (f"leak_limit_{_FLOW}", "The size at which this path calls for service."),
}
_NODE = {
    "rate": ("loop_rate_hertz", "Samples that the node handled in the last second."),
    "latency": ("loop_latency_median_seconds", "From a sample's stamp until it was handled."),
    "latency_99": ("loop_latency_p99_seconds", "The 99th percentile of that time."),
    "lost": ("lost_samples_total", "That did not reach the node."),
}
_DATES = {
    "service_at": ("service_timestamp_seconds", "The day on which the leak reaches its limit."),
    "earliest": ("service_earliest_timestamp_seconds", "The start of that day's interval."),
    "latest": ("service_latest_timestamp_seconds", "The end of that day's interval."),
}
_FRESH = ("data_fresh", "1 while estimates come and the monitor judges them.")
_VERDICT = ("verdict", "1 for the state that the page shows.")
_ALARM = ("leak_alarm", "0 tight, 1 leaking, 2 severe. Absent where there is no verdict.")
_STATE = ("state", "1 for the axis's state.")
_ACTION = ("action", "1 for what is to be done.")
_FAULT = ("machine_fault", "1 while this fault stands. Absent where there is no verdict.")
_SUSPECT = ("suspect_probability", "That this part is at fault. Absent if it is no suspect.")
_FINDING = ("finding", "1 while this finding stands. Absent where there is no verdict.")
_NODE_OK = ("node_ok", "1 if the node's status is fresh and OK.")

Figure = tuple[tuple[str, str], dict[str, str], float | None]


def metrics_text(axes: Iterable[tuple[dict[str, Any], dict[str, Any] | None]]) -> str:
    """From each axis's state and forecast."""
    families = defaultdict(list)
    for state, forecast in axes:
        for metric, labels, value in _figures(state, forecast):
            if value is not None:
                named = {"axis": state["name"], **labels}.items()
                pairs = ",".join(f'{key}="{_escaped(text)}"' for key, text in named)
                families[metric].append(f"ehss_{metric[0]}{{{pairs}}} {float(value)!r}")
    lines = []
    for (name, description), samples in families.items():
        kind = "counter" if name.endswith("_total") else "gauge"
        lines += [f"# HELP ehss_{name} {description}", f"# TYPE ehss_{name} {kind}", *samples]
    return "\n".join(lines) + "\n"


def _figures(state: dict[str, Any], forecast: dict[str, Any] | None) -> Iterator[Figure]:
    fresh = state["verdict"] != "stale"
    yield _FRESH, {}, fresh
    for metric, key, label, values in (
        (_VERDICT, "verdict", "state", LOOKS),
        (_STATE, "state", "state", STATES),
        (_ACTION, "action", "action", ACTIONS),
    ):
        yield from ((metric, {label: each}, each == state[key]) for each in values)
    yield from ((metric, {}, state[key]) for key, metric in _AXIS.items())
    # An alarm stands though its monitor has died, so that no alert resolves for that.
    alarms, grades = state["alarms"], ("tight", "leaking", "severe")
    for path, figures in state["paths"].items():
        if figures["state"] in grades:
            yield _ALARM, {"path": path}, grades.index(figures["state"])
        yield from ((metric, {"path": path}, figures.get(key)) for key, metric in _PATH.items())
    if unlocated := alarms.get(UNLOCATED):
        yield _ALARM, {"path": UNLOCATED}, 1 + (unlocated["state"] == SEVERE)
        yield _PATH["size"], {"path": UNLOCATED}, unlocated["size"]
    elif fresh:
        yield _ALARM, {"path": UNLOCATED}, 0
    yield from ((_FAULT, {"kind": k}, k in alarms) for k in MACHINE_FAULTS if fresh or k in alarms)
    found = state["findings"]
    yield from ((_FINDING, {"kind": k}, k in found) for k in FINDINGS if fresh or k in found)
    yield from ((_SUSPECT, {"part": s["part"]}, s["probability"]) for s in state["suspects"])
    for node in state["nodes"]:
        yield _NODE_OK, {"node": node["name"]}, node["level"] == "ok"
        yield from ((metric, {"node": node["name"]}, node[key]) for key, metric in _NODE.items())
    for path, dates in forecast["paths"].items() if forecast else ():
        for key, metric in _DATES.items():
            if dates[key]:
                day = datetime.datetime.fromisoformat(dates[key])
                yield metric, {"path": path}, day.timestamp()


def _escaped(label: str) -> str:
    return label.replace("\\", "\\\\").replace('"', '\\"').replace("\n", "\\n")

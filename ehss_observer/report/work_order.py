"""An alarm as a mechanic needs it: what, how large, since when, and which parts to check."""

from typing import NamedTuple

from ehss_observer.core.units import MM, litres_per_minute
from ehss_observer.model.estimate import MACHINE_FAULTS
from ehss_observer.report.fault_words import capitalised
from ehss_observer.report.history_words import describe_repair
from ehss_observer.report.status_words import alarm_size, sentence
from ehss_observer.verdict import status as result
from ehss_observer.verdict.facts import UNCONFIRMED, Facts
from ehss_observer.verdict.fault import UNLOCATED, fault_name
from ehss_observer.verdict.hold_test.limit import USUAL_TEMPERATURE
from ehss_observer.verdict.status import Reason, Status

_TONES = {
    result.STOP: "severe",
    result.SERVICE: "severe",
    result.CHECK_SENSOR: "unknown",
    result.NO_DATA: "stale",
    result.PLAN: "leak",
    result.NONE: "clear",
}
_DEPRESSURISE = "Lower or prop the load, and release the pressure. Never feel for a leak by hand."
_LINE_VALVES = (
    "The shock or holding valve on that side, and then the spool: a leak to tank leaves no puddle."
)
_CHECKS = {
    "internal": [
        "Any valve that joins the two lines, such as a cross-port relief valve.",
        "The piston's seal.",
        "The barrel, while it is open: a score would cut a new seal.",
    ],
    "external_a": ["The hose and the fittings on side A, the piston side.", _LINE_VALVES],
    "external_b": [
        "The rod's seal, at the gland.",
        "The hose and the fittings on side B, the rod side.",
        _LINE_VALVES,
    ],
    UNLOCATED: [
        "Both hoses, their fittings and the rod's seal, for oil.",
        "If all is dry, the piston's seal.",
    ],
    "valve_stuck": [
        "Whether someone worked the valve by its hand lever.",
        "The solenoids' plugs and currents, or the pilot pressure.",
        "The spool, for dirt; and then the filter.",
    ],
    "supply_lost": [
        "The oil level and the pump's drive.",
        "The relief valve.",
        "The supply's pressure sensor.",
    ],
}
_SENSOR_CHECKS = [
    "That sensor's plug and cable.",
    "Its reading, against a gauge or a tape measure.",
    "Its channel in the logger or the controller.",
]
_PARK = (
    f"With the oil at {USUAL_TEMPERATURE:g} °C, set the parking brake and any frame lock."
    " Park at mid-stroke {}, with nobody under the load, and stop the engine. Log five minutes,"
    " lower the load, and run `ehss hold` with the oil's temperature."
)
_TESTS = {
    "internal": _PARK.format("under load") + " A piston leak raises the other side's pressure.",
    "external_a": _PARK.format("with the load on side A") + " The rod then drifts in.",
    "external_b": _PARK.format("with the load pulling on the rod") + " The rod then drifts out.",
    UNLOCATED: _PARK.format("under load") + " That tells a piston seal from oil that leaves.",
}


class WorkOrder(NamedTuple):
    """`facts` are pairs of a name and a text. `test` is the hold test that confirms the leak."""

    headline: str
    facts: list[tuple[str, str]]
    checks: list[str]
    test: str


def tone_of(status: Status) -> str:
    return _TONES[status.action]


def work_orders(known: Facts, status: Status, since: dict[str, str]) -> list[WorkOrder]:
    """One for each leak and fault. `since` says of each kind when it began."""
    return [
        _order(known, each, since.get(each.kind, ""))
        for each in status.reasons
        if each.kind and each.state != result.UNKNOWN and each.action != result.NONE
    ]


def _order(known: Facts, todo: Reason, since: str) -> WorkOrder:
    kind, own, headline = todo.kind, known.paths.get(todo.kind), sentence(todo)
    facts = [("What", capitalised(fault_name(kind)))]
    if todo.size:
        facts.append(("Size", alarm_size(todo, known.limits.reference_pressure)))
        facts.append(("Limit", litres_per_minute(todo.limit)))
    facts += [("Since", since)] * bool(since)
    if own and own.repair:
        facts.append(("Repair", capitalised(describe_repair(kind, own).partition(": ")[2])))
        if own.repair == UNCONFIRMED:
            return WorkOrder(headline, facts, [], _TESTS[kind].rpartition(". ")[0] + ".")
    checks = _CHECKS.get(kind, _SENSOR_CHECKS)
    if kind == "internal" and known.scored_at is not None:
        place = f"{known.scored_at / MM:.0f} mm from fully retracted"
        checks = [f"The barrel about {place}: it leaks most there, as a score does.", checks[1]]
    first = [] if kind in MACHINE_FAULTS and kind != "valve_stuck" else [_DEPRESSURISE]
    test = _TESTS.get(kind, "")
    if test and todo.action == result.STOP:
        test = (
            f"Only after the repair, as it may not hold its load now. {test.rpartition('. ')[0]}."
        )
    return WorkOrder(headline, facts, [*first, *checks], test)

"""An alarm as a mechanic needs it: what, how large, since when, and which parts to check."""

from typing import NamedTuple

from ehss_observer.diagnosis.hold_test.limit import USUAL_TEMPERATURE
from ehss_observer.diagnosis.monitor import UNLOCATED
from ehss_observer.diagnosis.words import capitalised, fault_name, leak_size
from ehss_observer.history import advice
from ehss_observer.history.advice import Advice
from ehss_observer.history.brief import UNCONFIRMED, Brief
from ehss_observer.history.words import describe_repair
from ehss_observer.model.estimate import MACHINE_FAULTS
from ehss_observer.units import MM, litres_per_minute

_TONES = {
    advice.STOP: "severe",
    advice.SERVICE: "severe",
    advice.CHECK_SENSOR: "unknown",
    advice.NO_DATA: "stale",
    advice.PLAN: "leak",
    advice.NONE: "clear",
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


def tone_of(first: Advice) -> str:
    """Green is only for an all-clear that is worth something."""
    return "unknown" if first.action == advice.NONE and first.weight else _TONES[first.action]


def work_orders(brief: Brief, todo: list[Advice], since: dict[str, str]) -> list[WorkOrder]:
    """One for each leak and fault. `since` says of each kind when it began."""
    return [
        _order(brief, each, since.get(each.kind, ""))
        for each in todo
        if each.kind and each.action != advice.NONE
    ]


def _order(brief: Brief, todo: Advice, since: str) -> WorkOrder:
    kind, own = todo.kind, brief.paths.get(todo.kind)
    facts = [("What", capitalised(fault_name(kind)))]
    if own and own.size:
        limit = brief.service_leak if kind == "internal" else brief.external_leak
        facts.append(("Size", leak_size(own.size, own.deviation, brief.reference_pressure)))
        facts.append(("Limit", litres_per_minute(limit)))
    facts += [("Since", since)] * bool(since)
    if own and own.repair:
        facts.append(("Repair", capitalised(describe_repair(kind, own).partition(": ")[2])))
        if own.repair == UNCONFIRMED:
            return WorkOrder(todo.headline, facts, [], _TESTS[kind].rpartition(". ")[0] + ".")
    checks = _CHECKS.get(kind, _SENSOR_CHECKS)
    if kind == "internal" and brief.scored_at is not None:
        place = f"{brief.scored_at / MM:.0f} mm from fully retracted"
        checks = [f"The barrel about {place}: it leaks most there, as a score does.", checks[1]]
    first = [] if kind in MACHINE_FAULTS and kind != "valve_stuck" else [_DEPRESSURISE]
    test = _TESTS.get(kind, "")
    if test and todo.action == advice.STOP:
        test = (
            f"Only after the repair, as it may not hold its load now. {test.rpartition('. ')[0]}."
        )
    return WorkOrder(todo.headline, facts, [*first, *checks], test)

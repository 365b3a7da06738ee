"""What a mechanic checks for each suspect, each machine fault and each finding."""

from ehss_observer.core.units import BAR, MM
from ehss_observer.model.estimate import MACHINE_FAULTS
from ehss_observer.model.parts import (
    AIR,
    FRICTION,
    OPENING_VALVES,
    PARTS_OF_PATH,
    SENSOR_FAULTS,
    WEAK_PUMP,
    WORN_SPOOL,
)
from ehss_observer.report.fault_words import capitalised, listed
from ehss_observer.report.part_words import next_parts, part_name, relief_check, telling_check
from ehss_observer.verdict.facts import Facts
from ehss_observer.verdict.fault import UNLOCATED
from ehss_observer.verdict.status import Reason

_DEPRESSURISE = "Lower or prop the load, and release the pressure. Never feel for a leak by hand."
_SCALE = "{part}: the range on its label, against the scale in the logger or the controller."
_OF_PART = {
    "piston_seal": [
        "Any valve that joins the two lines, such as a cross-port relief valve.",
        "The piston's seal.",
        "The barrel, while it is open: a score would cut a new seal.",
    ],
    "barrel": ["The barrel{place}, for a score. One would cut a new seal."],
    "line_a": ["The hose and the fittings on side A, the piston side."],
    "line_b": [
        "The rod's seal, at the gland.",
        "The hose and the fittings on side B, the rod side.",
    ],
    "spool": ["The spool's clearance, by the flow from the valve's tank port at neutral."],
    **dict.fromkeys(OPENING_VALVES, ("{part}: {fault}.",)),
    **dict.fromkeys(("pressure_a_sensor", "pressure_b_sensor", "supply_sensor"), (_SCALE,)),
    "position_sensor": ["The draw-wire's spring and guide, or the play in the sensor's mounting."],
}
_OF_KIND = {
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
    WORN_SPOOL: [*_OF_PART["spool"], "The filter and an oil sample, as dirt wears a spool."],
    WEAK_PUMP: [
        "The engine's speed, the oil level and the suction strainer.",
        "The main relief valve's setting, and a load-sensing pump's margin.",
        "The pump, by the flow from its case drain.",
    ],
    AIR: [
        "The oil level, and the tank for foam.",
        "The suction line and the pump's shaft seal, which can draw air.",
        "Whether the cylinder was bled after its lines were last opened.",
    ],
    FRICTION: [
        "The pins and their grease.",
        "The alignment, and whether the rod is bent.",
        "The rod's bearing and the seals.",
    ],
}
_SENSOR_CHECKS = [
    "That sensor's plug and cable.",
    "Its reading, against a gauge or a tape measure.",
    "Its channel in the logger or the controller.",
]


def checks_for(reason: Reason, facts: Facts) -> list[str]:
    """In the order of their doing."""
    kind, scored_at = reason.kind, facts.scored_at
    parts = next_parts(kind, reason.suspects, reason.changed, facts.absent)
    if kind in MACHINE_FAULTS and kind not in SENSOR_FAULTS:
        return [_DEPRESSURISE] * (kind == "valve_stuck") + _OF_KIND.get(kind, _SENSOR_CHECKS)
    if kind in _OF_KIND and not (kind == UNLOCATED and parts):
        return [_DEPRESSURISE, *_OF_KIND[kind]]
    first = [_DEPRESSURISE * (kind not in SENSOR_FAULTS), telling_check(parts)]
    if kind == "internal" and scored_at is not None and "barrel" not in reason.changed:
        parts = list(dict.fromkeys(["barrel", *parts]))
    own = [check for part in parts for check in _of_part(part, reason.opening, scored_at)]
    if "barrel" in parts:
        own = [check for check in own if check != _OF_PART["piston_seal"][-1]]
    return list(filter(None, [*first, *own, _otherwise(reason, [*parts, *facts.absent])]))


def _of_part(part: str, opening: float, scored_at: float | None) -> list[str]:
    place = "" if scored_at is None else f" about {scored_at / MM:.0f} mm from fully retracted"
    fault = "its seat and its seals, for dirt or a scratch"
    if opening:
        fault = f"its setting and its spring, as it opens from about {opening / BAR:.0f} bar"
    name = capitalised(part_name(part))
    checks = [check.format(part=name, place=place, fault=fault) for check in _OF_PART.get(part, ())]
    return checks + list(filter(None, [relief_check(part, opening)]))


def _otherwise(reason: Reason, checked: list[str]) -> str:
    """No suspect is certain, so a mechanic who finds nothing gets the path's other parts."""
    if reason.kind not in PARTS_OF_PATH:
        return ""
    done = {*checked, *reason.changed, *["barrel"] * ("piston_seal" in checked)}
    left = [part_name(part) for part in PARTS_OF_PATH[reason.kind] if part not in done]
    return f"If that shows nothing: {listed(left)}." if left else ""

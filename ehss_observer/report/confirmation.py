"""The test that would show this very fault, and the result to expect of it."""

from ehss_observer.core.units import BAR, MM
from ehss_observer.model.leaks import PATHS, flow_at
from ehss_observer.model.parts import (
    AIR,
    FRICTION,
    OPENING_VALVES,
    SENSOR_FAULTS,
    WEAK_PUMP,
    WORN_SPOOL,
)
from ehss_observer.report.part_words import next_parts
from ehss_observer.verdict.facts import Facts
from ehss_observer.verdict.fault import UNLOCATED
from ehss_observer.verdict.hold_test.limit import USUAL_TEMPERATURE
from ehss_observer.verdict.status import STOP, Reason

# A valve is tested at this many times its opening pressure, which is known only roughly.
_ABOVE_OPENING = 1.25
_HOLD = (
    f"With the oil at {USUAL_TEMPERATURE:g} °C, secure the machine"
    " (on a vehicle: parking brake and frame lock)."
    " Park {place} {load}, with nobody under the load, and stop the engine. Log five minutes,"
    " lower the load, and run `ehss hold` with the oil's temperature."
)
_LOADS = {"external_a": "the load on side A", "external_b": "the load pulling on the rod"}
_WHERE_TO = (
    "Wipe that side's lines dry before the test, and look once the load is down: oil means a line,"
    " and if all stays dry, the oil passes a valve."
)
_GAUGE = (
    "Compare the reading with a gauge beside the sensor, at no load and at a high pressure."
    " A wrong scale is off by the same share of any pressure."
)
_OTHER_TESTS = {
    **dict.fromkeys(SENSOR_FAULTS, _GAUGE),
    "position_slack": "Retract at full speed, and stop. A slack wire sags, and its reading goes on"
    " falling after the rod stands.",
    WORN_SPOOL: "With warm oil, the pump on and the valve at neutral, measure the flow from its"
    " tank port. A worn spool passes several times what its datasheet gives.",
    WEAK_PUMP: "With warm oil and at full engine speed, time a full stroke with no load and with"
    " a heavy one, or use a flow meter. A worn pump loses more flow the higher the pressure.",
    "supply_lost": "With warm oil and the pump on, watch the supply pressure in a slow and in a"
    " fast stroke. If it falls only in the fast one, the pump gives too little flow: confirm that"
    " with a flow meter. If it is low in both, test the relief valve and the sensor.",
    AIR: "Draw a sample just after work. Oil with air in it is milky, and clears as it stands.",
    FRICTION: "Move slowly out and in at one place with no load. The pressures differ between the"
    " two ways by several times as much as they did.",
}


def confirming_test(reason: Reason, facts: Facts) -> str:
    """As sentences. Empty for a fault that needs none."""
    if reason.kind not in (*PATHS, UNLOCATED):
        return _OTHER_TESTS.get(reason.kind, "")
    parts = next_parts(reason.kind, reason.suspects, reason.changed, facts.absent)
    place = "at mid-stroke"
    if reason.kind == "internal" and facts.scored_at is not None:
        place = f"{facts.scored_at / MM:.0f} mm from fully retracted"
    elif parts[:1] == ["barrel"]:
        place = "where the leak is largest, or else at several places in turn,"
    opening = reason.opening if any(part in OPENING_VALVES for part in parts) else 0.0
    pressure = max(reason.pressure, _ABOVE_OPENING * opening)
    steps = _HOLD.format(place=place, load=_load(reason.kind, pressure, opening))
    if reason.action == STOP:
        return f"Only after the repair, as it may not hold its load now. {steps}"
    if not reason.suspects and reason.kind != UNLOCATED:
        # It tests a repair, so no drift is expected.
        return steps
    return f"{steps} {_result(reason, facts, parts, pressure, opening)}"


def _load(kind: str, pressure: float, opening: float) -> str:
    text = f"with {_LOADS[kind]}" if kind in _LOADS else "under load"
    if not pressure:
        return text
    amount = f"{pressure / BAR:.0f} bar"
    return f"{text}, at {amount} or more" if opening else f"{text}, at about {amount}"


def _result(reason: Reason, facts: Facts, parts: list[str], pressure: float, opening: float) -> str:
    if reason.kind == UNLOCATED:
        return "A piston leak raises the other side's pressure, and any other leak does not."
    opens = bool(opening) and parts[0] in OPENING_VALVES
    drift = _drift(reason, facts, pressure, opening if opens else 0.0)
    if reason.kind == "internal":
        text = (
            "Expect the other side's pressure to rise. If that side is vented, or the rod passes"
            f" through both, expect the piston to drift with the load{drift}."
        )
        return text + " Away from the score it holds." * (parts[:1] == ["barrel"])
    way = "in" if reason.kind == "external_a" else "out"
    text = f"Expect the rod to drift {way}{drift}, and the other side's pressure not to rise."
    if opens:
        text += f" Below {opening / BAR:.0f} bar it holds."
    return f"{text} {_WHERE_TO}"


def _drift(reason: Reason, facts: Facts, pressure: float, opening: float) -> str:
    """v = q / A, as the end of a clause. Empty where it is not known.

    Past a valve that opens, q = k (p - p_opening), and k is at least size / reference pressure.
    """
    reference, area = facts.limits.reference_pressure, facts.areas[reason.kind == "external_b"]
    if not (area and reason.size and (opening or reason.flow)):
        return ""
    if opening:
        flow, amount = flow_at(reason.size, 1.0, pressure - opening, reference), "at least"
    else:
        # A test above the working pressure passes more than the work does.
        flow, amount = reason.flow, "at least" if pressure > reason.pressure else "about"
    return f" by {amount} {float(f'{60 * flow / area / MM:.2g}'):g} mm/min"

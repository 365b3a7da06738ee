"""The test that would show this very fault, and the result to expect of it."""

import math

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
from ehss_observer.verdict.hold_test.evidence import least_pressure
from ehss_observer.verdict.hold_test.limit import USUAL_TEMPERATURE
from ehss_observer.verdict.status import STOP, Reason
from ehss_observer.verdict.status_rules import HOLD_FAILED

# The advice is this many times the least pressure that counts, as a gauge is read only roughly.
_GAUGE_MARGIN = 1.05
# In s: the usual hold, and the shortest that leaves `ehss hold` enough once the load has settled.
_USUAL_TIME, _SHORTEST_TIME = 300, 30
# The share of the way to its end stop that the piston may drift in a test.
_USABLE = 0.8
# Where the rod has the longest way to drift.
_FAR_ENDS = {"external_a": "nearly extended", "external_b": "nearly retracted"}
_PARK = (
    f"With the oil at {USUAL_TEMPERATURE:g} °C, secure the machine"
    " (on a vehicle: parking brake and frame lock)."
    " Park {place} {load}, with nobody under the load, and stop the engine."
)
_HOLD = _PARK + " Log {time}, lower the load, and run `ehss hold` with the oil's temperature."
_BRIEF_HOLD = (
    _PARK + " It sinks too fast for a logged test: watch the rod for a few seconds, with the load"
    " just clear of the ground, and lower the load."
)
_SHUT_OFF = (
    "This valve cannot shut the cylinder in, so log a few minutes of loaded work. Or secure the"
    " machine. Park {place} {load}, close both ports' shut-off valves, and watch"
    " for {time}, with nobody under the load."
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
    pressure = max(reason.pressure, _above(opening) if opening else 0.0)
    load = _load(reason.kind, pressure, opening)
    if reason.code == HOLD_FAILED:
        steps = _steps(reason.kind, facts, "where it failed", _load(reason.kind, 0.0, 0.0))
        return f"After the repair, repeat the test under at least the same load. {steps}"
    steps = _steps(reason.kind, facts, place, load)
    if reason.action == STOP:
        return f"Only after the repair, as it may not hold its load now. {steps}"
    if not reason.suspects and reason.kind != UNLOCATED:
        # It tests a repair, so no drift is expected.
        return steps
    opens = bool(opening) and parts[0] in OPENING_VALVES
    speed = _speed(reason, facts, pressure, opening * opens)
    steps = _steps(reason.kind, facts, place, load, speed)
    return f"{steps} {_result(reason, parts, pressure, opening * opens, speed)}"


def _above(opening: float) -> float:
    """The pressure in Pa to advise for a valve that opens, as a whole number of bar."""
    return BAR * round(_GAUGE_MARGIN * least_pressure(opening) / BAR)


def _steps(kind: str, facts: Facts, place: str, load: str, speed: float = 0.0) -> str:
    """The test ends before a piston that drifts at `speed`, in m/s, reaches its end stop."""
    way = facts.stroke / 2
    if kind == "internal" and facts.scored_at is not None:
        way = min(facts.scored_at, facts.stroke - facts.scored_at)
    time = _USABLE * way / speed if speed and facts.stroke else math.inf
    if time < _USUAL_TIME and kind in _FAR_ENDS:
        place, time = _FAR_ENDS[kind], 2 * time
    # The piston's leak shows with either side loaded.
    is_unshut = facts.unshut[kind == "external_b"] if kind in _LOADS else all(facts.unshut)
    form = _SHUT_OFF if is_unshut else _HOLD if time >= _SHORTEST_TIME else _BRIEF_HOLD
    if time >= _USUAL_TIME:
        return form.format(place=place, load=load, time="five minutes")
    length = f"{time // 10 * 10:.0f} s" if time >= 10 else "a moment"
    steps = form.format(place=place, load=load, time=length)
    return f"{steps} Stay off the end stop."


def _load(kind: str, pressure: float, opening: float) -> str:
    text = f"with {_LOADS[kind]}" if kind in _LOADS else "under load"
    if not pressure:
        return text
    amount = f"{pressure / BAR:.0f} bar"
    return f"{text}, at {amount} or more" if opening else f"{text}, at about {amount}"


def _result(reason: Reason, parts: list[str], pressure: float, opening: float, speed: float) -> str:
    if reason.kind == UNLOCATED:
        return "A piston leak raises the other side's pressure, and any other leak does not."
    # A test above the working pressure passes more than the work does.
    amount = "at least" if opening or pressure > reason.pressure else "about"
    drift = f" by {amount} {float(f'{60 * speed / MM:.2g}'):g} mm/min" * bool(speed)
    if reason.kind == "internal":
        text = (
            "Expect the other side's pressure to rise. If that side is vented, or the rod passes"
            f" through both, expect the piston to drift with the load{drift}."
        )
        return text + " Away from the score it holds." * (parts[:1] == ["barrel"])
    way = "in" if reason.kind == "external_a" else "out"
    text = f"Expect the rod to drift {way}{drift}, and the other side's pressure not to rise."
    if opening:
        text += f" Below {opening / BAR:.0f} bar it holds."
    return f"{text} {_WHERE_TO}"


def _speed(reason: Reason, facts: Facts, pressure: float, opening: float) -> float:
    """Of the drift in m/s: v = q / A. Zero where it is not known.

    Past a valve that opens, q = k (p - p_opening), and k is at least size / reference pressure.
    """
    reference, area = facts.limits.reference_pressure, facts.areas[reason.kind == "external_b"]
    if not (area and reason.size):
        return 0.0
    flow = flow_at(reason.size, 1.0, pressure - opening, reference) if opening else reason.flow
    return flow / area

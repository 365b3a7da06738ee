"""The parts in plain words: which are suspected, where the oil goes, and what tells them apart."""

from collections.abc import Sequence

from ehss_observer.core.units import BAR
from ehss_observer.model.leaks import PATHS
from ehss_observer.model.parts import (
    AIR,
    FAULT_OF_SENSOR,
    FRICTION,
    LINES,
    OPENING_VALVES,
    PARTS_OF_PATH,
    WEAK_PUMP,
    WORN_SPOOL,
    Suspect,
    escapes,
)
from ehss_observer.verdict.fault import UNLOCATED, fault_name

_NAMES = {
    "piston_seal": "the piston's seal",
    "barrel": "the barrel",
    "line_a": "the line on side A",
    "line_b": "the line or the rod's seal on side B",
    "spool": "the spool",
    "relief_a": "the port relief valve on side A",
    "relief_b": "the port relief valve on side B",
    "holding_valve_a": "the counterbalance valve on side A",
    "holding_valve_b": "the counterbalance valve on side B",
    "pump": "the pump",
    "pressure_a_sensor": "the pressure A sensor",
    "pressure_b_sensor": "the pressure B sensor",
    "supply_sensor": "the supply's pressure sensor",
    "position_sensor": "the position sensor",
}
FINDING_NAMES = {
    WORN_SPOOL: "the valve's spool is worn",
    WEAK_PUMP: "the pump no longer reaches the flow that it did",
    AIR: "there is much air in the oil",
    FRICTION: "friction has grown severalfold",
}
# The oil that passes one of these returns to the tank.
_VALVES = ("spool", *OPENING_VALVES)
# The most that the reliability benchmark can vouch for.
_SUREST = 0.95
# Words leave out a suspect that is less likely than this.
WORTH_A_CHECK = 0.05


def part_name(part: str) -> str:
    """A newer monitor may have a part that this program lacks."""
    return _NAMES.get(part, part)


def stated_probability(probability: float) -> str:
    return f"over {100 * _SUREST:.0f} %" if probability > _SUREST else f"{100 * probability:.0f} %"


def parts_to_check(suspects: Sequence[Suspect], changed: Sequence[str] = ()) -> list[str]:
    """The likeliest first. Once one has been `changed` in vain, even an unlikely one is next."""
    least = 0.0 if any(part in changed for part, _ in suspects) else WORTH_A_CHECK
    return [part for part, chance in suspects if chance >= least and part not in changed]


def passing_valve(kind: str, suspects: Sequence[Suspect]) -> str:
    """The likeliest valve, if this leak's oil likely returns to the tank; else nothing."""
    if kind not in PATHS[1:] or escapes(kind, suspects):
        return ""
    return next((part for part, _ in suspects if part in _VALVES), "")


def has_threshold(kind: str, suspects: Sequence[Suspect], opening: float) -> bool:
    """Whether it likely passes oil only from `opening` on, so that its size tells no other flow."""
    return bool(opening) and passing_valve(kind, suspects) in OPENING_VALVES


def passage(valve: str, opening: float) -> str:
    """As a clause."""
    start = f" from about {opening / BAR:.0f} bar," if opening and valve in OPENING_VALVES else ""
    return f"oil passes {part_name(valve)}{start} back to the tank"


def relief_check(valve: str, opening: float) -> str:
    """As a sentence. Empty unless a counterbalance valve seems to open too early."""
    if not (opening and valve.startswith("holding_valve")):
        return ""
    return (
        "If a port relief valve sits between it and the cylinder, check that too: it gives the"
        " same flow."
    )


def leak_name(kind: str, suspects: Sequence[Suspect]) -> str:
    """Of any alarm or finding. Oil that returns to the tank is no external leak."""
    if valve := passing_valve(kind, suspects):
        return f"leak to the tank, through {part_name(valve)}"
    return FINDING_NAMES.get(kind) or fault_name(kind)


def is_misreading(kind: str, suspects: Sequence[Suspect]) -> bool:
    """Whether a sensor is blamed for this leak alarm."""
    return kind in (*PATHS, UNLOCATED) and any(part in FAULT_OF_SENSOR for part, _ in suspects)


def suspect_list(suspects: Sequence[Suspect], changed: Sequence[str] = ()) -> str:
    """Empty if there is none."""
    shown = parts_to_check(suspects, changed)
    return ", ".join(
        f"{part_name(part)} ({stated_probability(chance)}{', already changed' * (part in changed)})"
        for part, chance in suspects
        if part in (*shown, *changed)
    )


def suspect_sentence(suspects: Sequence[Suspect], changed: Sequence[str] = ()) -> str:
    """With no full stop, and empty if there is none."""
    text = suspect_list(suspects, changed)
    return text and f"Suspect{'s' * (text.count('(') > 1)}: {text}"


def next_parts(
    kind: str, suspects: Sequence[Suspect], changed: Sequence[str], absent: Sequence[str] = ()
) -> list[str]:
    """Where every suspect has been changed, the path's other parts are left."""
    others = [part for part in PARTS_OF_PATH.get(kind, ()) if part not in (*changed, *absent)]
    return parts_to_check(suspects, changed) or others


def telling_check(parts: Sequence[str]) -> str:
    """The cheapest check that tells these parts apart, as a sentence. Empty if they are one."""
    if len(parts) < 2:
        return ""
    if "position_sensor" in parts:
        return "To tell them apart, hold each sensor against a tape measure or a gauge."
    if not FAULT_OF_SENSOR.keys().isdisjoint(parts):
        return "To tell them apart, put a gauge beside each sensor."
    if any(part in LINES for part in parts):
        return "To tell them apart, look for oil on the machine: that means the line."
    if valve := next((part for part in parts if part in OPENING_VALVES), ""):
        return f"To tell them apart, test the setting of {part_name(valve)} with a gauge."
    if "spool" in parts:
        return "To tell them apart, shut a load in: only a piston leak raises the other pressure."
    return "To tell them apart, shut a load in at two places: a worn seal leaks at both."

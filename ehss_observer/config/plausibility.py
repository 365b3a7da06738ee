"""Bare numbers that are within their limits, but surely not meant in SI."""

import math
from collections.abc import Iterator

from ehss_observer.config.axis import TABLE, resolve
from ehss_observer.config.schema import Values
from ehss_observer.config.sections.datasheet import bore_area
from ehss_observer.core.errors import ConfigError
from ehss_observer.core.quantity import Stated, likely_unit

# A calibration was made with these, so in its file they stand as they are.
DATASHEET = ("cylinder.", "fluid.", "valve.", "supply.")
_PRESSURES = (
    "valve.shock_pressure",
    "controller.supply_margin",
    "monitor.reference_pressure",
    "monitor.min_supply_pressure",
    "safety.max_pressure",
    "safety.min_supply_pressure",
    "simulation.pump.margin",
    "simulation.pump.standby",
    "simulation.pump.other_pressure",
    "simulation.counterbalance.setting",
    "simulation.lines.shock_pressure",
    "simulation.leaks.relief_a.opening",
    "simulation.leaks.relief_b.opening",
    "simulation.ride_control.precharge",
)
_TOLERANCES = ("controller.rest_tolerance", "arm.goal_tolerance", "safety.max_following_error")


def check_plausible(given: Values) -> None:
    """A value with its unit is believed, so that an odd machine can still be described."""
    values = resolve(given)
    for name, low, high, reason in _ranges(values):
        if name not in given or isinstance(given[name], Stated):
            continue
        if values["calibration.fitted"] and name.startswith(DATASHEET):
            continue
        if values[name] and not low <= values[name] <= high:
            raise _refusal(name, values[name], low, high, reason)
    stated = getattr(given.get("joint.offset"), "unit", None)
    if stated and (stated == "rad") != (values["joint.type"] == "revolute"):
        kind = "an angle" if stated == "rad" else "a length"
        raise ConfigError(f"joint.offset is {kind}, but joint.type is {values['joint.type']}.")


def _refusal(name: str, value: float, low: float, high: float, reason: str) -> ConfigError:
    unit = TABLE[name].unit
    hint = likely_unit(name, value, unit, lambda meant: low <= meant <= high)
    return ConfigError(
        f"{name} is {value:g}, which without a unit is in {unit}: {reason}.{hint}"
        f' If it is right, write "{value:.12g} {unit}".'
    )


def _ranges(values: Values) -> Iterator[tuple[str, float, float, str]]:
    """Each name with the ends of what is believable, and what is wrong beyond them."""
    bore, stroke, flow = (
        values[n] for n in ("cylinder.bore", "cylinder.stroke", "valve.rated_flow")
    )
    area = bore_area(values)
    swept = area * stroke
    if swept > 7200 * flow:
        yield "cylinder.bore", 0, 0.7, "the valve would take hours for one stroke"
    if bore > 20 * values["cylinder.rod_diameter"]:
        yield "cylinder.bore", 0, 0.7, "over 20 times the rod's diameter"
    yield "cylinder.stroke", 0, max(2, 160 * bore), f"{stroke / bore:.0f} times the bore"
    for side in "ab":
        reason = f"far more than the {1e3 * swept:.3g} L that the piston sweeps"
        yield f"cylinder.dead_volume_{side}", 0, max(0.012, 20 * swept), reason
    yield "valve.rated_flow", 0, 30 * area, f"the piston would move at {flow / area:.3g} m/s"
    yield "fluid.density", 100, math.inf, "no liquid is so light"
    for name in ("supply.tank_pressure", "simulation.lines.back_pressure"):
        yield name, 500, math.inf, "too little for a gauge to show"
    leaks = [name for name in TABLE if name.startswith("simulation.leaks.")]
    for name in (*_PRESSURES, *(name for name in leaks if name.endswith(".pressure"))):
        yield name, 1e4, math.inf, "less than a tenth of a bar"
    limits = "monitor.severe_leak", "monitor.service_leak", "monitor.external_leak"
    for name in (*limits, "safety.max_leak", *(n for n in leaks if "flow" in n)):
        yield name, 0, 200 * flow, "hundreds of times the valve's rated flow"
    for name in _TOLERANCES:
        yield name, 0, max(1, 2 * stroke), "far longer than the stroke"

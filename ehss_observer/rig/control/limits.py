"""Which machines the controller can drive, and how fast."""

import math
from typing import NamedTuple

from ehss_observer.config.axis import Axis
from ehss_observer.config.sections.datasheet import circuit_class
from ehss_observer.core.errors import ConfigError
from ehss_observer.model.linkage import Linkage
from ehss_observer.model.sample import Setpoint
from ehss_observer.rig.control.feedforward import ValveInverse

# The default speed limit, as a share of the valve's full speed. It leaves room to correct.
_USUAL_SPEED = 0.7
# The highest speed limit, as such a share.
_TOP_SPEED = 0.95
# Full speed is reached in this time, in s.
_RAMP_TIME = 0.2
# A slow spool takes this many of its lags instead.
_RAMP_LAGS = 3


class SpeedLimits(NamedTuple):
    """Of the piston, in m/s and m/s². All are positive."""

    outward: float
    inward: float
    acceleration: float


def speed_limits(axis: Axis, valve: ValveInverse, usual: float = _USUAL_SPEED) -> SpeedLimits:
    """Without `joint.max_velocity`, the speed is the `usual` share of the valve's."""
    chosen = axis.joint.max_velocity
    outward, inward = (
        min(chosen, _TOP_SPEED * fastest) if chosen else usual * fastest
        for fastest in (valve.fastest_out, valve.fastest_in)
    )
    ramp_time = max(_RAMP_TIME, _RAMP_LAGS * axis.calibration.time_constant)
    return SpeedLimits(outward, inward, axis.joint.max_acceleration or inward / ramp_time)


def at_reduced_speed(axis: Axis, valve: ValveInverse) -> Axis:
    """The axis as it parks and lowers. No override slows it: a severe leak's advice is 0."""
    speed = axis.safety.reduced_speed * min(valve.fastest_out, valve.fastest_in)
    speed = min(speed, axis.joint.max_velocity or math.inf)
    return axis.replace({"joint.max_velocity": speed, "controller.speed_override": 1.0})


def governed(wanted: Setpoint, before: float, step: float, limit: float) -> Setpoint:
    """`wanted`, or as near as `limit` in m/s gets from the position `step` seconds `before`."""
    position, velocity, _ = wanted
    reach = limit * max(0.0, step)
    if abs(position - before) > reach:
        way = math.copysign(1.0, position - before)
        return Setpoint(before + way * reach, way * limit)
    return wanted if abs(velocity) <= limit else Setpoint(position, math.copysign(limit, velocity))


def why_undrivable(axis: Axis) -> str:
    """Empty if it can be driven."""
    if axis.cylinder.single_acting:
        return "only its load moves a single-acting ram down, at a speed that is not known"
    if axis.valve.unrated:
        needed = circuit_class(axis.given.get("valve.type", "servo")).DATASHEET
        missing = ", ".join(name for name in needed if name not in axis.given)
        return f"its file does not state the valve's rating and the supply. It lacks {missing}"
    return str(circuit_class(axis.valve.type).UNDRIVABLE) or unconfirmed(axis)


def why_no_force_loop(axis: Axis) -> str:
    """Empty if the valve sets both chambers' pressures, from a supply that is always there."""
    if axis.valve.mobile:
        return f"force control needs a servo valve, and valve.type is {axis.valve.type}"
    if any(axis.cylinder.counterbalanced):
        return "force control cannot work through a counterbalance valve"
    if axis.supply.load_sensing:
        return "force control needs a steady supply, not a load-sensing pump"
    return ""


def unconfirmed(axis: Axis) -> str:
    """A log cannot vouch for what a valve does beyond it, so a person must."""
    keys = ", ".join(axis.valve.worked_out)
    return keys and (
        f"a calibration took {keys} from a log. Check each against the machine, and then delete"
        " valve.worked_out"
    )


def check_drivable(axis: Axis) -> None:
    if reason := why_undrivable(axis):
        raise ConfigError(
            f"The controller cannot drive this axis: {reason}. Watch it with hardware external,"
            " or let `ehss simulate` work its lever."
        )
    if axis.safety.severe_leak == "park":
        _check_park_position(axis)


def _check_park_position(axis: Axis) -> None:
    linkage, safety = Linkage(axis), axis.safety
    low, high = sorted(linkage.joint(x).position for x in (safety.stroke_min, safety.stroke_max))
    unit = "rad" if linkage.revolute else "m"
    within = f"within the soft limits, from {low:.4g} to {high:.4g} {unit}"
    if "safety.park_position" not in axis.given:
        raise ConfigError(
            f"safety.severe_leak is park, so {axis.joint.name} needs a safety.park_position:"
            f" the joint's position to go to, {within}."
        )
    if not low <= safety.park_position <= high:
        raise ConfigError(
            f"safety.park_position of {axis.joint.name} is {safety.park_position:g} {unit},"
            f" but must be {within}."
        )

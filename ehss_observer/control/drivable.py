"""Which machines the controller can drive."""

from ehss_observer.model.linkage import Linkage
from ehss_observer.parameters.axis import Axis
from ehss_observer.parameters.valve_types import circuit_class
from ehss_observer.support.errors import ConfigError


def why_undrivable(axis: Axis) -> str:
    """Empty if it can be driven."""
    if axis.cylinder.single_acting:
        return "only its load moves a single-acting ram down, at a speed that is not known"
    return str(circuit_class(axis.valve.type).UNDRIVABLE)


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

"""Which machines the controller can drive."""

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

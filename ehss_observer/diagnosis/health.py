"""One verdict for a robot's own program: how bad it is, where, and how fast to go."""

import enum
from collections.abc import Iterable, Mapping
from typing import NamedTuple

from ehss_observer.diagnosis.fault import Fault
from ehss_observer.diagnosis.words import fault_name
from ehss_observer.model.estimate import MACHINE_FAULTS
from ehss_observer.model.leaks import PATHS
from ehss_observer.parameters.axis import Axis
from ehss_observer.units import litres_per_minute


class State(enum.IntEnum):
    """As in `ehss_msgs/Health`. The gaps leave room for later ones in their order."""

    OK = 0
    UNKNOWN = 10
    LEAKING = 20
    FAULT = 30
    SEVERE = 40


class Health(NamedTuple):
    """The fields of `ehss_msgs/Health`."""

    state: int
    cylinder: str
    text: str
    path: str = ""
    size: float = 0.0
    speed_factor: float = 1.0


def health_of(axis: Axis, active: Mapping[str, Fault], caveat: str) -> Health:
    """`caveat` says why some path cannot be called tight.

    That alone slows nothing: it is normal with the pump off, and only motion ends it. A leak
    lowers the factor in proportion to its size, so that it is steady while the work varies.
    """
    name, settings = axis.joint.name, axis.monitor
    if not active:
        return (
            Health(State.UNKNOWN, name, caveat)
            if caveat
            else Health(State.OK, name, "no leak found")
        )
    text = "; ".join(
        fault_name(kind) + f": {litres_per_minute(fault.size)}" * bool(fault.size)
        for kind, fault in active.items()
    )
    leaks = [fault for kind, fault in active.items() if kind not in MACHINE_FAULTS]
    worst = max(leaks, key=lambda fault: (fault.severe, fault.size), default=None)
    path, size = (worst.kind * (worst.kind in PATHS), worst.size) if worst else ("", 0.0)
    if worst and worst.severe:
        return Health(State.SEVERE, name, text, path, size, 0.0)
    if active.keys() & MACHINE_FAULTS.keys():
        return Health(State.FAULT, name, text, path, size, settings.least_speed)
    factor = max(
        settings.least_speed, 1 - sum(fault.size for fault in leaks) / settings.severe_leak
    )
    return Health(State.LEAKING, name, text, path, size, factor)


def unheard(last: Health | None, name: str) -> Health:
    """Of an axis whose monitor is silent. A severe leak that it has told of still counts."""
    known = last or Health(State.UNKNOWN, name, "")
    text = "its monitor is silent" + f". Last known: {known.text}" * (known.state > State.UNKNOWN)
    return known._replace(state=max(known.state, State.FAULT), text=text, speed_factor=0.0)


def worst_of(axes: Iterable[Health]) -> Health:
    axes = list(axes)
    worst = max(axes, key=lambda health: (health.state, -health.speed_factor))
    return worst._replace(speed_factor=min(health.speed_factor for health in axes))

"""A status as its message, and as the parts of it that `faults` and `health` show."""

from typing import Any

from ehss_msgs import msg

from ehss_observer.nodes.messages.conversions import fields_of
from ehss_observer.status.result import LEAKING, OK, SEVERE, Reason, Status
from ehss_observer.status.words import headline

_NUMBERS = {name for name, kind in Reason.__annotations__.items() if kind is float}
_PATH_STATES = {OK: msg.PathFault.OK, LEAKING: msg.PathFault.LEAKING, SEVERE: msg.PathFault.SEVERE}


def status_message(status: Status, reference_pressure: float, lost_volume: float) -> Any:
    message = msg.Status(
        state=status.state,
        action=status.action,
        speed_factor=float(status.speed_factor),
        headline=headline(status),
        reference_pressure=float(reference_pressure),
        lost_volume=float(lost_volume),
    )
    for reason in status.reasons:
        fields = reason._asdict().items()
        numbers = {name: float(x) for name, x in fields if name in _NUMBERS}
        message.reasons.append(msg.Reason(**reason._asdict() | numbers))
    return message


def read_status(message: Any) -> Status:
    return Status(tuple(fields_of(reason, Reason) for reason in message.reasons))


def path_state(status: Status, path: str) -> int:
    """As in `PathFault`."""
    return int(_PATH_STATES.get(status.state_of(path), msg.PathFault.UNKNOWN))

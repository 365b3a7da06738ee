"""A status as its message, as `health`, and as markers for RViz and Foxglove."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

from ehss_msgs import msg
from std_msgs.msg import ColorRGBA
from visualization_msgs.msg import Marker, MarkerArray

from ehss_observer.config.axis import Axis
from ehss_observer.model.leaks import PATHS
from ehss_observer.report.status_words import headline, in_short
from ehss_observer.ros.messages.conversions import fields_of, set_time
from ehss_observer.ros.messages.speed_scaling import speed_scaling_of
from ehss_observer.ros.messages.suspects import read_suspects, suspect_messages
from ehss_observer.ros.runtime import qos
from ehss_observer.ros.runtime.base import AxisNode
from ehss_observer.verdict import status as result
from ehss_observer.verdict.status import LEAKING, OK, SEVERE, Reason, Status

_NUMBERS = {name for name, kind in Reason.__annotations__.items() if kind is float}
_PATH_STATES = {OK: msg.PathFault.OK, LEAKING: msg.PathFault.LEAKING, SEVERE: msg.PathFault.SEVERE}
# The time between two messages on `health`, in s.
_PERIOD = 0.2
# The time between two markers, in s.
_MARKER_PERIOD = 1.0
# A marker's life in s. It outlives two that are lost, and then goes: a dead monitor must not stay
# green.
_MARKER_LIFE = 3
_COLOURS: Mapping[str, tuple[float, float, float]] = {
    result.OK: (0.1, 0.6, 0.25),
    result.UNKNOWN: (0.55, 0.55, 0.55),
    result.LEAKING: (0.95, 0.6, 0.05),
    result.FAULT: (0.6, 0.25, 0.75),
    result.SEVERE: (0.85, 0.1, 0.1),
}
# The ball's diameter, in bores.
_BALL = 2.0
# The height of the letters, in bores.
_LETTERS = 0.8
# `scale.x` of a text, in letter heights. RViz draws a space half that wide, which is usual for its
# font. With none given, it keeps the space of letters a metre high.
_SPACE = 0.5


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
        lists = {"suspects": suspect_messages(reason.suspects), "changed": list(reason.changed)}
        message.reasons.append(msg.Reason(**reason._asdict() | numbers | lists))
    return message


def read_status(message: Any) -> Status:
    return Status(tuple(map(_read_reason, message.reasons)))


def _read_reason(message: Any) -> Reason:
    lists = {"suspects": read_suspects(message.suspects), "changed": tuple(message.changed)}
    return fields_of(message, Reason)._replace(**lists)


def path_state(status: Status, path: str) -> int:
    """As in `PathFault`."""
    return int(_PATH_STATES.get(status.state_of(path), msg.PathFault.UNKNOWN))


class HealthPublisher:
    """For one axis, or for all of an arm's."""

    def __init__(self, node: AxisNode, axes: Sequence[Axis]) -> None:
        self._node, self._axes = node, axes
        self._health = node.create_publisher(msg.Health, "health", qos.RELIABLE)
        self._markers = node.create_publisher(MarkerArray, "markers", qos.RELIABLE)
        self._scaling = speed_scaling_of(node, axes)
        self._due = self._markers_due = -math.inf

    def is_due(self) -> bool:
        return self._node.loop.now() >= self._due

    def publish(self, statuses: Sequence[Status]) -> None:
        """One for each axis."""
        worst, now = result.worst(statuses), self._node.loop.now()
        joint = self._axes[list(statuses).index(worst)].joint
        leak = max(worst.alarms, key=lambda r: (r.state == result.SEVERE, r.size), default=None)
        message = msg.Health(
            state=getattr(msg.Health, worst.state.upper()),
            cylinder=joint.name,
            text=in_short(worst),
            path=leak.kind if leak and leak.kind in PATHS else "",
            size=float(leak.size if leak else 0.0),
            speed_factor=float(min(status.speed_factor for status in statuses)),
        )
        message.header.frame_id = joint.frame
        set_time(message.header.stamp, self._node.ros_time())
        self._health.publish(message)
        if self._scaling:
            self._scaling.publish(statuses)
        # A change in between does not shift the beat.
        self._due = self._due if now < self._due else max(self._due + _PERIOD, now + _PERIOD / 2)
        if now >= self._markers_due:
            self._markers_due = now + _MARKER_PERIOD
            if self._markers.get_subscription_count():
                pairs = zip(self._axes, statuses, strict=True)
                self._markers.publish(MarkerArray(markers=[m for p in pairs for m in _markers(*p)]))


def _markers(axis: Axis, status: Status) -> list[Any]:
    """A ball on the joint, with its words above. A zero stamp takes the newest transform."""
    red, green, blue = _COLOURS[status.state]
    ball, label = markers = [
        Marker(ns=axis.joint.name, id=number, type=kind, frame_locked=True)
        for number, kind in enumerate((Marker.SPHERE, Marker.TEXT_VIEW_FACING))
    ]
    for marker in markers:
        marker.header.frame_id, marker.lifetime.sec = axis.joint.frame, _MARKER_LIFE
        marker.color, marker.pose.orientation.w = ColorRGBA(r=red, g=green, b=blue, a=0.9), 1.0
    ball.scale.x = ball.scale.y = ball.scale.z = label.pose.position.z = _BALL * axis.cylinder.bore
    label.scale.z = _LETTERS * axis.cylinder.bore
    label.scale.x = _SPACE * label.scale.z
    text = "no verdict" if status.state == result.UNKNOWN else in_short(status)
    label.text = f"{axis.joint.name}: {text}"
    return markers

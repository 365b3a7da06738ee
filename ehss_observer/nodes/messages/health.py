"""`health`, and the same as markers for RViz and Foxglove."""

import math
import time
from collections.abc import Mapping, Sequence
from typing import Any

from ehss_msgs import msg
from std_msgs.msg import ColorRGBA
from visualization_msgs.msg import Marker, MarkerArray

from ehss_observer.diagnosis.health import Health, State, worst_of
from ehss_observer.nodes.messages.conversions import set_time
from ehss_observer.nodes.runtime import qos
from ehss_observer.nodes.runtime.base import AxisNode
from ehss_observer.parameters.axis import Axis

# In s. A marker outlives two that are lost, and then goes: a dead monitor must not stay green.
_PERIOD, _MARKER_PERIOD, _MARKER_LIFE = 0.2, 1.0, 3
_COLOURS: Mapping[int, tuple[float, float, float]] = {
    State.OK: (0.1, 0.6, 0.25),
    State.UNKNOWN: (0.55, 0.55, 0.55),
    State.LEAKING: (0.95, 0.6, 0.05),
    State.FAULT: (0.6, 0.25, 0.75),
    State.SEVERE: (0.85, 0.1, 0.1),
}
# In bores: the ball's diameter, and the height of the letters.
_BALL, _LETTERS = 2.0, 0.8


class HealthPublisher:
    """For one axis, or for all of an arm's."""

    def __init__(self, node: AxisNode, axes: Sequence[Axis]) -> None:
        self._node, self._axes = node, axes
        self._frames = {axis.joint.name: axis.joint.frame for axis in axes}
        self._health = node.create_publisher(msg.Health, "health", qos.RELIABLE)
        self._markers = node.create_publisher(MarkerArray, "markers", qos.RELIABLE)
        self._due = self._markers_due = -math.inf

    def is_due(self) -> bool:
        return time.monotonic() >= self._due

    def publish(self, healths: Sequence[Health]) -> None:
        """One for each axis."""
        worst, now = worst_of(healths), time.monotonic()
        message = msg.Health(**worst._replace(state=int(worst.state))._asdict())
        message.header.frame_id = self._frames.get(worst.cylinder, "")
        set_time(message.header.stamp, self._node.ros_time())
        self._health.publish(message)
        # A change in between does not shift the beat.
        self._due = self._due if now < self._due else max(self._due + _PERIOD, now + _PERIOD / 2)
        if now >= self._markers_due:
            self._markers_due = now + _MARKER_PERIOD
            if self._markers.get_subscription_count():
                pairs = zip(self._axes, healths, strict=True)
                self._markers.publish(MarkerArray(markers=[m for p in pairs for m in _markers(*p)]))


def _markers(axis: Axis, health: Health) -> list[Any]:
    """A ball on the joint, with its words above. A zero stamp takes the newest transform."""
    red, green, blue = _COLOURS.get(health.state, _COLOURS[State.FAULT])
    ball, label = markers = [
        Marker(ns=axis.joint.name, id=number, type=kind, frame_locked=True)
        for number, kind in enumerate((Marker.SPHERE, Marker.TEXT_VIEW_FACING))
    ]
    for marker in markers:
        marker.header.frame_id, marker.lifetime.sec = axis.joint.frame, _MARKER_LIFE
        marker.color, marker.pose.orientation.w = ColorRGBA(r=red, g=green, b=blue, a=0.9), 1.0
    ball.scale.x = ball.scale.y = ball.scale.z = label.pose.position.z = _BALL * axis.cylinder.bore
    label.scale.z = _LETTERS * axis.cylinder.bore
    label.text = (
        f"{axis.joint.name}: {'no verdict' if health.state == State.UNKNOWN else health.text}"
    )
    return markers

"""Hears a value that its publisher latched before this node was there."""

from collections.abc import Callable
from typing import Any

from rclpy.qos import DurabilityPolicy, QoSProfile

from ehss_observer.nodes.runtime import qos
from ehss_observer.nodes.runtime.base import AxisNode


class LatchedValue:
    """Stands beside a volatile subscription, whose callback sets `overtaken`.

    A subscription that asks for old messages does not fit a volatile publisher, and both ends
    would log a warning. So there is one only from when a latching publisher appears until a
    message has come the usual way. `callback` runs with the node's lock held.
    """

    def __init__(
        self, node: AxisNode, kind: Any, topic: str, callback: Callable[[Any], None]
    ) -> None:
        self._node, self._kind, self._topic, self._callback = node, kind, topic, callback
        self.overtaken = False
        self._known: set[bytes] = set()
        self._subscription: Any = None

    def poll(self) -> None:
        """Call it a few times a second."""
        latching = {
            bytes(info.endpoint_gid): info.qos_profile.reliability
            for info in self._node.get_publishers_info_by_topic(self._topic)
            if info.qos_profile.durability == DurabilityPolicy.TRANSIENT_LOCAL
        }
        new = [reliability for gid, reliability in latching.items() if gid not in self._known]
        self._known = set(latching)
        if new or self.overtaken:
            self.close()
        if new:
            self.overtaken = False
            profile = QoSProfile(depth=1, durability=qos.LATCHED.durability, reliability=new[0])
            self._subscription = self._node.create_subscription(
                self._kind, self._topic, self._take, profile
            )

    def close(self) -> None:
        if self._subscription:
            self._node.destroy_subscription(self._subscription)
            self._subscription = None

    def _take(self, message: Any) -> None:
        with self._node.lock:
            if not self.overtaken:
                self._callback(message)

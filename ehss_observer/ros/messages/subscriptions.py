"""Subscriptions to a robot's own topics: one for each in a process, latched ones too."""

import threading
import time
from collections.abc import Callable
from typing import Any

from rclpy.qos import DurabilityPolicy, QoSProfile

from ehss_observer.io.topics.named_values import InterfaceNames
from ehss_observer.ros.runtime import qos
from ehss_observer.ros.runtime.base import AxisNode

# It gets the message, when that was sent and received in ns, and its publisher's count. It may be
# called from another axis's thread.
Listener = Callable[[Any, int, int, int], None]

_lock = threading.Lock()
_topics: dict[tuple[str, Any, bool], "SharedTopic"] = {}


class SharedTopic:
    """The node that asked first takes the messages. Once it has ended, this is `closed`.

    A node with a period takes every message in its loop. Any other takes only the newest. With a
    `names_kind`, the topic is a broadcaster's values, and the listeners get `NamedValues`.
    """

    def __init__(self, node: AxisNode, topic: str, kind: Any, names_kind: Any) -> None:
        self.topic, self.kind, self.closed = topic, kind, False
        self._node, self._key = node, (topic, kind, bool(node.period))
        self._listeners: tuple[Listener, ...] = ()
        self._names = InterfaceNames(topic) if names_kind else None
        if names := self._names:
            self._names_subscription = node.create_subscription(
                names_kind, names.topic, lambda m: names.hear(m, time.monotonic_ns()), qos.LATCHED
            )
        if node.period:
            self._subscription = node.loop.subscribe(kind, topic, self._take, qos.EVERY)
        else:
            self._subscription = node.create_subscription(kind, topic, self._take, qos.NEWEST)

    @classmethod
    def join(
        cls, node: AxisNode, topic: str, kind: Any, listener: Listener, names_kind: Any = None
    ) -> "SharedTopic":
        """The caller must not hold a node's lock, here or in `leave`."""
        with _lock:
            known = _topics.get((topic, kind, bool(node.period)))
            shared = known or cls(node, topic, kind, names_kind)
            _topics[shared._key] = shared
            shared._listeners += (listener,)
            return shared

    def leave(self, listener: Listener, ending: AxisNode | None = None) -> None:
        with _lock:
            self._listeners = tuple(each for each in self._listeners if each != listener)
            if not self.closed and (not self._listeners or ending is self._node):
                self.closed = True
                del _topics[self._key]
                self._node.loop.unsubscribe(self._subscription)
                if self._names:
                    self._node.destroy_subscription(self._names_subscription)

    def _take(self, message: Any) -> None:
        loop = self._node.loop
        if self._names:
            count = loop.count if self._node.period else 0
            message = self._names.name(message, time.monotonic_ns(), count)
        for listener in self._listeners:
            listener(message, loop.sent_at, loop.received_at, loop.count)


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

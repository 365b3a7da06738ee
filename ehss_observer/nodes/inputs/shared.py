"""One subscription for each topic in a process, however many axes and signals it serves."""

import threading
from collections.abc import Callable
from typing import Any

from ehss_observer.nodes.runtime import qos
from ehss_observer.nodes.runtime.base import AxisNode

# It gets the message, when that was sent and received in ns, and its publisher's count. It may be
# called from another axis's thread.
Listener = Callable[[Any, int, int, int], None]

_lock = threading.Lock()
_topics: dict[tuple[str, Any, bool], "SharedTopic"] = {}


class SharedTopic:
    """The node that asked first takes the messages. Once it has ended, this is `closed`.

    A node with a period takes every message in its loop. Any other takes only the newest.
    """

    def __init__(self, node: AxisNode, topic: str, kind: Any) -> None:
        self.topic, self.kind, self.closed = topic, kind, False
        self._node, self._key = node, (topic, kind, bool(node.period))
        self._listeners: tuple[Listener, ...] = ()
        if node.period:
            self._subscription = node.loop.subscribe(kind, topic, self._take, qos.EVERY)
        else:
            self._subscription = node.create_subscription(kind, topic, self._take, qos.NEWEST)

    @classmethod
    def join(cls, node: AxisNode, topic: str, kind: Any, listener: Listener) -> "SharedTopic":
        """The caller must not hold a node's lock, here or in `leave`."""
        with _lock:
            shared = _topics.get((topic, kind, bool(node.period))) or cls(node, topic, kind)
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

    def _take(self, message: Any) -> None:
        loop = self._node.loop
        for listener in self._listeners:
            listener(message, loop.sent_at, loop.received_at, loop.count)

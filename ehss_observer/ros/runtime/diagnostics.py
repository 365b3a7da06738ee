"""REP 107 diagnostics: once a second, and at once on a change."""

import math
import time
from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus, KeyValue
from rclpy.duration import Duration
from rclpy.serialization import deserialize_message

from ehss_observer.config.loading import join_names
from ehss_observer.ros.runtime import qos
from ehss_observer.ros.runtime.warning_log import WarningLog

OK, WARN = DiagnosticStatus.OK, DiagnosticStatus.WARN
ERROR, STALE = DiagnosticStatus.ERROR, DiagnosticStatus.STALE
TOPIC = "/diagnostics"
# In s: the other nodes of a launch get this long to start, before their silence is worth a word.
START_TIME = 10.0
_PEER_TIMEOUT = 2.5
_DELIVERY_TIME = 0.2
# The topic is read once a second, and this many messages can wait for that.
_UNREAD = 1000


class Diagnostic(NamedTuple):
    """`part` is empty for the node itself."""

    level: bytes
    message: str
    values: Mapping[str, str] = {}
    part: str = ""


def status_name(namespace: str, node: str, part: str = "") -> str:
    return join_names(namespace, node)[1:] + (f": {part}" if part else "")


class Diagnostics:
    """Publishes what `collect` returns, and logs each new problem of the node itself."""

    def __init__(self, node: Any, collect: Callable[[], list[Diagnostic]]) -> None:
        self._node, self._collect = node, collect
        self._publisher = node.create_publisher(DiagnosticArray, TOPIC, qos.RELIABLE)
        # Triggering it is cheap and safe from the hot loop; the work is done off it.
        self.changed = node.create_guard_condition(self.publish).trigger
        self._peers_due: dict[str, float] = {}
        self._peer_values: dict[str, dict[str, str]] = {}
        self._shown: dict[str, tuple[bytes, str]] = {}
        self.log = WarningLog(node.get_logger().warning, node.get_logger().error)
        self._started_at = time.monotonic() + START_TIME
        self._catch_up: Callable[[], None] = lambda: None

    def watch(self, *peers: str, expected: bool = True) -> None:
        """Report these nodes of the axis as stale when they fall silent, as they cannot.

        One that is not `expected` is missed only once it has been heard.
        """
        due = time.monotonic() + (START_TIME if expected else math.inf)
        self._peers_due = {status_name(self._node.get_namespace(), peer): due for peer in peers}
        # Every node of every axis speaks here, and most of that need not even be unpacked.
        _, self._catch_up = self._node.loop.subscribe_lazily(
            DiagnosticArray, TOPIC, self._hear, qos.best_effort(_UNREAD), True
        )

    @property
    def is_starting(self) -> bool:
        return time.monotonic() < self._started_at

    def has_heard(self, peer: str) -> bool:
        """Of a watched peer that is not `expected`."""
        self._catch_up()
        return self._peers_due[status_name(self._node.get_namespace(), peer)] < math.inf

    def last_values(self, peer: str) -> dict[str, str]:
        """Of a watched peer's own status, as of this node's latest. Empty if it never spoke."""
        return self._peer_values.get(status_name(self._node.get_namespace(), peer), {})

    def _hear(self, data: bytes, age: float) -> None:
        if not any(f"{peer}\0".encode() in data for peer in self._peers_due):
            return
        # The age is by the system's clock, which may have been set meanwhile.
        heard_at = time.monotonic() - max(0.0, min(1.0, age))
        for status in deserialize_message(data, DiagnosticArray).status:
            if status.name in self._peers_due and status.values:
                self._peers_due[status.name] = heard_at + _PEER_TIMEOUT
                self._peer_values[status.name] = {pair.key: pair.value for pair in status.values}

    def publish(self) -> None:
        node, namespace = self._node, self._node.get_namespace()
        self._catch_up()
        statuses = {status_name(namespace, node.get_name(), s.part): s for s in self._collect()}
        for peer, due in self._peers_due.items():
            if time.monotonic() > due:
                statuses[peer] = Diagnostic(STALE, f"{peer} is not running")
        for name, status in statuses.items():
            if not status.part:
                self._log(name, status.level, status.message)
        self.log.review(time.monotonic())
        self._send(statuses)

    def say_ended(self, *nodes: str) -> None:
        """The last status of these nodes of the axis. It may wait a moment for delivery."""
        if names := [status_name(self._node.get_namespace(), node) for node in nodes]:
            self._send({name: Diagnostic(STALE, f"{name} is not running") for name in names})
            self._publisher.wait_for_all_acked(Duration(seconds=_DELIVERY_TIME))

    def _send(self, statuses: Mapping[str, Diagnostic]) -> None:
        message, namespace = DiagnosticArray(), self._node.get_namespace()
        message.header.stamp = self._node.get_clock().now().to_msg()
        for name, (level, text, values, _) in statuses.items():
            pairs = [KeyValue(key=key, value=value) for key, value in values.items()]
            message.status.append(
                DiagnosticStatus(
                    level=level, name=name, message=text, hardware_id=namespace, values=pairs
                )
            )
        self._publisher.publish(message)

    def _log(self, name: str, level: bytes, text: str) -> None:
        if level == STALE and self.is_starting:
            return
        if self._shown.get(name) != (level, text) and not text.startswith("waiting"):
            if level == ERROR:
                self.log.error(text)
            elif level != OK:
                self.log.warning(text, time.monotonic())
        self._shown[name] = level, text

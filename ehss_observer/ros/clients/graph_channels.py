"""Every number that a running robot publishes, as the channels of a log."""

import functools
import time
from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
import rclpy
from rclpy.executors import SingleThreadedExecutor

from ehss_observer.io.channels import Channel, ChannelLog, Piece
from ehss_observer.io.topics.fields import numbers
from ehss_observer.io.topics.named_values import NAMES_TYPE, VALUES_TYPE, InterfaceNames
from ehss_observer.ros.messages.robot_signals import message_class
from ehss_observer.ros.runtime import qos

_POLL_TIME = 0.25
# In s. The listening counts from the first reading, which DDS may take this long to deliver.
_DISCOVERY_TIME = 5.0
# These carry no sensor's reading, or are this package's own results.
_OTHER_PACKAGES = {
    "rcl_interfaces",
    "diagnostic_msgs",
    "rosgraph_msgs",
    "tf2_msgs",
    "visualization_msgs",
}
_BULKY = {
    "Image",
    "CompressedImage",
    "PointCloud2",
    "LaserScan",
    "OccupancyGrid",
    "JointTrajectory",
}
_UNITS = {"/fluid_pressure": "Pa", "/temperature": "°C"}
Readings = dict[tuple[str, str], list[tuple[float, float]]]


class _Heard:
    """The readings by topic and field, each with its time in s."""

    def __init__(self, node: Any) -> None:
        self._node, self._began = node, time.monotonic_ns()
        self._readings: Readings = defaultdict(list)
        # A broadcaster's values are named at the end, as their names may come after the first.
        self._names: dict[str, InterfaceNames] = {}
        self._unnamed: list[tuple[str, Any, int]] = []

    @property
    def is_empty(self) -> bool:
        return not (self._readings or self._unnamed)

    def subscribe(self, topic: str, kind: str) -> None:
        subscribe = self._node.create_subscription
        if kind == VALUES_TYPE:
            names = self._names[topic] = InterfaceNames(topic)
            subscribe(
                message_class(NAMES_TYPE),
                names.topic,
                lambda message: names.hear(message, time.monotonic_ns()),
                qos.LATCHED,
            )
        take = functools.partial(self._take, topic)
        subscribe(message_class(kind), topic, take, qos.best_effort(10))

    def readings(self) -> Readings:
        """Call it once, at the end."""
        for topic, message, arrived in self._unnamed:
            named = self._names[topic].name(message, arrived)
            if named.names or not self._names[topic].lists:
                self._note(topic, named, arrived)
        return self._readings

    def _take(self, topic: str, message: Any) -> None:
        if topic in self._names:
            self._unnamed.append((topic, message, time.monotonic_ns()))
        else:
            self._note(topic, message, time.monotonic_ns())

    def _note(self, topic: str, message: Any, arrived: int) -> None:
        for field, value in numbers(message):
            self._readings[topic, field].append(((arrived - self._began) / 1e9, value))


def listen(duration: float) -> tuple[ChannelLog, list[str]]:
    """Also returns a line for each topic that could not be read."""
    node = rclpy.create_node("_ehss_client", start_parameter_services=False)
    executor, unread, seen = SingleThreadedExecutor(), [], set()
    heard = _Heard(node)
    executor.add_node(node)
    ends = (began := time.monotonic()) + duration
    try:
        while (now := time.monotonic()) < ends:
            if heard.is_empty:
                ends = min(now, began + _DISCOVERY_TIME) + duration
            for topic, (kind, *_) in node.get_topic_names_and_types():
                if topic not in seen and _may_be_an_input(topic, kind):
                    seen.add(topic)
                    if message_class(kind):
                        heard.subscribe(topic, kind)
                    else:
                        unread.append(f"{topic} is a {kind}, which is not installed here.")
            while time.monotonic() < now + _POLL_TIME:
                executor.spin_once(_POLL_TIME)
    finally:
        executor.shutdown()
        node.destroy_node()
    readings = heard.readings()
    keys = sorted(readings)

    def pieces(indexes: Sequence[int]) -> Iterator[Piece]:
        return (Piece(index, *np.array(readings[keys[index]]).T) for index in indexes)

    channels = [
        Channel(topic + field, _UNITS.get(field, ""), _aliases(topic, field))
        for topic, field in keys
    ]
    return ChannelLog(channels, pieces), unread


def _may_be_an_input(topic: str, kind: str) -> bool:
    package, _, name = kind.split("/", 2)
    ours = package == "ehss_msgs" and name != "ValveCommand"
    is_other = package in _OTHER_PACKAGES or name in _BULKY or kind == NAMES_TYPE
    return not (ours or is_other or "/_" in topic)


def _aliases(topic: str, field: str) -> tuple[str, ...]:
    """The topic's own name where it has one number, and else the field's."""
    alone = field in (*_UNITS, "/data", "/valve")
    return ((topic if alone else field).rpartition("/")[2],)

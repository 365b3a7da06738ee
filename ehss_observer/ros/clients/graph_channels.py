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


def listen(duration: float) -> tuple[ChannelLog, list[str]]:
    """Also returns a line for each topic that could not be read."""
    node = rclpy.create_node("_ehss_client", start_parameter_services=False)
    executor, unread, seen = SingleThreadedExecutor(), [], set()
    readings: dict[tuple[str, str], list[tuple[float, float]]] = defaultdict(list)

    def take(topic: str, message: Any) -> None:
        now = time.monotonic() - began
        for field, value in numbers(message):
            readings[topic, field].append((now, value))

    executor.add_node(node)
    ends = (began := time.monotonic()) + duration
    try:
        while (now := time.monotonic()) < ends:
            if not readings:
                ends = min(now, began + _DISCOVERY_TIME) + duration
            for topic, (kind, *_) in node.get_topic_names_and_types():
                if topic not in seen and _may_be_an_input(topic, kind):
                    seen.add(topic)
                    if message := message_class(kind):
                        callback = functools.partial(take, topic)
                        node.create_subscription(message, topic, callback, qos.best_effort(10))
                    else:
                        unread.append(f"{topic} is a {kind}, which is not installed here.")
            while time.monotonic() < now + _POLL_TIME:
                executor.spin_once(_POLL_TIME)
    finally:
        executor.shutdown()
        node.destroy_node()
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
    return not (ours or package in _OTHER_PACKAGES or name in _BULKY or "/_" in topic)


def _aliases(topic: str, field: str) -> tuple[str, ...]:
    """The topic's own name where it has one number, and else the field's."""
    alone = field in (*_UNITS, "/data", "/valve")
    return ((topic if alone else field).rpartition("/")[2],)

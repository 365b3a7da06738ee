"""A program's part in a lockstep run: it says how far the clock may run, and sees where it is."""

import math

import rclpy
from rclpy.executors import SingleThreadedExecutor
from std_msgs.msg import Header

from ehss_observer.config.loading import join_names
from ehss_observer.config.schema import Names
from ehss_observer.ros.messages.conversions import nanoseconds, time_message
from ehss_observer.ros.runtime import qos
from ehss_observer.ros.runtime.stepped_loop import GRANT_TOPIC, LEAD

# In s: the latest that a stamp can be.
_FOREVER = 2**31 - 1


class ClockHolder:
    """Lets a run with samples `period` s apart go on for `duration` s.

    `followers` are our nodes that the plant waits for.
    """

    def __init__(
        self, name: str, namespace: str, followers: Names, duration: float, period: float
    ) -> None:
        self._node = node = rclpy.create_node(f"_{name}_clock", start_parameter_services=False)
        self._executor, self._depth = SingleThreadedExecutor(), 2 * len(followers)
        self._executor.add_node(node)
        topic, self._end = join_names(namespace, GRANT_TOPIC), round(min(duration, _FOREVER) * 1e9)
        self._grant = Header(stamp=time_message(self._end), frame_id=name)
        self._publisher = node.create_publisher(Header, topic, qos.RELIABLE)
        node.create_subscription(Header, topic, self._hear, qos.best_effort(self._depth))
        self._reached, self._period = dict.fromkeys(followers, -math.inf), period * 1e9

    def poll(self) -> None:
        """The grant is repeated, for a plant that has only just started."""
        for _ in range(self._depth):
            self._executor.spin_once(timeout_sec=0)
        self._publisher.publish(self._grant)

    def _hear(self, grant: Header) -> None:
        if grant.frame_id in self._reached:
            self._reached[grant.frame_id] = nanoseconds(grant.stamp) - LEAD

    @property
    def time(self) -> float:
        """In s: what all followers have handled."""
        return max(0.0, min(self._reached.values()) / 1e9)

    @property
    def is_over(self) -> bool:
        """Whether they have handled the last sample."""
        return min(self._reached.values()) > self._end - self._period

    def close(self) -> None:
        self._executor.shutdown()
        self._node.destroy_node()

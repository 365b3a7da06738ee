"""A program's part in a lockstep run: it says how far the clock may run, and sees where it is."""

import rclpy
from rclpy.executors import SingleThreadedExecutor
from rosgraph_msgs.msg import Clock
from std_msgs.msg import Header

from ehss_observer.config.loading import join_names
from ehss_observer.config.schema import Names
from ehss_observer.core.errors import EhssError
from ehss_observer.ros.messages.conversions import nanoseconds, time_message
from ehss_observer.ros.runtime import qos
from ehss_observer.ros.runtime.stepped_loop import CLOCK_TOPIC, GRANT_TOPIC, LEAD

# In s: the latest that a stamp can be.
_FOREVER = 2**31 - 1
# In ns. The plant's first samples need no leave, and come within this time.
_START = 20_000_000


class ClockHolder:
    """Lets the clock run `until` so many s. `followers` are our nodes that the plant waits for.

    `period` is the longest time between two samples, in s.
    """

    def __init__(self, name: str, namespace: str, followers: Names, period: float) -> None:
        self._node = node = rclpy.create_node(f"_{name}_clock", start_parameter_services=False)
        self._executor, self._depth = SingleThreadedExecutor(), 2 * len(followers) + 1
        self._executor.add_node(node)
        self._name, self._period, self.until = name, round(period * 1e9), 0.0
        topic = join_names(namespace, GRANT_TOPIC)
        self._publisher = node.create_publisher(Header, topic, qos.RELIABLE)
        node.create_subscription(Header, topic, self._on_grant, qos.best_effort(self._depth))
        if not followers:
            node.create_subscription(Clock, CLOCK_TOPIC, self._on_clock, qos.NEWEST)
        self._reached = dict.fromkeys(followers or (CLOCK_TOPIC,), 0)

    def poll(self) -> None:
        """The grant is repeated, for a plant that has only just started."""
        for _ in range(self._depth + 1):
            self._executor.spin_once(timeout_sec=0)
        if min(self._reached.values()) > max(self._end, _START):
            raise EhssError("another lockstep run has this namespace. End it, or choose another.")
        if not self.is_over:
            self._publisher.publish(Header(stamp=time_message(self._end), frame_id=self._name))

    @property
    def time(self) -> float:
        """In s: the last sample that all followers have handled."""
        return min(self._reached.values()) / 1e9

    @property
    def is_over(self) -> bool:
        """Whether that is the last one allowed."""
        return min(self._reached.values()) > max(0, self._end - self._period)

    def close(self) -> None:
        self._executor.shutdown()
        self._node.destroy_node()

    @property
    def _end(self) -> int:
        return round(min(self.until, _FOREVER) * 1e9)

    def _on_clock(self, message: Clock) -> None:
        self._reached[CLOCK_TOPIC] = nanoseconds(message.clock)

    def _on_grant(self, grant: Header) -> None:
        if grant.frame_id in self._reached:
            self._reached[grant.frame_id] = nanoseconds(grant.stamp) - LEAD

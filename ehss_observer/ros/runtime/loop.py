"""How a node's 1 kHz work is driven, and the way to do it with rclpy's public API alone."""

import threading
import time
from collections.abc import Callable
from typing import Any

from rclpy.clock import Clock, ClockType
from rclpy.executors import SingleThreadedExecutor
from rclpy.node import Node

from ehss_observer.core.process import PartStop

# How often a waiting loop looks whether it should stop.
STOP_POLL_TIME = 0.1


def steady_timer(node: Any, period: float, callback: Callable[[], None]) -> Any:
    """A timer that neither `use_sim_time` nor a step of the system clock affects."""
    return node.create_timer(period, callback, clock=Clock(clock_type=ClockType.STEADY_TIME))


class ExecutorLoop:
    """Everything on one stock executor. Hot callbacks run with `lock` held.

    `sent_at` and `received_at` are those of the message in hand, in ns, as well as the loop can
    tell, and `count` its number among its publisher's messages, or 0 where that is not known.
    """

    def __init__(self, node: Any) -> None:
        self._node = node
        self.lock = threading.Lock()
        self.sent_at = self.received_at = self.count = 0
        self.slow_thread: threading.Thread | None = None
        # Whether it lets other processes run after each of its turns.
        self.gives_way = False
        self.failure: BaseException | None = None

    def subscribe(
        self, kind: Any, topic: str, callback: Callable[[Any], None], qos: Any, raw: bool = False
    ) -> Any:
        def locked(message: Any) -> None:
            with self.lock:
                self.sent_at = self.received_at = time.time_ns()
                callback(message)

        return self._node.create_subscription(kind, topic, locked, qos, raw=raw)

    def follow(self, kind: Any, topic: str, callback: Callable[[Any], None], qos: Any) -> None:
        """For a slow topic that bears on the samples. `callback` runs without `lock`."""
        self._node.create_subscription(kind, topic, callback, qos)

    def every(self, period: float, callback: Callable[[], None]) -> None:
        """Each `period` in s of `now`, without `lock`."""
        steady_timer(self._node, period, callback)

    def soon(self, callback: Callable[[], None]) -> Callable[[], None]:
        """A cheap function for a hot callback, after which `callback` runs without `lock`."""
        return self._node.create_guard_condition(callback).trigger

    def now(self) -> float:
        """In s, on the clock by which the node judges its inputs' age."""
        return time.monotonic()

    def unsubscribe(self, subscription: Any) -> None:
        """Not with `lock` held."""
        self._node.destroy_subscription(subscription)

    def sender(self, kind: Any, topic: str, qos: Any) -> Callable[[bytes], None]:
        """A function that publishes a message that is packed already."""
        return self._node.create_publisher(kind, topic, qos).publish

    def subscribe_lazily(
        self, kind: Any, topic: str, callback: Callable[[Any, float], None], qos: Any, raw: bool
    ) -> tuple[Any, Callable[[], None]]:
        """For a busy topic that is seldom needed. `callback` also gets each message's age in s.

        Returns the subscription, and a function after which no message is left waiting.
        """
        subscription = Node.create_subscription(
            self._node, kind, topic, lambda message: callback(message, 0.0), qos, raw=raw
        )
        return subscription, lambda: None

    def begin(self, stop: PartStop, period: float, tick: Callable[[], None]) -> None:
        """With a `period`, `tick` is to be called that often; messages may then wait for it."""
        self.stop, self.period, self._tick = stop, period, tick

    def run(self) -> None:
        """Until `stop` is requested, or a callback fails."""

        def locked() -> None:
            with self.lock:
                self._tick()

        if self.period:
            steady_timer(self._node, self.period, locked)
        self._spin(STOP_POLL_TIME)

    def _spin(self, timeout: float) -> None:
        try:
            executor = SingleThreadedExecutor()
            executor.add_node(self._node)
            while not self.stop.requested:
                executor.spin_once(timeout_sec=timeout)
            executor.shutdown()
        except BaseException as failure:
            self._fail(failure)

    def _fail(self, failure: BaseException) -> None:
        self.failure = self.failure or failure
        self.stop.request()

"""The fast loop, and the only code that uses rclpy's internals.

The stock executor rebuilds its list of every service, timer and subscription for each message.
Here one thread waits on the hot subscriptions alone, of one node or several. An executor in a
thread of each node's own serves the rest.
"""

import os
import sys
import threading
import time
from collections.abc import Callable, Iterator
from typing import Any

from rclpy.callback_groups import CallbackGroup
from rclpy.node import Node

from ehss_observer.core.process import PartStop
from ehss_observer.ros.runtime.loop import STOP_POLL_TIME, ExecutorLoop

# Ticks missed in a stall are made up at twice the rate, unless it was longer than this.
_MAX_BACKLOG = 0.25
# The longest that the second thread may keep the interpreter from the first.
_SWITCH_INTERVAL = 1e-4
# A flood of messages must not keep a tick from happening.
_MAX_TAKES = 200
# In s: the second thread is woken for its end, so it need seldom look by itself.
_IDLE_TIME = 2.0
# In s: how long a node is left alone whose other thread holds its lock.
_PAUSE = 1e-4


class _HiddenFromExecutor(CallbackGroup):
    def can_execute(self, entity: Any) -> bool:
        return False

    def beginning_execution(self, entity: Any) -> bool:
        return False

    def ending_execution(self, entity: Any) -> None:
        pass


def _wait_set(node: Any, subscriptions: int) -> Any:
    from rclpy.impl.implementation_singleton import rclpy_implementation

    return rclpy_implementation.WaitSet(subscriptions, 0, 0, 0, 0, 0, node.context.handle)


def internals_work(node: Any, kind: Any) -> bool:
    """Try each internal call once, on a subscription of type `kind` that nothing publishes to."""
    probe = node.create_subscription(kind, "~/_probe", lambda _: None, 1)
    try:
        wait_set = _wait_set(node, 1)
        wait_set.clear_entities()
        wait_set.add_subscription(probe.handle)
        wait_set.wait(0)
        return probe.handle.take_message(kind, False) is None
    except (AttributeError, ImportError, TypeError):
        return False
    finally:
        node.destroy_subscription(probe)


class Reader:
    """A subscription that no executor serves. `details` are those of the last message taken."""

    def __init__(self, subscription: Any, kind: Any, raw: bool) -> None:
        self.subscription, self.handle = subscription, subscription.handle
        self._kind, self._raw = kind, raw
        self.details: Any = None

    def take(self) -> Any:
        """The oldest message that waits, or `None`."""
        if not (taken := self.handle.take_message(self._kind, self._raw)):
            return None
        message, self.details = taken
        return message


def waiter(node: Any, readers: list[Reader]) -> Callable[[float], None]:
    """A function that sleeps until one of `readers` has a message, for at most so many s."""
    wait_set, handles = _wait_set(node, len(readers)), [reader.handle for reader in readers]

    def wait(timeout: float) -> None:
        wait_set.clear_entities()
        for handle in handles:
            wait_set.add_subscription(handle)
        wait_set.wait(round(timeout * 1e9))

    return wait


class WaitSetLoop(ExecutorLoop):
    """The same interface as `ExecutorLoop`."""

    def __init__(self, node: Any) -> None:
        super().__init__(node)
        self._group = _HiddenFromExecutor()
        self.hot: list[tuple[Reader, Callable[[Any], None]]] = []

    def reader(self, kind: Any, topic: str, qos: Any, raw: bool = False) -> Reader:
        subscription = Node.create_subscription(
            self._node, kind, topic, lambda _: None, qos, callback_group=self._group
        )
        return Reader(subscription, kind, raw)

    def subscribe(
        self, kind: Any, topic: str, callback: Callable[[Any], None], qos: Any, raw: bool = False
    ) -> Any:
        self.hot.append((reader := self.reader(kind, topic, qos, raw), callback))
        return reader.subscription

    def unsubscribe(self, subscription: Any) -> None:
        with self.lock:
            self.hot = [each for each in self.hot if each[0].subscription is not subscription]
        super().unsubscribe(subscription)

    def sender(self, kind: Any, topic: str, qos: Any) -> Callable[[bytes], None]:
        publisher = self._node.create_publisher(kind, topic, qos)
        return getattr(publisher.handle, "publish_raw", publisher.publish)

    def subscribe_lazily(
        self, kind: Any, topic: str, callback: Callable[[Any, float], None], qos: Any, raw: bool
    ) -> tuple[Any, Callable[[], None]]:
        reader = self.reader(kind, topic, qos, raw)

        def catch_up() -> None:
            for _ in range(qos.depth):
                if (message := reader.take()) is None:
                    return
                # Some middlewares do not note when a message came.
                received = reader.details.get("received_timestamp")
                callback(message, (time.time_ns() - received) / 1e9 if received else 0.0)

        return reader.subscription, catch_up

    def begin(self, stop: PartStop, period: float, tick: Callable[[], None]) -> None:
        super().begin(stop, period, tick)
        sys.setswitchinterval(_SWITCH_INTERVAL)
        # A daemon, and not waited for here: the valve goes to neutral first.
        self.slow_thread = threading.Thread(target=self._spin, args=(_IDLE_TIME,), daemon=True)
        self.slow_thread.start()

    def run(self) -> None:
        serve([self], lambda _: None)

    def take_turn(self, patiently: bool) -> bool:
        """Returns whether it got the lock."""
        if not self.lock.acquire(patiently):
            return False
        try:
            if self.period:
                self.take_all()
                self._tick()
            else:
                for reader, callback in self.hot:
                    if (message := reader.take()) is not None:
                        callback(message)
        except BaseException as failure:
            self._fail(failure)
        finally:
            self.lock.release()
        return True

    def take_all(self) -> None:
        """With `lock` held."""
        for reader, callback in self.hot:
            for _ in range(_MAX_TAKES):
                if (message := reader.take()) is None:
                    break
                details = reader.details
                self.sent_at = details["source_timestamp"]
                self.received_at = details.get("received_timestamp") or self.sent_at
                self.count = details.get("publication_sequence_number") or 0
                callback(message)

    def arrivals(self, loops: list["WaitSetLoop"]) -> Iterator[None]:
        """Wakes for each loop's first subscription only. Any other is read after it."""
        wait = waiter(self._node, [loop.hot[0][0] for loop in loops])
        while True:
            wait(STOP_POLL_TIME)
            yield


def _beats(period: float) -> Iterator[None]:
    due = time.monotonic()
    while True:
        began = time.monotonic()
        yield
        due = (due if began - due < _MAX_BACKLOG else began) + period
        time.sleep(max(1e-5, max(due, began + period / 2) - time.monotonic()))


def serve(loops: list[WaitSetLoop], ended: Callable[[WaitSetLoop], None]) -> None:
    """Give loops of one period their turns until all have stopped. None waits for another."""
    period, alone = loops[0].period, len(loops) == 1
    while loops:
        for _ in _beats(period) if period else loops[0].arrivals(loops):
            stopped = busy = False
            for loop in loops:
                if loop.stop.requested:
                    stopped = True
                elif not loop.take_turn(alone):
                    busy = True
                if loop.gives_way:
                    os.sched_yield()
            if stopped:
                break
            if busy and not period:
                time.sleep(_PAUSE)
        for loop in [loop for loop in loops if loop.stop.requested]:
            loops = [other for other in loops if other is not loop]
            ended(loop)

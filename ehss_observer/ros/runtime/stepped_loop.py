"""A node's loop on simulated time: all that bears on the samples happens in the stamps' order.

Its result then does not depend on how the processes are scheduled. That rests on one fact: over
loopback, what a process has sent is received before anything that is sent because of it.
"""

import math
from collections import deque
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

from ehss_msgs import msg
from rclpy.qos import QoSProfile
from rosgraph_msgs.msg import Clock
from sensor_msgs.msg import Temperature
from std_msgs.msg import Header

from ehss_observer.core.process import PartStop
from ehss_observer.ros.messages import wire
from ehss_observer.ros.messages.conversions import nanoseconds, time_message
from ehss_observer.ros.runtime import qos
from ehss_observer.ros.runtime.wait_set_loop import Reader, WaitSetLoop

CLOCK_TOPIC, GRANT_TOPIC = "/clock", "run_until"
# The clock at `joint.state_rate`, for the arm's nodes. Each reader of /clock slows the plant.
BEAT_TOPIC = "_beat"
# In ns. The plant may run this far ahead of each of our nodes, so that they work side by side.
LEAD = 100_000_000
# In s on the wall. A node that no command waits for takes its samples in batches this far apart.
_BATCH_TIME = 0.003
# A node that has no samples says after this many turns again how far the plant may run.
_IDLE_TURNS = 30
# These come once for each sample.
_EACH_SAMPLE = (msg.HydraulicState, msg.Leakage, Clock)
# In ns after its stamp: when a message is sure to have come, and so takes effect. One that goes
# the samples' way is there by the next sample, and one that goes back by the end of the lead.
_DELAYS = {
    **dict.fromkeys((msg.ObserverState, msg.Assessment, msg.Wear, msg.ControllerState), 1),
    Temperature: 1,
    **dict.fromkeys((msg.MonitorState, msg.Status), LEAD),
}
# Messages of a slow topic that can wait for a node that is behind.
_UNREAD = 100


def each_sample(rate: float) -> QoSProfile:
    """A node that starts late, or again, still gets every sample that the plant has run ahead."""
    return QoSProfile(depth=round(2 * rate * LEAD / 1e9), durability=qos.LATCHED.durability)


@dataclass
class _Input:
    """`waiting` has each message that has been taken, after the stamp at which it is due."""

    reader: Reader
    callback: Callable[[Any], None]
    delay: int = 0
    waiting: deque[tuple[int, Any]] = field(default_factory=deque)


@dataclass
class _Timer:
    """In ns."""

    period: int
    callback: Callable[[], None]
    due: float = -math.inf


class SteppedLoop(WaitSetLoop):
    """`stamp` is the simulated time in ns. The plant's pacer moves it on with `advance`."""

    def __init__(self, node: Any) -> None:
        super().__init__(node)
        self.stamp, self._lockstep = 0, node.axis.lockstep.enabled
        self._slow, self._timers = list[_Input](), list[_Timer]()
        self._asked: dict[Callable[[], None], None] = {}
        self._each_sample = each_sample(node.axis.driver.rate)

    def now(self) -> float:
        return self.stamp / 1e9

    def sender(self, kind: Any, topic: str, qos: Any) -> Callable[[bytes], None]:
        kept = self._lockstep and kind in _EACH_SAMPLE
        return super().sender(kind, topic, self._each_sample if kept else qos)

    def follow(self, kind: Any, topic: str, callback: Callable[[Any], None], qos: Any) -> None:
        profile = QoSProfile(depth=_UNREAD, durability=qos.durability)
        delay = _DELAYS.get(kind, 0) if self._lockstep else 0
        self._slow.append(_Input(self.reader(kind, topic, profile), callback, delay))

    def every(self, period: float, callback: Callable[[], None]) -> None:
        self._timers.append(_Timer(round(period * 1e9), callback))

    def soon(self, callback: Callable[[], None]) -> Callable[[], None]:
        return lambda: self._asked.setdefault(callback)

    def advance(self, stamp: int) -> None:
        """Do all that comes before the sample of this stamp. Not with `lock` held."""
        went_back, self.stamp = stamp < self.stamp, stamp
        self.hear()
        while self._asked:
            self._asked.popitem()[0]()
        for timer in self._timers:
            if stamp >= timer.due or went_back:
                timer.due = (stamp // timer.period + 1) * timer.period
                timer.callback()

    def hear(self) -> None:
        """Hand on the slow topics' messages that are due."""
        for each in self._slow:
            waiting = each.waiting
            while (message := each.reader.take()) is not None:
                due = nanoseconds(message.header.stamp) + each.delay if each.delay else 0
                waiting.append((due, message))
            while waiting and waiting[0][0] <= self.stamp:
                each.callback(waiting.popleft()[1])


class FollowerLoop(SteppedLoop):
    """Of a node in lockstep. Its samples are its clock, and it tells the plant how far to run."""

    def __init__(self, node: Any, root: str) -> None:
        super().__init__(node)
        self._streams, self._answer = list[_Input](), lambda: None
        self._grants = node.create_publisher(Header, f"{root}/{GRANT_TOPIC}", qos.RELIABLE)
        self._root, self._granted, self._idle_turns = root, 0, 0

    def subscribe(
        self, kind: Any, topic: str, callback: Callable[[Any], None], qos: Any, raw: bool = False
    ) -> Any:
        def locked(message: Any) -> None:
            with self.lock:
                callback(message)

        if kind not in _EACH_SAMPLE:
            return self.follow(kind, topic, locked, qos)
        reader = self.reader(kind, topic, self._each_sample, raw=True)
        # A later stream is made from an earlier one, so it comes last and is needed first.
        self._streams.insert(0, _Input(reader, locked))
        self.hot.insert(0, (reader, callback))
        return reader.subscription

    def sender(self, kind: Any, topic: str, qos: Any) -> Callable[[bytes], None]:
        send = super().sender(kind, topic, qos)

        def answer(data: bytes) -> None:
            self._answer = lambda: send(data)
            send(data)

        return answer if kind is msg.ValveCommand else send

    def begin(self, stop: PartStop, period: float, tick: Callable[[], None]) -> None:
        def locked() -> None:
            with self.lock:
                tick()

        # In lockstep others run only when this one is done.
        node, self.gives_way = self._node, False
        if period:
            self.every(period, locked)
        if not self._streams:
            self.subscribe(Clock, f"{self._root}/{BEAT_TOPIC}", lambda _: None, self._each_sample)
        is_awaited = node.CONTROLS or node.axis.controller.leak_feedforward
        super().begin(stop, 0.0 if is_awaited else _BATCH_TIME, tick)

    def take_turn(self, patiently: bool) -> bool:
        try:
            self._take_samples()
            self._grant(self._work())
        except BaseException as failure:
            self._fail(failure)
        return True

    def _take_samples(self) -> None:
        for stream in self._streams:
            while (data := stream.reader.take()) is not None:
                stamp = wire.packed_stamp(data)
                if stamp > (stream.waiting[-1][0] if stream.waiting else self.stamp):
                    stream.waiting.append((stamp, data))
                elif stamp == self.stamp:
                    # The plant has not heard the answer.
                    self._answer()

    def _work(self) -> bool:
        """Handle each sample that all streams have. Returns whether there was one."""
        before, streams = self.stamp, self._streams
        while all(stream.waiting for stream in streams):
            self.advance(stamp := min(stream.waiting[0][0] for stream in streams))
            for stream in streams:
                if stream.waiting[0][0] == stamp:
                    stream.callback(stream.waiting.popleft()[1])
        if self.stamp == before:
            self.hear()
        return self.stamp > before

    def _grant(self, has_worked: bool) -> None:
        """The plant waits for each command anyway. It may have missed a grant, if it began late."""
        self._idle_turns = 0 if has_worked else self._idle_turns + 1
        is_due = self.stamp >= self._granted + LEAD // 4 or self._idle_turns % _IDLE_TURNS == 1
        if self.stamp and (is_due or not self._granted) and not self._node.CONTROLS:
            self._granted, name = self.stamp, self._node.get_fully_qualified_name()
            self._grants.publish(Header(stamp=time_message(self.stamp + LEAD), frame_id=name))

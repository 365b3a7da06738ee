"""One signal out of the running graph, whichever topic and type turn out to carry it."""

import importlib
import math
from collections import deque
from typing import Any, NamedTuple

from ehss_observer.config.axis import Axis
from ehss_observer.core.errors import ConfigError
from ehss_observer.core.signal_units import TEMPERATURE
from ehss_observer.io.topics.fields import stamp_of
from ehss_observer.io.topics.inputs import COMMANDS, Input
from ehss_observer.io.topics.named_values import NAMES_TYPE, VALUES_TYPE, NamedValues
from ehss_observer.ros.messages.subscriptions import LatchedValue, SharedTopic
from ehss_observer.ros.runtime.base import AxisNode
from ehss_observer.ros.runtime.loop import steady_timer
from ehss_observer.verdict.input_problems import Problem

_POLL_TIME = 0.25
_BACKLOG = 20000


class Reading(NamedTuple):
    """The times are in ns. All but `value` are zero for one that was latched."""

    value: float
    stamp: int = 0
    sent: int = 0
    received: int = 0
    number: int = 0


def message_class(kind: str) -> Any:
    """Of a type such as `std_msgs/msg/Float64`; `None` if it is not installed."""
    module, _, name = kind.rpartition("/")
    try:
        return getattr(importlib.import_module(module.replace("/", ".")), name)
    except (ImportError, AttributeError, ValueError):
        return None


class LiveSignal:
    """`readings` fills from any thread. `name` is the topic and the field, as far as is known."""

    def __init__(self, node: AxisNode, own: Input, latched: bool) -> None:
        self._node, self._input, self._is_latched = node, own, latched
        self._splits = [
            (topic, field) for name, field in own.splits() if (topic := self._resolved(name))
        ]
        if not self._splits:
            raise ConfigError(f"{own.key} is {own.name!r}, which begins with no valid topic.")
        self.name = "".join(self._splits[0])
        self.readings: deque[Reading] = deque(maxlen=_BACKLOG)
        self._shared: SharedTopic | None = None
        self._latched: LatchedValue | None = None
        self._kind, self._fits, self._has_come, self._has_read = "", True, False, False
        self._unreadable: Any = None
        self._problem = Problem()
        # Some bridges publish only once they have a subscriber.
        if not (self._follow_graph() or self._splits[0][1]):
            self._subscribe(*self._splits[0], own.usual_type)

    def _resolved(self, name: str) -> str:
        try:
            return str(self._node.resolve_topic_name(name)) if name else ""
        except (RuntimeError, ValueError):
            return ""

    @property
    def is_published(self) -> bool:
        return any(self._node.count_publishers(topic) for topic, _ in self._splits)

    def problem(self) -> Problem:
        """Why its topic is published, and yet has given no reading."""
        shared, message = self._shared, self._unreadable
        if self._problem.cause or self._has_read or not shared or message is None:
            return self._problem
        remedy = "Name one of those fields, with its unit if that is not SI, as in TOPIC/FIELD:bar"
        return Problem(self._input.mismatch(shared.topic, self._kind, message), remedy)

    def poll(self) -> None:
        has_come, self._has_come = self._has_come, False
        if not has_come:
            self._follow_graph()
        if self._latched:
            self._latched.poll()

    def close(self) -> None:
        if self._shared:
            self._shared.leave(self._hear, self._node)

    def _follow_graph(self) -> bool:
        """Returns whether it has a publisher."""
        for topic, field in self._splits:
            if kinds := {p.topic_type for p in self._node.get_publishers_info_by_topic(topic)}:
                usual = self._input.usual_type
                self._subscribe(topic, field, usual if usual in kinds else min(kinds))
                return True
        return False

    def _subscribe(self, topic: str, field: str, kind: str) -> None:
        own, shared = self._input, self._shared
        if shared and not shared.closed and (shared.topic, self._kind) == (topic, kind):
            return
        if self._latched:
            self._latched.close()
        if shared:
            shared.leave(self._hear)
        self._shared = self._latched = self._unreadable = None
        self._kind, self._has_read, self._problem = kind, False, Problem()
        own.field, self.name = field, topic + field
        # In another type the usual field may well be there, and be another axis's.
        self._fits = (
            bool(field) or own.signal not in COMMANDS or kind == own.usual_type or own.has_unit
        )
        if (message := message_class(kind)) is None:
            cause = f"{own.key} names {topic}, a {kind}, but that type is not installed"
            self._problem = Problem(cause, "Source the workspace that has it")
            return
        names = message_class(NAMES_TYPE) if kind == VALUES_TYPE else None
        try:
            self._shared = SharedTopic.join(self._node, topic, message, self._hear, names)
        except RuntimeError:
            # DDS allows a process one type for each topic. Other axes have yet to drop the old.
            return
        if self._is_latched and not names:
            self._latched = LatchedValue(self._node, message, topic, self._hear_latched)

    def _read(self, message: Any) -> float | None:
        value = self._input.read(message) if self._fits else None
        if value is None:
            self._unreadable = message
        else:
            self._has_come = self._has_read = True
        return value

    def _hear(self, message: Any, sent: int, received: int, number: int) -> None:
        if (value := self._read(message)) is not None:
            if latched := self._latched:
                latched.overtaken = True
            self.readings.append(Reading(value, stamp_of(message), sent, received, number))
        elif self._has_read and isinstance(message, NamedValues):
            # Its name has gone, and a command would otherwise be taken to stand.
            self._has_read = False
            self.readings.append(Reading(math.nan, stamp_of(message), sent, received, number))

    def _hear_latched(self, message: Any) -> None:
        if (value := self._read(message)) is not None:
            self.readings.append(Reading(value))


class LiveSignals:
    """All of one node's. One timer looks for their topics, as each wake-up is dear."""

    def __init__(self, node: AxisNode) -> None:
        self._node, self._signals = node, list[LiveSignal]()
        steady_timer(node, _POLL_TIME, self._poll)

    def add(self, signal: str, latched: bool) -> LiveSignal:
        """A `latched` one may have been published before this node was there."""
        self._signals.append(LiveSignal(self._node, Input(self._node.axis, signal), latched))
        return self._signals[-1]

    def problem(self) -> Problem:
        return next((p for each in self._signals if (p := each.problem()).cause), Problem())

    def close(self) -> None:
        signals, self._signals = self._signals, []
        for signal in signals:
            signal.close()

    def _poll(self) -> None:
        for signal in self._signals:
            signal.poll()


class TopicThermometer:
    """Listens to `inputs.oil_temperature`."""

    def __init__(self, signals: LiveSignals, axis: Axis) -> None:
        self._signal = signals.add(TEMPERATURE, True) if axis.inputs.oil_temperature else None

    def exists(self) -> bool:
        """Whether it has a publisher, which may not have spoken yet."""
        return bool(self._signal and self._signal.is_published)

    def take(self) -> float | None:
        """The reading in °C, if one has come since the last call."""
        newest = None
        while self._signal and self._signal.readings:
            value = self._signal.readings.popleft().value
            newest = value if math.isfinite(value) else newest
        return newest

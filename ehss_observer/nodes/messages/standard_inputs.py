"""Makes `hydraulic_state` out of the standard topics of a machine with its own controller."""

import functools
import math
import time
from collections.abc import Iterator
from typing import Any

from ehss_msgs.msg import HydraulicState, ValveCommand
from sensor_msgs.msg import FluidPressure, JointState
from std_msgs.msg import Float64, Float64MultiArray

from ehss_observer.diagnosis.input_health.problems import Stream
from ehss_observer.nodes.messages import wire
from ehss_observer.nodes.runtime import qos
from ehss_observer.nodes.runtime.base import SILENCE, AxisNode
from ehss_observer.nodes.runtime.latched import LatchedValue
from ehss_observer.parameters.axis import Axis
from ehss_observer.topics.assembler import COMMANDS, Assembler, input_topics, stamp_of

_COMMAND_TYPES = {
    kind.__name__: kind
    for kind in (Float64, Float64MultiArray, JointState, ValveCommand, FluidPressure)
}


class StandardInputs:
    """The samples are also published, so that they can be recorded and plotted."""

    def __init__(self, node: AxisNode, axis: Axis) -> None:
        self._node, self._topics = node, input_topics(axis)
        self._assembler, self._sequence = Assembler(axis, list(self._topics)), 0
        names = {"position": f"the joint {axis.joint.name!r}"}
        self.streams = {
            signal: Stream(
                f"{names.get(signal, signal)} on {node.resolve_topic_name(topic)}",
                on_change=signal in COMMANDS,
                optional=signal in axis.optional_signals,
            )
            for signal, topic in self._topics.items()
        }
        self._publisher = node.create_publisher(HydraulicState, "hydraulic_state", qos.RELIABLE)
        command_type = _COMMAND_TYPES[axis.inputs.command_type]
        kinds = {"position": JointState, **dict.fromkeys(COMMANDS, command_type)}
        for signal, topic in self._topics.items():
            take = functools.partial(self._take, signal)
            node.loop.subscribe(kinds.get(signal, FluidPressure), topic, take, qos.EVERY)
        self._latched = {
            signal: LatchedValue(
                node, command_type, topic, functools.partial(self._take_latched, signal)
            )
            for signal, topic in self._topics.items()
            if signal in COMMANDS
        }

    def _take(self, signal: str, message: Any) -> None:
        value, loop = self._assembler.value(signal, message), self._node.loop
        if value is None:
            return
        stamp, stream = stamp_of(message), self.streams[signal]
        self._assembler.add_value(signal, stamp, value, loop.sent_at)
        stream.hear(time.monotonic(), stamp, loop.sent_at, loop.count)
        stream.finite = math.isfinite(value)
        if signal in COMMANDS:
            self._latched[signal].overtaken = True

    def _take_latched(self, signal: str, message: Any) -> None:
        """It has been in force since before any position that is waiting."""
        if (value := self._assembler.value(signal, message)) is not None:
            self._assembler.add_value(signal, 0, value, 0)
            stream = self.streams[signal]
            stream.heard_at, stream.finite = time.monotonic(), math.isfinite(value)

    def states(self) -> Iterator[bytes]:
        # A mixture of two publishers' commands would look like a leak or a stuck valve.
        mixed = any(self.streams[each].has_rival(time.monotonic()) for each in self._latched)
        for stamp, sample in self._assembler.samples():
            self._sequence += 1
            known = sample._replace(valve_command=math.nan) if mixed else sample
            state = wire.encode_state(stamp, self._sequence, known, False, False)
            self._publisher.publish(state)
            yield state

    def missing(self) -> str:
        now = time.monotonic()
        return ", ".join(s.name for s in self.streams.values() if s.silent(now, SILENCE))

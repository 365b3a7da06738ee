"""Makes `hydraulic_state` out of the topics of a machine with its own controller."""

import math
import time
from collections.abc import Iterator

from ehss_msgs.msg import HydraulicState

from ehss_observer.io.topics.assembler import Assembler
from ehss_observer.io.topics.inputs import COMMANDS, input_topics
from ehss_observer.ros.messages import wire
from ehss_observer.ros.messages.robot_signals import LiveSignals
from ehss_observer.ros.runtime import qos
from ehss_observer.ros.runtime.base import SILENCE, AxisNode
from ehss_observer.verdict.input_problems import Stream


class TopicSamples:
    """The samples are also published, so that they can be recorded, plotted and learnt from."""

    def __init__(self, node: AxisNode, signals: LiveSignals) -> None:
        axis = self._axis = node.axis
        self._signals = {name: signals.add(name, name in COMMANDS) for name in input_topics(axis)}
        self._assembler, self._sequence = Assembler(axis, list(self._signals)), 0
        self.streams = {
            name: Stream("", on_change=name in COMMANDS, optional=name in axis.optional_signals)
            for name in self._signals
        }
        self._commands = [self.streams[name] for name in COMMANDS if name in self.streams]
        self._publisher = node.create_publisher(HydraulicState, "hydraulic_state", qos.RELIABLE)
        self.review()

    def review(self) -> None:
        """Bring what is said of each stream up to date."""
        for name, signal in self._signals.items():
            what = f"the joint {self._axis.joint.name!r}" if name == "position" else name
            stream = self.streams[name]
            stream.name, stream.mismatch = f"{what} on {signal.name}", signal.problem()
            if stream.mismatch.cause and name in COMMANDS:
                # A command is never overdue once it has been heard, so its loss would go untold.
                stream.heard_at = -math.inf

    def states(self) -> Iterator[bytes]:
        now = time.monotonic()
        for name, signal in self._signals.items():
            stream = self.streams[name]
            while signal.readings:
                value, stamp, sent, received, number = signal.readings.popleft()
                # A latched command has been in force since before any position that is waiting.
                self._assembler.add_value(name, stamp, value, sent)
                stream.hear(now, stamp, received, number)
                stream.finite = math.isfinite(value)
        # A mixture of two publishers' commands would look like a leak or a stuck valve.
        mixed = any(stream.has_rival(now) for stream in self._commands)
        for stamp, sample in self._assembler.samples():
            self._sequence += 1
            known = sample._replace(valve_command=math.nan) if mixed else sample
            state = wire.encode_state(stamp, self._sequence, known, False, False)
            self._publisher.publish(state)
            yield state

    def missing(self) -> str:
        now = time.monotonic()
        return ", ".join(s.name for s in self.streams.values() if s.silent(now, SILENCE))

"""The recorder node: a process of its own, so that a slow disk cannot delay control."""

import math
from collections import deque

from ehss_msgs.msg import HydraulicState

from ehss_observer.core.errors import ConfigError, EhssError
from ehss_observer.io.topics.assembler import StampOrder
from ehss_observer.io.writer import Recording, next_part
from ehss_observer.model.sample import Sample
from ehss_observer.report.fault_words import capitalised
from ehss_observer.ros.messages.conversions import Timeline
from ehss_observer.ros.messages.robot_signals import LiveSignals
from ehss_observer.ros.messages.thermometer import thermometer_of
from ehss_observer.ros.runtime import qos
from ehss_observer.ros.runtime.arguments import NodeArguments
from ehss_observer.ros.runtime.base import AxisNode
from ehss_observer.ros.runtime.diagnostics import ERROR, OK, WARN, Diagnostic

_BATCH_TIME = 0.05
# The first samples wait this long for a thermometer to show itself, as the header must name it.
_HEADER_TIME = 1.5
_SECOND = 1_000_000_000
# While the file cannot be written, two minutes at 1 kHz wait in memory, which takes 40 MB.
_MOST_WAITING = 120_000


class RecorderNode(AxisNode):
    """Appends `hydraulic_state`, and any oil temperature, to `recorder.file`."""

    GROUPS = ("recorder",)
    MAY_BLOCK = FOLLOWS = True

    def __init__(self, name: str, arguments: NodeArguments) -> None:
        super().__init__(name, arguments)
        if not self.axis.recorder.file:
            raise ConfigError("recorder.file is empty. Name the file to write.")
        self._file = next_part(named := self.axis.recorder.file)
        self._recording, self._timeline = Recording(self._file), Timeline()
        if self._file != named:
            self.get_logger().warning(f"{named} exists, so the recording goes on in {self._file}")
        self._batches: deque[tuple[list[Sample], float | None]] = deque()
        self._problem, self._waiting, self._dropped = "", 0, 0
        self._order: StampOrder[Sample] = StampOrder(_SECOND // 4)
        self._samples: list[Sample] = []
        self._origin, self._stamp, self.period = 0, math.inf, _BATCH_TIME
        self._signals = LiveSignals(self)
        self._thermometer, self._header_at = thermometer_of(self, self._signals), math.inf
        self.timing.allow(2 * _BATCH_TIME)
        self.loop.subscribe(HydraulicState, "hydraulic_state", self._on_state, qos.EVERY, raw=True)

    def _on_state(self, data: bytes) -> None:
        _, sample, sequence, _, _ = self._timeline.take_state(data)
        self.timing.record(self._timeline.stamp, sequence)
        for stamp, ordered in self._order.take(self._timeline.stamp, sample):
            if self._stamp == math.inf:
                self._origin, self._header_at = stamp, self.loop.now() + _HEADER_TIME
            elif stamp <= self._stamp:
                # A log in which time runs backward could not be read, so it gets a gap instead.
                self._origin += stamp - int(self._stamp) - _SECOND
            self._stamp = stamp
            self._samples.append(ordered._replace(time=(stamp - self._origin) / 1e9))

    def tick(self) -> None:
        if self.loop.now() > self._header_at:
            self._write()

    def finish(self) -> None:
        self._signals.close()
        self._write()
        if missing := self._waiting + self._dropped:
            # Not raised, as the node has yet to sign off.
            lost = EhssError(f"{self._file} lacks {missing} samples. {self._problem}".rstrip())
            self.loop.failure = self.loop.failure or lost

    def sign_off(self) -> None:
        self.diagnostics.say_ended(self.get_name())

    def _write(self) -> None:
        if self._header_at > -math.inf and self._thermometer.exists():
            self._recording.add_temperature()
        samples, self._samples, self._header_at = self._samples, [], -math.inf
        if self._waiting > _MOST_WAITING:
            self._dropped += len(samples)
        elif samples:
            self._batches.append((samples, self._thermometer.take()))
            self._waiting += len(samples)
        before = self._problem
        try:
            while self._batches:
                self._recording.append(*self._batches[0])
                self._waiting -= len(self._batches.popleft()[0])
            self._problem = ""
        except EhssError as error:
            self._problem = capitalised(str(error))
        if self._problem != before:
            self.diagnostics.changed()

    def statuses(self) -> list[Diagnostic]:
        (status,) = super().statuses()
        values = {**status.values, "file": self._file, "unwritten samples": str(self._waiting)}
        values["dropped samples"] = str(self._dropped)
        if problem := self._problem:
            fate = "are being dropped" if self._waiting > _MOST_WAITING else "wait in memory"
            return [Diagnostic(ERROR, f"not recording, and samples {fate}. {problem}", values)]
        if self._dropped and status.level == OK:
            return [Diagnostic(WARN, f"running, after a gap of {self._dropped} samples", values)]
        return [status._replace(values=values)]

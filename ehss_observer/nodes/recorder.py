"""The recorder node: a process of its own, so that a slow disk cannot delay control."""

import math
import time

from ehss_msgs.msg import HydraulicState

from ehss_observer.errors import ConfigError
from ehss_observer.model.sample import Sample
from ehss_observer.nodes.messages.conversions import Timeline
from ehss_observer.nodes.messages.thermometer import Thermometer
from ehss_observer.nodes.runtime import qos
from ehss_observer.nodes.runtime.arguments import NodeArguments
from ehss_observer.nodes.runtime.base import AxisNode
from ehss_observer.recordings.samples.stamps import StampOrder
from ehss_observer.recordings.writer import Recording

_BATCH_TIME = 0.05
# The first samples wait this long for a thermometer to show itself, as the header must name it.
_HEADER_TIME = 1.5
_SECOND = 1_000_000_000


class RecorderNode(AxisNode):
    """Appends `hydraulic_state`, and any oil temperature, to `recorder.file`."""

    GROUPS = ("recorder",)
    MAY_BLOCK = True

    def __init__(self, name: str, arguments: NodeArguments) -> None:
        super().__init__(name, arguments)
        if not self.axis.recorder.file:
            raise ConfigError("recorder.file is empty. Name the file to write.")
        self._recording, self._timeline = Recording(self.axis.recorder.file), Timeline()
        self._order: StampOrder[Sample] = StampOrder(_SECOND // 4)
        self._samples: list[Sample] = []
        self._origin, self._stamp, self.period = 0, math.inf, _BATCH_TIME
        self._thermometer, self._header_at = Thermometer(self), math.inf
        self.timing.allow(2 * _BATCH_TIME)
        self.loop.subscribe(HydraulicState, "hydraulic_state", self._on_state, qos.EVERY, raw=True)

    def _on_state(self, data: bytes) -> None:
        _, sample, sequence, _, _ = self._timeline.take_state(data)
        self.timing.record(self._timeline.stamp, sequence)
        for stamp, ordered in self._order.take(self._timeline.stamp, sample):
            if self._stamp == math.inf:
                self._origin, self._header_at = stamp, time.monotonic() + _HEADER_TIME
            elif stamp <= self._stamp:
                # A log in which time runs backward could not be read, so it gets a gap instead.
                self._origin += stamp - int(self._stamp) - _SECOND
            self._stamp = stamp
            self._samples.append(ordered._replace(time=(stamp - self._origin) / 1e9))

    def tick(self) -> None:
        if time.monotonic() > self._header_at:
            self._write()

    def finish(self) -> None:
        self._write()

    def _write(self) -> None:
        if self._header_at > -math.inf and self._thermometer.exists():
            self._recording.add_temperature()
        samples, self._samples, self._header_at = self._samples, [], -math.inf
        if samples:
            self._recording.append(samples, self._thermometer.take())

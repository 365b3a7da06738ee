"""The observer's black box: it hears of alarms and safety stops, and has their samples saved."""

import math
import time
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from ehss_msgs.msg import DriverState, FaultStatus, PathFault
from rclpy.qos import DurabilityPolicy, QoSProfile

from ehss_observer.history.black_box import KINDS, SEVERE, STOP, folder_for
from ehss_observer.history.black_box_saver import Job, Saver
from ehss_observer.history.black_box_tape import Event, Tape
from ehss_observer.model.clock import DATES
from ehss_observer.model.estimate import LeakEstimate
from ehss_observer.model.sample import Sample
from ehss_observer.report.fault_words import capitalised, leak_size
from ehss_observer.ros.messages.conversions import ALARMS, Timeline, nanoseconds
from ehss_observer.ros.runtime import qos
from ehss_observer.ros.runtime.base import AxisNode
from ehss_observer.ros.runtime.diagnostics import OK, WARN, Diagnostic
from ehss_observer.verdict.fault import UNLOCATED, fault_name

_PART = "black box"
# Latched, and deep enough that an alarm which clears at once is still heard.
_CHANGES = QoSProfile(depth=10, durability=DurabilityPolicy.TRANSIENT_LOCAL)


class ObserverBlackBox:
    """Only `take` is called with the node's lock held."""

    def __init__(self, node: AxisNode, timeline: Timeline) -> None:
        self._node, self._timeline = node, timeline
        self._tape, self._saver = Tape(node.axis.black_box), Saver()
        self._folder, self._condition, self._logged = self._find_folder(False), "", ""
        # As last heard: each alarm with whether it is severe, and the driver's stop.
        self._alarms: dict[str, bool] | None = None
        self._stop: tuple[str, int] | None = None
        if self._folder:
            node.create_subscription(FaultStatus, "faults", self._on_faults, _CHANGES)
            # It repeats itself, so the driver need never wait for this reader.
            node.create_subscription(DriverState, "driver_state", self._on_driver, qos.RECENT)

    def _find_folder(self, simulated: bool) -> Path | None:
        node = self._node
        base = Path(node.config.source).parent
        return folder_for(node.axis, node.get_namespace(), base, simulated)

    def take(
        self, sample: Sample, estimate: LeakEstimate, temperature: float | None, simulated: bool
    ) -> None:
        if not self._condition:
            self._folder = self._find_folder(simulated)
        self._condition = estimate.condition
        if self._folder:
            self._tape.take(sample, estimate, temperature)

    def _on_faults(self, message: Any) -> None:
        before, alarms = self._alarms, list(_alarms(message))
        self._alarms = {kind: severe for kind, severe, _, _ in alarms}
        told_at = nanoseconds(message.header.stamp)
        for kind, severe, raised_at, text in alarms:
            if before is not None and kind in before:
                if severe and not before[kind]:
                    self._note(SEVERE, f"Now severe. {text}", told_at)
            elif raised_at:
                self._note(kind, text, raised_at)
                if severe:
                    self._note(SEVERE, "It is severe.", raised_at)
            # In the first message, an alarm with no stamp may stand from an earlier run.
            elif raised_at is None and (before is not None or kind == self._condition):
                self._note(kind, text, told_at)

    def _on_driver(self, message: Any) -> None:
        before, self._stop = self._stop, (message.fault, message.stops)
        if message.fault and before and self._stop != before:
            self._note(STOP, f"Safety stop: {message.fault.rstrip('.')}.", self._timeline.stamp)

    def _note(self, kind: str, text: str, stamp: int) -> None:
        """`stamp` is that of its sample. One that this node never had is from an earlier run."""
        with self._node.lock:
            tape, newest = self._tape, self._timeline.stamp
            at = tape.newest - (newest - stamp) / 1e9
            if kind in KINDS and tape.first <= at <= tape.newest + 1:
                # A simulator's or a controller's clock may have no date.
                date = newest / 1e9 if DATES[0] < newest / 1e9 < DATES[1] else time.time()
                tape.note(Event(at, kind, text), date - tape.newest, time.monotonic())

    def review(self) -> None:
        with self._node.lock:
            self._save(time.monotonic())
        self._log()

    def close(self) -> None:
        with self._node.lock:
            self._save(math.inf)
        self._saver.close()
        self._log()

    def _save(self, now: float) -> None:
        if (stretch := self._tape.cut(now)) and self._folder:
            node = self._node
            self._saver.save(
                Job(self._folder, dict(node.axis.given), node.get_namespace(), stretch)
            )

    def _log(self) -> None:
        before, self._logged = self._logged, self._saver.problem
        if self._logged and self._logged != before:
            self._node.get_logger().warning(
                f"The black box lost an alarm's samples. {self._logged}"
            )

    def status(self) -> Diagnostic:
        if not self._folder:
            return Diagnostic(OK, "off", {"folder": ""}, _PART)
        if not self._condition and self._node.diagnostics.is_starting:
            # The first sample tells whether the machine is real.
            return Diagnostic(OK, "waiting for samples", {"folder": ""}, _PART)
        values = {"folder": str(self._folder)}
        if problem := self._saver.problem:
            return Diagnostic(WARN, f"the last stretch was not saved. {problem}", values, _PART)
        return Diagnostic(OK, "about to save" if self._tape.is_pending else "ready", values, _PART)


def _alarms(message: Any) -> Iterator[tuple[str, bool, int | None, str]]:
    """Each one's kind, whether it is severe, its sample's stamp if that is told, and its words."""
    for path in message.paths:
        if path.state in ALARMS:
            size = leak_size(path.size, path.size_deviation, message.reference_pressure)
            text = capitalised(fault_name(path.path)) + f": {size}" * bool(path.size) + "."
            yield path.path, path.state == PathFault.SEVERE, nanoseconds(path.first_seen), text
    for kind in filter(None, [UNLOCATED * message.unlocated_leak, message.machine_fault]):
        yield kind, False, None, f"{capitalised(fault_name(kind))}."

"""The learner node: a process of its own at a low priority, so that a fit delays nothing."""

import functools
import math
import threading
import time
from typing import Any

import numpy as np
from ehss_msgs.msg import FaultStatus, HydraulicState
from std_srvs.srv import Trigger

from ehss_observer.calibration.learning import LearntCalibration, Outcome, fit
from ehss_observer.calibration.learnt_file import (
    FORGOTTEN,
    LearntFile,
    is_calibrated,
    with_reference,
)
from ehss_observer.config.axis import Axis, uncalibrated
from ehss_observer.core.errors import ConfigError, EhssError
from ehss_observer.report.identification import contradictions, finding_lines
from ehss_observer.ros.messages.conversions import ALARMS, Timeline
from ehss_observer.ros.messages.robot_signals import LiveSignals, TopicThermometer
from ehss_observer.ros.runtime import qos
from ehss_observer.ros.runtime.arguments import NodeArguments
from ehss_observer.ros.runtime.base import MACHINE, AxisNode
from ehss_observer.ros.runtime.diagnostics import ERROR, OK, WARN, Diagnostic
from ehss_observer.ros.runtime.loop import steady_timer
from ehss_observer.ros.runtime.scheduling import run_in_background
from ehss_observer.verdict.fault import UNLOCATED

_BATCH_TIME, _REVIEW_TIME = 0.1, 0.5
# In s of samples. The work is gathered in blocks of this length.
_BLOCK_TIME = 1.0
# In s. What it is waiting for is logged this often.
_REMINDER_TIME = 60.0
# One fit at a time bounds the memory, and takes no longer in all.
_fitting = threading.Lock()


class LearnerNode(AxisNode):
    """Saves a calibration in `learning.file`, where the observer and the monitor find it."""

    GROUPS = (*MACHINE, "learning")

    def __init__(self, name: str, arguments: NodeArguments) -> None:
        run_in_background()
        super().__init__(name, arguments)
        if not self.axis.learning.file:
            raise ConfigError("learning.file is empty. Name the file to keep the calibration in.")
        self._file = LearntFile(
            self.axis.learning.file, self.config, self.get_namespace(), self.axis
        )
        self._file.check()
        self.period, self._timeline = _BATCH_TIME, Timeline()
        self.timing.allow(10 * _BATCH_TIME)
        self._signals = LiveSignals(self)
        self._thermometer = TopicThermometer(self._signals, self.axis)
        self._rows: list[tuple[float, ...]] = []
        self._alarms: list[str] = []
        self._calibration: LearntCalibration | None = None
        self._outcome: Outcome | None = None
        self._is_fitting, self._problem = False, ""
        self._subscription: Any = None
        self._remind_at = time.monotonic() + _REMINDER_TIME
        self._in_use = self._file.axis()
        if not is_calibrated(self._in_use):
            self._begin()
        self.create_subscription(FaultStatus, "faults", self._on_faults, qos.LATCHED)
        self.create_service(Trigger, "learn_again", self._learn_again)
        steady_timer(self, _REVIEW_TIME, self._review)

    def load_axis(self) -> Axis:
        """A fit takes seconds, so it must never run at a real-time priority."""
        return super().load_axis().replace({"realtime.priority": 0})

    def finish(self) -> None:
        self._signals.close()

    def _begin(self) -> None:
        with self.lock:
            self._calibration, self._rows = LearntCalibration(uncalibrated(self.axis)), []
            self._outcome, self._is_fitting = None, False
        self._subscription = self._subscription or self.loop.subscribe(
            HydraulicState, "hydraulic_state", self._on_state, qos.EVERY, raw=True
        )

    def _on_faults(self, faults: Any) -> None:
        leaks = [path.path for path in faults.paths if path.state in ALARMS]
        self._alarms = [
            *leaks,
            *filter(None, [faults.machine_fault, UNLOCATED * faults.unlocated_leak]),
        ]

    def _on_state(self, data: bytes) -> None:
        _, sample, sequence, _, _ = self._timeline.take_state(data)
        self.timing.record(self._timeline.stamp, sequence)
        self._rows.append((*sample, math.nan))
        if abs(sample.time - self._rows[0][0]) >= _BLOCK_TIME and self._calibration:
            block, self._rows = np.array(self._rows), []
            block[-1, -1] = self._thermometer.take()
            self._calibration.take(block, self._alarms)

    def _review(self) -> None:
        if not (calibration := self._calibration):
            return
        if (outcome := self._outcome) and outcome.result:
            self._save(outcome)
            return
        with self.lock:
            if outcome:
                calibration.fail(outcome)
                self._outcome, self._is_fitting = None, False
                self.get_logger().info(f"Not calibrated yet: {outcome.reason}.")
            elif not self._is_fitting and calibration.gathering.is_ready:
                self._is_fitting = True
                work = functools.partial(self._fit, calibration, calibration.task())
                threading.Thread(target=work, daemon=True).start()
            elif time.monotonic() > self._remind_at and (awaited := calibration.waiting_for):
                self._remind_at = time.monotonic() + _REMINDER_TIME
                self.get_logger().info(f"Not calibrated yet: {awaited}.")

    def _fit(self, calibration: LearntCalibration, task: Any) -> None:
        with _fitting:
            try:
                outcome = fit(*task)
            except Exception as error:
                # Or the thread would end, and the status would say "fitting" for good.
                outcome = Outcome(reason=f"the fit failed with {error!r}", spoilt=True)
        with self.lock:
            if calibration is self._calibration:
                self._outcome = outcome

    def _save(self, outcome: Outcome) -> None:
        """It is tried again at each review, until the disk takes it."""
        assert outcome.result
        try:
            self._file.save(with_reference(outcome.result.values, self.axis))
        except EhssError as error:
            self._problem = str(error)
            return
        self.loop.unsubscribe(self._subscription)
        self._in_use, self._problem = outcome.result.axis, ""
        self._calibration = self._outcome = self._subscription = None
        self.get_logger().info(f"The calibration is saved in {self._file.path}, and in use.")
        found = outcome.result.findings
        for line in (*finding_lines(found), *contradictions(found), *outcome.result.warnings):
            self.get_logger().info(line)
        self.diagnostics.changed()

    def _learn_again(self, _request: Any, response: Any) -> Any:
        """The old valve's curves would raise false alarms meanwhile, so they go at once."""
        if not (self.axis.valve.known or self.axis.valve.unrated):
            response.message = "The valve is not known, so there is nothing to learn."
            return response
        try:
            self._file.save(FORGOTTEN)
        except EhssError as error:
            response.message = f"The calibration is kept. {error}"
            return response
        self._begin()
        self.diagnostics.changed()
        response.success, response.message = True, "The calibration is dropped. Work the machine."
        return response

    def statuses(self) -> list[Diagnostic]:
        values = {"file": self._file.path, "samples": str(self.timing.samples)}
        if self._problem:
            return [Diagnostic(ERROR, f"the calibration cannot be saved. {self._problem}", values)]
        if not (calibration := self._calibration):
            rating = self._in_use.calibration.rating
            text = (
                f"calibrated: {rating}" if self._in_use.calibration.fitted else "nothing to learn"
            )
            return [Diagnostic(OK, text, values | {"calibration": rating})]
        with self.lock:
            needs = (
                "" if calibration.gathering.is_ready else ", ".join(calibration.gathering.needs())
            )
        text = f"learning: it needs {needs}" if needs else "learning: fitting"
        own = [Diagnostic(OK, text, values | {"needs": needs})]
        setback = (
            f"the last work was not used: {calibration.setback}" if calibration.setback else ""
        )
        return [*own, Diagnostic(WARN if setback else OK, setback or "no setback", part="fit")]

"""What `ehss up` shows: the live leak flows, each fault as it comes, and a summary."""

import functools
import math
import time
from typing import Any

import rclpy
from diagnostic_msgs.msg import DiagnosticArray
from ehss_msgs.msg import Assessment, FaultStatus, Leakage, PathFault, Status
from rclpy.executors import SingleThreadedExecutor

from ehss_observer.config.loading import join_names
from ehss_observer.core.units import L_PER_MIN, MM, litres, litres_per_minute
from ehss_observer.io.topics.assembler import UNRELATED
from ehss_observer.model.estimate import CONDITIONS
from ehss_observer.model.leaks import PATHS
from ehss_observer.report import status_words as words
from ehss_observer.report.fault_words import all_clear, calibration_caveat, describe, describe_hold
from ehss_observer.ros.messages.conversions import ALARMS, nanoseconds, read_assessment
from ehss_observer.ros.messages.health import read_status
from ehss_observer.ros.runtime import diagnostics, qos
from ehss_observer.verdict import status as result
from ehss_observer.verdict.fault import UNLOCATED, Fault, fault_name
from ehss_observer.verdict.status_rules import MONITOR_SILENT, NO_ESTIMATES, STARTING

# In s. A monitor that lives speaks five times a second, and an observer more often.
_SILENCE = 1.5
_SEES_AGAIN = "A verdict is possible now."


class AxisView:
    """One axis. Times count from its driver's start or, if it has none, from the first estimate."""

    def __init__(
        self, namespace: str, label: str, has_driver: bool, lockstep: bool = False
    ) -> None:
        self.namespace, self._label, self._has_driver = namespace, label, has_driver
        self.leakage: Any = None
        self._observer: dict[str, str] = {}
        self._lockstep, self._origin = lockstep, 0 if lockstep else None
        self._ever_valid, self._rating = False, ""
        self._status, self._heard_at = result.Status.of([STARTING]), math.inf
        self._estimated_at = math.inf
        self._alarms = FaultStatus()
        self._faults: list[Fault] = []
        self._assessment = Assessment()
        self._assessment.smallest_leak[:] = math.inf
        self._stamp: int | None = None

    def _seconds(self, stamp: Any) -> float:
        return (nanoseconds(stamp) - (self._origin or 0)) / 1e9

    def _say(self, header: Any, text: str) -> None:
        print(f"{max(0.0, self._seconds(header.stamp)):7.1f} s  {self._label}{text}", flush=True)

    def _begin(self, origin: int) -> None:
        if self._origin is None:
            self._origin = origin
            self.on_faults(self._alarms)

    def on_leakage(self, message: Any) -> None:
        stamp = nanoseconds(message.header.stamp)
        # This stamp or the one before may be an outlier.
        jumped = self._stamp is not None and abs(stamp - self._stamp) > UNRELATED
        self._stamp, self._estimated_at = stamp, time.monotonic()
        if not self._has_driver:
            if jumped and not self._ever_valid:
                self._origin = stamp
            self._begin(stamp)
        if self._origin is not None and not jumped:
            self.leakage = message
            self._ever_valid |= message.valid

    def on_assessment(self, message: Any) -> None:
        self._assessment = message

    def on_status(self, message: Any) -> None:
        before, self._status = self._status.doubt, read_status(message)
        self._heard_at, doubt = time.monotonic(), self._status.doubt
        if (doubt.remedy if doubt else "") != (before.remedy if before else ""):
            text = f"NO VERDICT: {doubt.cause}. {words.remedy(doubt)}" if doubt else _SEES_AGAIN
            print(f"{'':11}{self._label}{text}", flush=True)

    def on_diagnostics(self, message: Any) -> None:
        by_name = {s.name: {pair.key: pair.value for pair in s.values} for s in message.status}
        observer, plant, driver = (
            by_name.get(diagnostics.status_name(self.namespace, node))
            for node in ("observer", "plant", "driver")
        )
        self._observer = observer or self._observer
        verdict = by_name.get(diagnostics.status_name(self.namespace, "monitor", "leakage"))
        if verdict:
            self._rating = verdict.get("calibration", self._rating)
        # Before there is a simulated time, the stamp is zero.
        if (actuator := plant or driver) and nanoseconds(message.header.stamp):
            age = round(float(actuator["running for [s]"]) * 1e9)
            self._begin(nanoseconds(message.header.stamp) - age)

    def on_faults(self, status: Any) -> None:
        self._alarms = status
        if self._origin is None:
            return
        paths = {path.path: path for path in status.paths if path.state in ALARMS}
        kinds = [*paths, *filter(None, [status.unlocated_leak and UNLOCATED, status.machine_fault])]
        active = {fault.kind: fault for fault in self._faults if fault.cleared_at is None}
        for kind in active.keys() - set(kinds):
            active[kind].cleared_at = self._seconds(status.header.stamp)
            if kind == UNLOCATED and paths:
                self._faults.remove(active[kind])
            else:
                self._say(status.header, f"CLEARED: {fault_name(kind)}")
        for kind in kinds:
            path = paths.get(kind)
            if kind not in active:
                # One that the monitor took up from its history is older than this run.
                since = self._seconds(path.first_seen if path else status.header.stamp)
                active[kind] = Fault(kind, max(0.0, since))
                self._faults.append(active[kind])
                self._say(status.header, f"FAULT: {fault_name(kind)}")
            if path:
                fault = active[kind]
                if path.state == PathFault.SEVERE and not fault.severe:
                    self._say(status.header, f"SEVERE: {fault_name(kind)}")
                fault.flow, fault.severe = path.flow, path.state == PathFault.SEVERE
                fault.size, fault.size_deviation = path.size, path.size_deviation

    def show(self) -> None:
        """The newest flows, unless they have been shown."""
        leakage = self.leakage
        if leakage is not None and leakage.condition:
            flows = "  ".join(
                f"{path} {round(getattr(leakage, path) / L_PER_MIN, 3) + 0.0:6.3f}"
                for path in PATHS
            )
            caveat = "" if leakage.valid else f"  (not valid: {CONDITIONS.get(leakage.condition)})"
            drift = 60 * self._assessment.hold_drift / MM
            drifting = f", drifting {drift:+.2f} mm/min" if drift else ""
            hold = f"  (at rest{drifting})" if self._assessment.holding else ""
            self._say(leakage.header, f"{flows} L/min{hold}{caveat}")
            leakage.condition = ""

    def end(self) -> None:
        """The last word must not rest on a node that has gone, though the monitor still waits."""
        if self._lockstep:
            # Its clock has stood since.
            return
        now = time.monotonic()
        if now - self._heard_at > _SILENCE:
            self._status = self._status.plus(MONITOR_SILENT)
        elif now - self._estimated_at > _SILENCE and not self._status.doubt:
            self._status = self._status.plus(NO_ESTIMATES)

    def summary(self) -> list[str]:
        status, doubt = self._status, self._status.doubt
        if self.leakage is None:
            cause = f" {words.explained(doubt)}" if doubt and doubt.cause else ""
            return [f"{self._label}No estimate was received.{cause}"]
        assessment = read_assessment(self._assessment, self._origin or 0)
        pressure = self._alarms.reference_pressure
        lines = [words.summary(status, all_clear(assessment, pressure))]
        lines += [self._describe(fault, pressure) for fault in self._faults]
        lines += calibration_caveat(self._rating)
        if assessment.hold:
            lines.append(describe_hold(assessment.hold))
        if self._alarms.lost_volume and words.may_have_lost_oil(status):
            lines.append(f"Oil lost to the outside: {litres(self._alarms.lost_volume)}.")
        if self._observer and not self._lockstep:
            lines.append(
                f"The observer took {self._observer['samples']} samples, lately at"
                f" {self._observer['rate [Hz]']} Hz, and lost {self._observer['lost samples']}."
            )
        return [self._label + line for line in lines]

    def _describe(self, fault: Fault, pressure: float) -> str:
        """`faults` has no figures for a leak with no path, and no working pressure."""
        alarm = self._status.about(fault.kind)
        if not (alarm and alarm.size and fault.cleared_at is None):
            return describe(fault, pressure)
        fault.suspects, fault.opening = alarm.suspects, alarm.opening
        if fault.kind == UNLOCATED:
            fault.severe, fault.flow = alarm.state == result.SEVERE, alarm.flow
            fault.size, fault.size_deviation = alarm.size, alarm.size_deviation
        text = describe(fault, pressure, working=(alarm.flow, alarm.pressure))
        return text + self._at_reference(fault)

    def _at_reference(self, fault: Fault) -> str:
        message = self._assessment
        if fault.kind not in PATHS or fault.cleared_at is not None:
            return ""
        size = message.size_at_reference_temperature[PATHS.index(fault.kind)]
        if not size > 0:
            return ""
        return f" At {message.reference_temperature:g} °C it would be {litres_per_minute(size)}."


class Viewer:
    """Looks at its topics only when polled, so that it takes next to nothing from the nodes."""

    def __init__(self, views: list[AxisView]) -> None:
        self._views = views
        self._node = node = rclpy.create_node("_ehss_up", start_parameter_services=False)
        self._executor = SingleThreadedExecutor()
        self._executor.add_node(node)
        every_change = rclpy.qos.QoSProfile(depth=50, durability=qos.LATCHED.durability)
        for view in views:
            topic = functools.partial(join_names, view.namespace)
            node.create_subscription(Leakage, topic("leakage"), view.on_leakage, qos.NEWEST)
            node.create_subscription(Status, topic("status"), view.on_status, qos.NEWEST)
            node.create_subscription(FaultStatus, topic("faults"), view.on_faults, every_change)
            node.create_subscription(
                Assessment, topic("assessment"), view.on_assessment, qos.LATCHED
            )
        node.create_subscription(
            DiagnosticArray, diagnostics.TOPIC, self._hear, qos.best_effort(50)
        )

    def poll(self) -> None:
        for _ in range(5 * len(self._views) + 2):
            self._executor.spin_once(timeout_sec=0)

    def _hear(self, message: Any) -> None:
        for view in self._views:
            view.on_diagnostics(message)

    def close(self) -> None:
        for view in self._views:
            view.end()
        self._executor.shutdown()
        self._node.destroy_node()

"""The monitor node."""

import functools
import math
import time
from typing import Any

from ehss_msgs.msg import Assessment, FaultStatus, Leakage, MonitorState, PathFault, Wear
from std_srvs.srv import Trigger

from ehss_observer.diagnosis.condition import wear
from ehss_observer.diagnosis.health import health_of
from ehss_observer.diagnosis.input_health.problems import INPUT_TIMEOUT, Problem
from ehss_observer.diagnosis.input_health.status import InputHealth
from ehss_observer.diagnosis.monitor import UNLOCATED, Fault, FaultMonitor
from ehss_observer.diagnosis.words import describe, fault_name, severe_leak
from ehss_observer.history.aggregator import SNAPSHOT_TIME, Snapshot
from ehss_observer.history.live import LiveHistory
from ehss_observer.history.records import ACKNOWLEDGED, CLEARED, PARTS, REPAIRED, Event, Setup
from ehss_observer.history.repairs import ALL, unnamed_repair_refusal
from ehss_observer.history.words import clock_time, describe_event
from ehss_observer.model.estimate import MACHINE_FAULTS, LeakEstimate
from ehss_observer.model.leaks import PATHS
from ehss_observer.nodes.messages import wire
from ehss_observer.nodes.messages.assessments import read_assessment, read_wear
from ehss_observer.nodes.messages.conversions import Timeline, time_message
from ehss_observer.nodes.messages.health import HealthPublisher
from ehss_observer.nodes.messages.last_status import report_lost_actuators
from ehss_observer.nodes.messages.learnt import follow_learning
from ehss_observer.nodes.messages.standing_alarms import StandingAlarms
from ehss_observer.nodes.messages.verdicts import Verdicts
from ehss_observer.nodes.runtime import qos
from ehss_observer.nodes.runtime.arguments import NodeArguments
from ehss_observer.nodes.runtime.base import SILENCE, AxisNode
from ehss_observer.nodes.runtime.diagnostics import OK, STALE, WARN, Status
from ehss_observer.nodes.starting.graph import ACTUATORS
from ehss_observer.nodes.starting.history_file import HistoryFile, find_history, history_path

# Alarms take tenths of a second, so estimates are read in batches, which costs far less.
_BATCH_TIME = 0.02
# While something leaks its figures change all the time. They are sent this often.
_REFRESH_TIME = 1.0
# The longest that the observer may take to forget.
_FORGETTING_TIME = 5.0
_SERVICES = {
    "acknowledge": (ACKNOWLEDGED, ""),
    "clear_faults": (CLEARED, ""),
    "note_repair": (REPAIRED, ""),
    **{f"note_repair/{part}": (REPAIRED, part) for part in (*PARTS, ALL)},
}


class MonitorNode(AxisNode):
    """Turns `leakage` and `assessment` into `faults`, diagnostics and the history."""

    GROUPS = ("monitor", "history")
    INPUT = "leakage"

    def __init__(self, name: str, arguments: NodeArguments) -> None:
        super().__init__(name, arguments)
        self._monitor, self._timeline = FaultMonitor(self.axis), Timeline()
        self._pressure, self.period = self.axis.monitor.reference_pressure, _BATCH_TIME
        self.timing.allow(2 * _BATCH_TIME)
        self._health, self._remedies = InputHealth(time.monotonic()), [""] * len(PATHS)
        path = history_path(self.axis.history.file, self.axis, self.get_namespace())
        self._open_history(find_history(path) if path else HistoryFile())
        # Only what starts a simulation knows of it, so the default file may be the wrong one.
        self._may_be_simulated = bool(path) and not self.axis.history.file
        self._first_estimate_at = math.inf
        self._verdicts = Verdicts(self._monitor, lambda kind: self._history.is_acknowledged(kind))
        self._verdicts.describe(follow_learning(self, self._verdicts.describe))
        self._summary, self._logged = HealthPublisher(self, [self.axis]), ""
        self._wear, self._usable_at = wear.Wear(math.nan, math.nan), -math.inf
        self._proving_from = -math.inf
        self._estimate: LeakEstimate | None = None
        self._codec, self._stamp, self._has_judged = wire.LeakageCodec(), 0, False
        self._published_at = self._forgetting_until = -math.inf
        self._publisher = self.create_publisher(FaultStatus, "faults", qos.LATCHED)
        self._states = self.create_publisher(MonitorState, "monitor_state", qos.RELIABLE)
        self.loop.subscribe(Leakage, "leakage", self.on_leakage, qos.EVERY, raw=True)
        self.create_subscription(Assessment, "assessment", self._on_assessment, qos.LATCHED)
        self._forget = self.create_client(Trigger, "forget_leaks")
        self.create_subscription(Wear, "wear", self._on_wear, qos.LATCHED)
        for service, (kind, part) in _SERVICES.items():
            self.create_service(Trigger, service, functools.partial(self._serve, kind, part))
        self.diagnostics.watch(*ACTUATORS, "controller", "recorder", expected=False)
        self._listen()

    def _open_history(self, file: HistoryFile) -> None:
        if file.path:
            self.get_logger().info(f"The history is kept in {file.path}")
        if file.notice:
            self.get_logger().warning(file.notice)
        setup = Setup.of(self.axis, self.get_namespace().strip("/"))
        self._file, self._problem, self._last_event = file, "", "none"
        self._history = LiveHistory(self._monitor, setup, file.path)
        self._standing = StandingAlarms(self._history, file.path)

    def _leave_history_to_the_real_machine(self) -> None:
        """A simulation must neither end that machine's alarms, nor add any."""
        self._may_be_simulated = False
        self._history.close(time.time())
        self._monitor.reset()
        self._open_history(HistoryFile())
        self.get_logger().info("The axis is simulated, so no history is kept after all.")
        self._publish(time.monotonic())

    def finish(self) -> None:
        with self.lock:
            self._snapshot()
            self._history.close(time.time())

    def sign_off(self) -> None:
        report_lost_actuators(self)

    def on_leakage(self, data: bytes) -> None:
        stamp, _, body = wire.split(data, Leakage)
        estimate, sequence = self._codec.decode(body, self._timeline.seconds(stamp))
        self.timing.record(stamp, sequence)
        now = time.monotonic()
        if now < self._forgetting_until:
            # Estimates from before the observer forgot would raise the alarm again.
            if estimate.paths.leak_probability > 0.5:
                return
            self._forgetting_until = -math.inf
        self._health.take(now, estimate.condition)
        self._health.weigh(estimate.paths)
        self._first_estimate_at = min(self._first_estimate_at, now)
        if estimate.condition != "bad_sample":
            self._stamp = stamp
        if estimate.valid:
            self._usable_at = now
        self._estimate = estimate
        if changes := self._monitor.step(estimate):
            self._history.note(time.time(), changes)
            self._publish(now)
            self._publish_health(now)
            for fault in changes:
                self.get_logger().warning(describe(fault, self._pressure))
            self.diagnostics.changed()

    def tick(self) -> None:
        if self._may_be_simulated and self.diagnostics.last_values("plant"):
            self._leave_history_to_the_real_machine()
        self._listen()
        if self._history.is_due(time.time()):
            self._snapshot()
        now = time.monotonic()
        # A cause's figures may flicker, and its remedy does not.
        before, self._remedies = self._remedies, [caveat.remedy for caveat in self._caveats(now)]
        changed = before != self._remedies
        troubled = self._monitor.active or any(self._remedies)
        first = self._health.has_seen and not self._has_judged
        if first or changed or (troubled and now - self._published_at > _REFRESH_TIME):
            self._publish(now)
        if changed:
            self.diagnostics.changed()
        if self._summary.is_due():
            self._publish_health(now)
            self._log_input_problem(now)

    def _log_input_problem(self, now: float) -> None:
        """While the robot's other nodes start, a lack of inputs is normal."""
        problem = self._input_problem(now)
        if problem.remedy != self._logged and (
            self._health.has_seen or not self.diagnostics.is_starting
        ):
            self._logged = problem.remedy
            if problem.cause:
                self.get_logger().warning(f"No verdict: {problem}")

    def _publish_state(self, now: float) -> None:
        """For the driver, which watches the supply itself."""
        active = self._monitor.active
        broken = active.keys() & MACHINE_FAULTS.keys() - {"supply_lost"}
        message = MonitorState(
            alarms_known=self._standing.known,
            estimate_age=self._health.estimate_age(now),
            severe_leak=severe_leak(active.values()),
            machine_fault=next(map(fault_name, broken), self._health.misfit),
        )
        message.header.stamp = time_message(self.ros_time())
        self._states.publish(message)

    def _publish_health(self, now: float) -> None:
        self._publish_state(now)
        caveat = next((each.cause for each in self._caveats(now) if each.cause), "")
        if not (caveat or self._health.vouches(now)):
            caveat = "no leak could have shown yet"
        self._summary.publish([health_of(self.axis, self._monitor.active, caveat)])

    def _input_problem(self, now: float) -> Problem:
        """Why no path at all can be called tight. That holds for an axis that is not enabled."""
        caveat = self._standing.caveat
        return caveat if caveat.cause else self._health.input_problem(now)

    def _caveats(self, now: float) -> list[Problem]:
        if (input_problem := self._input_problem(now)).cause:
            return [input_problem] * len(PATHS)
        return self._health.caveats(now, self._monitor.active)

    def _on_assessment(self, message: Any) -> None:
        told = read_assessment(message, self._timeline.origin or 0)
        with self.lock:
            self._health.tell(time.monotonic(), *told)
            if time.monotonic() > self._proving_from:
                self._monitor.prove(self._health.assessment.smallest_leak)

    def _on_wear(self, message: Any) -> None:
        with self.lock:
            before, self._wear = self._wear, read_wear(message)
            if self._wear.working_time < before.working_time:
                # The observer has restarted, and knows nothing of the leaks that stand.
                active = self._monitor.active
                self._monitor.resume([active[kind] for kind in active.keys() - MACHINE_FAULTS])

    def _snapshot(self) -> None:
        # A plant gets this long to make itself known.
        if self._may_be_simulated and time.monotonic() < self._first_estimate_at + INPUT_TIMEOUT:
            return
        if self._estimate and self.timing.silence() < SILENCE:
            seen = time.monotonic() - self._usable_at < SNAPSHOT_TIME
            paths = self._estimate.paths if seen else None
            self._history.take(time.time(), Snapshot(paths, self._health.assessment, self._wear))

    def _listen(self) -> None:
        """To the history's file."""
        for news in self._history.listen():
            if isinstance(news, Event):
                self._apply(news)
            else:
                since = clock_time(news.raised)
                self.get_logger().warning(f"Standing since {since}: {fault_name(news.kind)}.")
                self._publish(time.monotonic())
                self.diagnostics.changed()
        if (problem := self._history.problem) != self._problem:
            self._problem = problem
            self._standing.review()
            self.diagnostics.changed()
            if problem:
                self.get_logger().error(f"No history is kept for now. {problem}")

    def _serve(self, kind: str, part: str, _request: Any, response: Any) -> Any:
        if kind == REPAIRED and not part:
            with self.lock:
                unknown = self._standing.caveat.cause
                response.message = unnamed_repair_refusal(self._monitor.active) or (
                    unknown and f"No repair is noted, as {unknown}. Name the part, or {ALL}."
                )
            if response.message:
                return response
        told = kind == ACKNOWLEDGED or self._forget.service_is_ready()
        if not told and self.timing.silence() < SILENCE:
            response.success = False
            response.message = "Not cleared: the observer cannot yet be told to forget. Try again."
            return response
        with self.lock:
            event = Event(time.time(), kind, "" if part == ALL else part)
            self._history.record(event)
            response.success, response.message = True, self._apply(event)
        if kind != CLEARED and (self._problem or not self._file.path):
            response.message += f" No history is kept. {self._problem}".rstrip()
        return response

    def _apply(self, event: Event) -> str:
        now, touched = time.monotonic(), self._history.apply(time.time(), event)
        self._standing.hear(event)
        self._last_event = describe_event(event)
        if event.kind != ACKNOWLEDGED:
            self._forgetting_until = now + _FORGETTING_TIME
            # An assessment from before the observer forgot may still be on its way.
            self._proving_from = now + SILENCE
            self._health.begin_again(now)
            self._publish(now)
            self._publish_state(now)
            if self._forget.service_is_ready():
                self._forget.call_async(Trigger.Request())
        names = "; ".join(fault_name(fault.kind) for fault in touched)
        done = "Acknowledged" if event.kind == ACKNOWLEDGED else "Cleared"
        answer = f"{done}: {names}." if names else "No alarm stood."
        self.get_logger().warning(f"The user's word of {describe_event(event)} {answer}")
        self.diagnostics.changed()
        return answer

    def _publish(self, now: float) -> None:
        active = self._monitor.active
        if not self._standing.may_publish(active.values()):
            return
        caveats = zip(PATHS, self._caveats(now), strict=True)
        status = FaultStatus(
            paths=[self._path_fault(path, active.get(path), caveat) for path, caveat in caveats],
            unlocated_leak=UNLOCATED in active,
            machine_fault=next((kind for kind in active if kind in MACHINE_FAULTS), ""),
            reference_pressure=self._pressure,
            lost_volume=self._monitor.lost_volume,
        )
        status.header.stamp, self._published_at = time_message(self._stamp), now
        self._has_judged = self._health.has_seen
        self._publisher.publish(status)

    def _path_fault(self, path: str, fault: Fault | None, caveat: Problem) -> Any:
        if fault is None:
            known = self._health.has_seen and not caveat.cause
            return PathFault(path=path, state=PathFault.OK if known else PathFault.UNKNOWN)
        return PathFault(
            path=path,
            state=PathFault.SEVERE if fault.severe else PathFault.LEAKING,
            flow=fault.flow,
            size=fault.size,
            size_deviation=fault.size_deviation,
            first_seen=time_message(self._first_seen(fault)),
        )

    def _first_seen(self, fault: Fault) -> int:
        """An alarm from an earlier run has no place on this one's timeline."""
        if math.isfinite(fault.detected_at):
            return self._timeline.stamp_at(fault.detected_at)
        alarm = self._history.alarm(fault.kind)
        return round(alarm.raised * 1e9) if alarm and not self.axis.use_sim_time else 0

    def statuses(self) -> list[Status]:
        if not self._file.path:
            return self._leak_statuses()
        values = {"file": self._file.path, "last event": self._last_event}
        if self._file.notice:
            values["notice"] = self._file.notice
        problem = str(self._standing.caveat) or self._history.problem
        kept = Status(WARN if problem else OK, problem or "kept", values, "history")
        return [*self._leak_statuses(), kept]

    def _leak_statuses(self) -> list[Status]:
        (own,) = super().statuses()
        with self.lock:
            estimate, assessment = self._estimate, self._health.assessment
            now = time.monotonic()
            caveats = self._caveats(now)
            overall = self._verdicts.overall(
                estimate, assessment, self._input_problem(now), caveats
            )
            if own.level == STALE or estimate is None:
                if not (self._monitor.active or self._input_problem(now).cause):
                    overall = Status(STALE, own.message, part="leakage")
                silent = (self._verdicts.silent(path, own.message, estimate) for path in PATHS)
                return [own, overall, *silent]
            paths = [
                self._verdicts.path(index, estimate, assessment, caveat)
                for index, caveat in enumerate(caveats)
            ]
        return [own, overall, *paths]

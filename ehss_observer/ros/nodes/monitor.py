"""The monitor node."""

import math
import time
from typing import Any

from ehss_msgs import msg
from ehss_msgs.msg import FaultStatus, Leakage, MonitorState, PathFault

from ehss_observer.config.axis import Axis
from ehss_observer.history.aggregator import SNAPSHOT_TIME, Snapshot
from ehss_observer.model.estimate import MACHINE_FAULTS, LeakEstimate
from ehss_observer.model.leaks import PATHS, ByPath
from ehss_observer.model.parts import Causes
from ehss_observer.report.fault_words import describe, severe_leak
from ehss_observer.report.part_words import suspect_sentence
from ehss_observer.report.status_words import explained
from ehss_observer.ros.graph import ACTUATORS
from ehss_observer.ros.messages import status_diagnostics as verdicts
from ehss_observer.ros.messages import wire
from ehss_observer.ros.messages.conversions import (
    Timeline,
    fields_of,
    read_assessment,
    read_wear,
    time_message,
)
from ehss_observer.ros.messages.health import HealthPublisher, path_state, status_message
from ehss_observer.ros.messages.last_status import report_lost_actuators
from ehss_observer.ros.messages.learnt import follow_learning
from ehss_observer.ros.messages.suspects import read_causes, suspects_message
from ehss_observer.ros.nodes.monitor_alerts import MonitorAlerts
from ehss_observer.ros.nodes.monitor_history import MonitorHistory
from ehss_observer.ros.runtime import qos
from ehss_observer.ros.runtime.arguments import NodeArguments
from ehss_observer.ros.runtime.base import SILENCE, AxisNode
from ehss_observer.ros.runtime.diagnostics import STALE, Diagnostic
from ehss_observer.verdict import status as result
from ehss_observer.verdict.assessment import Assessment, Wear
from ehss_observer.verdict.fault import UNLOCATED, Fault, fault_name
from ehss_observer.verdict.input_problems import INPUT_TIMEOUT, MISFIT, EstimateWatch, Problem
from ehss_observer.verdict.monitor import MonitorCore
from ehss_observer.verdict.run_facts import RunFacts
from ehss_observer.verdict.status_rules import STARTING, status_of

# Alarms take tenths of a second, so estimates are read in batches, which costs far less.
_BATCH_TIME = 0.02
# While something leaks its figures change all the time. They are sent this often.
_REFRESH_TIME = 1.0
# The longest that the observer may take to forget.
_FORGETTING_TIME = 5.0
# In s. Causes that come this soon after a person's word may be from before the observer forgot.
_IN_FLIGHT_TIME = 0.2


class MonitorNode(AxisNode):
    """Turns `leakage` and `assessment` into the status, all that shows it, and the history."""

    GROUPS = ("monitor", "history", "alerts")
    INPUT = "leakage"
    FOLLOWS = True

    def __init__(self, name: str, arguments: NodeArguments) -> None:
        super().__init__(name, arguments)
        self._monitor, self._timeline = MonitorCore(self.axis), Timeline()
        self._pressure, self.period = self.axis.monitor.reference_pressure, _BATCH_TIME
        self.timing.allow(2 * _BATCH_TIME)
        self._estimates, self._assessment = EstimateWatch(self.loop.now()), Assessment()
        self._facts, self._status = RunFacts(self.axis), result.Status.of([STARTING])
        self._shown: list[object] = []
        self._alerts = MonitorAlerts(self) if self.axis.alerts.file else None
        self._history = MonitorHistory(self, self._monitor, self._publish, self._begin_again)
        self._first_estimate_at = math.inf
        self._calibrated = follow_learning(self, self._recalibrate)
        self._health, self._logged = HealthPublisher(self, [self.axis]), ""
        self._wear, self._usable_at = Wear(math.nan, math.nan), -math.inf
        self._proving_from = self._causes_from = -math.inf
        self._estimate: LeakEstimate | None = None
        self._codec, self._stamp = wire.LeakageCodec(), 0
        self._published_at = self._forgetting_until = -math.inf
        self._publisher = self.create_publisher(FaultStatus, "faults", qos.LATCHED)
        self._states = self.create_publisher(MonitorState, "monitor_state", qos.RELIABLE)
        self._statuses = self.create_publisher(msg.Status, "status", qos.LATCHED)
        self._suspects = self.create_publisher(msg.Suspects, "suspects", qos.LATCHED)
        self.loop.subscribe(Leakage, "leakage", self.on_leakage, qos.EVERY, raw=True)
        self.loop.follow(msg.Assessment, "assessment", self._on_assessment, qos.LATCHED)
        self.loop.follow(msg.ObserverState, "observer_state", self._on_observer, qos.LATCHED)
        self.loop.follow(msg.Wear, "wear", self._on_wear, qos.LATCHED)
        self._history.offer_services()
        self.diagnostics.watch(*ACTUATORS, "controller", "recorder", expected=False)
        self._history.listen()

    def _recalibrate(self, axis: Axis) -> None:
        self._calibrated = axis

    def finish(self) -> None:
        with self.lock:
            self._snapshot()
            self._history.live.close(time.time())
        if self._alerts:
            self._alerts.close()

    def sign_off(self) -> None:
        report_lost_actuators(self)

    def on_leakage(self, data: bytes) -> None:
        stamp, _, body = wire.split(data, Leakage)
        estimate, sequence = self._codec.decode(body, self._timeline.seconds(stamp))
        self.timing.record(stamp, sequence)
        now = self.loop.now()
        if time.monotonic() < self._forgetting_until:
            # Estimates from before the observer forgot would raise the alarm again.
            if estimate.paths.leak_probability > 0.5:
                return
            self._forgetting_until = -math.inf
        self._estimates.take(now, estimate.condition)
        if not self._estimate or estimate.paths is not self._estimate.paths:
            self._facts.weigh(estimate.paths)
        self._first_estimate_at = min(self._first_estimate_at, now)
        if estimate.condition != "bad_sample":
            self._stamp = stamp
        if estimate.valid:
            self._usable_at = now
        self._estimate = estimate
        if changes := self._monitor.step(estimate):
            self._history.live.note(time.time(), changes)
            self._facts.note(changes)
            self._publish()
            for fault in changes:
                text, blame = describe(fault, self._pressure), suspect_sentence(fault.suspects)
                self.get_logger().warning(f"{text} {blame}." if blame else text)

    def tick(self) -> None:
        if self._history.may_be_simulated and self.diagnostics.last_values("plant"):
            self._history.leave_to_the_real_machine()
        self._history.listen()
        if self._history.live.is_due(time.time()):
            self._snapshot()
        if self._health.is_due():
            self._publish()

    def _publish(self) -> None:
        """Work out the status, and show it on every topic."""
        history, caveat = self._history.live, self._history.standing.caveat
        now = self.loop.now()
        problem = self._estimates.problem(now)
        facts = self._facts.facts(
            self._monitor.active,
            # The observer's bounds may come before the estimate that says whether a leak is likely.
            self._assessment if self._estimate else Assessment(),
            caveat if caveat.cause else problem,
            history.is_acknowledged,
            history.trends,
        )
        self._status = status = status_of(facts, time.time())
        stamp = time_message(self.ros_time())
        for publisher, message in (
            (self._states, self._for_the_driver(now, problem)),
            (self._statuses, status_message(status, self._pressure, self._monitor.lost_volume)),
        ):
            message.header.stamp = stamp
            publisher.publish(message)
        self._health.publish([status])
        # A cause's figures may flicker, and its remedy does not.
        shown: list[object] = [(r.code, r.kind, r.remedy, r.acknowledged) for r in status.reasons]
        shown += [(place, each.part) for place, each in enumerate(status.suspects)]
        changed, self._shown = set(shown) != set(self._shown), shown
        if changed:
            self.diagnostics.changed()
        is_troubled = status.state != result.OK or status.suspects
        if changed or (is_troubled and now - self._published_at > _REFRESH_TIME):
            self._publish_faults(now)
        self._log_doubt()
        if self._alerts:
            self._alerts.observe(facts, status, self._estimates.has_seen)

    def _log_doubt(self) -> None:
        """While the robot's other nodes start, a lack of inputs is normal."""
        doubt = self._status.doubt
        remedy = doubt.remedy if doubt else ""
        if remedy != self._logged and (
            self._estimates.has_seen or not self.diagnostics.is_starting
        ):
            self._logged = remedy
            if doubt:
                self.diagnostics.log.warning(explained(doubt), time.monotonic())

    def _for_the_driver(self, now: float, problem: Problem) -> Any:
        """It watches the supply itself."""
        active = self._monitor.active
        broken = active.keys() & MACHINE_FAULTS.keys() - {"supply_lost"}
        return MonitorState(
            alarms_known=self._history.standing.known,
            estimate_age=self._estimates.estimate_age(now),
            severe_leak=severe_leak(active.values()),
            machine_fault=next(map(fault_name, broken), problem.cause * (problem.code == MISFIT)),
        )

    def _on_assessment(self, message: Any) -> None:
        told = read_assessment(message, self._timeline.origin or 0)
        with self.lock:
            if time.monotonic() > self._proving_from:
                working = self._assessment.working_pressure
                self._assessment = told._replace(working_pressure=working)
                self._monitor.prove(told.smallest_leak)

    def _on_observer(self, message: Any) -> None:
        pressures = ByPath(*message.working_pressure.tolist())
        with self.lock:
            self._estimates.tell(self.loop.now(), fields_of(message, Problem))
            self._assessment = self._assessment._replace(working_pressure=pressures)
            if time.monotonic() > self._causes_from:
                self._codec.tell(read_causes(message))

    def _on_wear(self, message: Any) -> None:
        with self.lock:
            before, self._wear = self._wear, read_wear(message)
            if self._wear.working_time < before.working_time:
                # The observer has restarted, and knows nothing of the leaks that stand.
                active = self._monitor.active
                self._monitor.resume([active[kind] for kind in active.keys() - MACHINE_FAULTS])

    def _snapshot(self) -> None:
        # A plant gets this long to make itself known.
        if (
            self._history.may_be_simulated
            and self.loop.now() < self._first_estimate_at + INPUT_TIMEOUT
        ):
            return
        if self._estimate and self.timing.silence() < SILENCE:
            seen = self.loop.now() - self._usable_at < SNAPSHOT_TIME
            paths = self._estimate.paths if seen else None
            likely = self._facts.likely(self._monitor.active)
            snapshot = Snapshot(paths, self._assessment, self._wear, likely, self._facts.findings)
            self._history.live.take(time.time(), snapshot)

    def _begin_again(self) -> None:
        """The observer is about to forget. What it sent before may be on its way, by the wall."""
        now = time.monotonic()
        self._forgetting_until, self._proving_from = now + _FORGETTING_TIME, now + SILENCE
        self._causes_from = now + _IN_FLIGHT_TIME
        self._codec.tell(Causes())
        self._facts.begin_again()
        self._assessment = Assessment()

    def _publish_faults(self, now: float) -> None:
        status, active = self._status, self._monitor.active
        has_news = self._estimates.has_seen or status.doubt or active or self._published_at > 0
        if not (has_news and self._history.standing.may_publish(active.values())):
            return
        message = FaultStatus(
            paths=[self._path_fault(path, active.get(path)) for path in PATHS],
            unlocated_leak=UNLOCATED in active,
            machine_fault=next((kind for kind in active if kind in MACHINE_FAULTS), ""),
            reference_pressure=self._pressure,
            lost_volume=self._monitor.lost_volume,
        )
        message.header.stamp, self._published_at = time_message(self._stamp), now
        self._publisher.publish(message)
        suspects = suspects_message(status)
        suspects.header.stamp = time_message(self.ros_time())
        self._suspects.publish(suspects)

    def _path_fault(self, path: str, fault: Fault | None) -> Any:
        message = PathFault(path=path, state=path_state(self._status, path))
        if fault:
            message.flow, message.size = fault.flow, fault.size
            message.size_deviation = fault.size_deviation
            message.first_seen = time_message(self._first_seen(fault))
        return message

    def _first_seen(self, fault: Fault) -> int:
        """An alarm from an earlier run has no place on this one's timeline."""
        if math.isfinite(fault.detected_at):
            return self._timeline.stamp_at(fault.detected_at)
        alarm = self._history.live.alarm(fault.kind)
        return round(alarm.raised * 1e9) if alarm and not self.axis.use_sim_time else 0

    def statuses(self) -> list[Diagnostic]:
        alerts = self._alerts.statuses() if self._alerts else []
        return [*self._leak_statuses(), *self._history.statuses(), *alerts]

    def _leak_statuses(self) -> list[Diagnostic]:
        (own,) = super().statuses()
        with self.lock:
            axis, status, assessment = self._calibrated, self._status, self._assessment
            estimate = None if own.level == STALE else self._estimate
            lost = self._monitor.lost_volume
        if status.reasons == (STARTING,):
            return [own]
        overall = verdicts.overall(axis, status, estimate, assessment, lost)
        paths = [verdicts.of_path(axis, status, path, estimate, assessment) for path in PATHS]
        if own.level == STALE:
            # An alarm that is taken up at the start keeps its level.
            paths = [
                each._replace(level=STALE, message=f"{each.message}; {own.message}")
                if self._estimate or status.about(each.part) not in status.alarms
                else each
                for each in paths
            ]
            if not (status.alarms or status.doubt):
                overall = overall._replace(level=STALE, message=own.message)
        return [own, overall, *paths]

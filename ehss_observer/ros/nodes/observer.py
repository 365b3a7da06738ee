"""The observer node."""

from typing import Any

from ehss_msgs.msg import Assessment, HydraulicState, Leakage, ObserverState, StateEstimate, Wear
from std_srvs.srv import Trigger

from ehss_observer.config.axis import Axis
from ehss_observer.core import compiled
from ehss_observer.core.process import PartStop
from ehss_observer.model.estimate import CONDITIONS
from ehss_observer.model.parts import Causes
from ehss_observer.report.fault_words import supply_caveat
from ehss_observer.ros.messages import wire
from ehss_observer.ros.messages.conversions import (
    Timeline,
    assessment_message,
    observer_state_message,
    time_message,
    wear_message,
)
from ehss_observer.ros.messages.learnt import follow_learning
from ehss_observer.ros.messages.robot_samples import TopicSamples
from ehss_observer.ros.messages.robot_signals import LiveSignals
from ehss_observer.ros.messages.suspects import is_news
from ehss_observer.ros.messages.thermometer import thermometer_of
from ehss_observer.ros.nodes.observer_black_box import ObserverBlackBox
from ehss_observer.ros.runtime import qos
from ehss_observer.ros.runtime.arguments import NodeArguments
from ehss_observer.ros.runtime.base import MACHINE, AxisNode
from ehss_observer.ros.runtime.diagnostics import OK, STALE, WARN, Diagnostic
from ehss_observer.verdict.assessment import UNKNOWN
from ehss_observer.verdict.input_problems import (
    InputWatch,
    Problem,
    Stream,
    signal_problem,
)
from ehss_observer.verdict.leak_observer import ObserverCore

_SUBSCRIBER_CHECK_SAMPLES = 50
_ASSESSMENT_TIME = 0.5
# With many topics, samples are taken in batches of this time in s. That saves most wake-ups.
_BATCH_TIME = 0.005
# The same with many axes in one process, in s.
_SHARED_TIME = 0.01


class ObserverNode(AxisNode):
    """A `leakage` message for each sample, and a `state_estimate` while anyone listens."""

    GROUPS = (*MACHINE, "observer", "monitor", "joint", "inputs", "learning", "black_box")
    FOLLOWS = True

    def __init__(self, name: str, arguments: NodeArguments) -> None:
        super().__init__(name, arguments)
        self.axis = follow_learning(self, self._recalibrate)
        self._observer, self._timeline = ObserverCore(self.axis), Timeline()
        self._codec, self._condition, self._stamp = wire.LeakageCodec(), "", 0
        self._send = self.loop.sender(Leakage, "leakage", qos.RELIABLE)
        self._estimates = self.create_publisher(StateEstimate, "state_estimate", qos.RELIABLE)
        self._assessments = self.create_publisher(Assessment, "assessment", qos.LATCHED)
        self._observer_states = self.create_publisher(ObserverState, "observer_state", qos.LATCHED)
        self._wears = self.create_publisher(Wear, "wear", qos.LATCHED)
        self._listeners, self._working_pressure = 0, UNKNOWN
        # The newest causes, and those that the monitor has been told.
        self._causes = self._told = Causes()
        self._black_box = ObserverBlackBox(self, self._timeline)
        self._signals = LiveSignals(self)
        self._inputs: TopicSamples | None = None
        self._states = Stream(self.resolve_topic_name("hydraulic_state"))
        if self.axis.inputs.source == "topics":
            self.period = _BATCH_TIME
            self._inputs = TopicSamples(self, self._signals)
        else:
            self.loop.subscribe(
                HydraulicState, "hydraulic_state", self.on_state, qos.EVERY, raw=True
            )
        streams = self._inputs.streams if self._inputs else {"sample": self._states}
        self._watch = InputWatch(streams, self.axis.inputs.timeout, self.loop.now())
        self._problem, self._thermometer = Problem(), thermometer_of(self, self._signals)
        self.create_service(Trigger, "forget_leaks", self._forget)
        self.loop.every(_ASSESSMENT_TIME, self._assess)
        self.loop.every(_ASSESSMENT_TIME, self._black_box.review)
        self.diagnostics.watch("monitor")
        if notice := compiled.notice():
            self.get_logger().warning(notice)

    def prepare(self, stop: PartStop, shared: bool) -> None:
        super().prepare(stop, shared)
        if shared and not self.period:
            self.period = _SHARED_TIME
            self.timing.allow(2 * _SHARED_TIME)

    def finish(self) -> None:
        self._signals.close()

    def sign_off(self) -> None:
        self._black_box.close()

    def tick(self) -> None:
        for state in self._inputs.states() if self._inputs else ():
            self.on_state(state)

    def on_state(self, data: bytes) -> None:
        head, sample, sequence, _, simulated = self._timeline.take_state(data)
        temperature = self._thermometer.take()
        estimate = self._observer.step(sample, temperature)
        self._black_box.take(sample, estimate, temperature, simulated)
        if estimate.paths.causes is not self._causes:
            self._causes = estimate.paths.causes
            if is_news(self._causes, self._told):
                self._tell_monitor()
        self._send(self._codec.encode(head, sequence, estimate))
        if self.timing.samples % _SUBSCRIBER_CHECK_SAMPLES == 0:
            self._listeners = self._estimates.get_subscription_count()
        stamp, now = self._timeline.stamp, self.loop.now()
        self.timing.record(stamp, sequence)
        self._condition = estimate.condition
        if estimate.condition != "bad_sample":
            self._stamp = stamp
        self._states.hear(now, stamp, 0, sequence)
        self._watch.take(now, sample, estimate.condition)
        if self._listeners:
            self._estimates.publish(wire.encode_estimate(head, sequence, self._observer.state()))

    def _tell_monitor(self) -> None:
        """Under the lock, so that no older causes overtake newer ones."""
        message = observer_state_message(self._working_pressure, self._problem, self._causes)
        message.header.stamp, self._told = time_message(self._stamp), self._causes
        self._observer_states.publish(message)

    def _assess(self) -> None:
        with self.lock:
            if self._inputs:
                self._inputs.review()
            assessment, problem = self._observer.assessment(), self._watch.review(self.loop.now())
            wear = self._observer.wear()
            if not problem.cause or not self._observer.fits_axis:
                problem = signal_problem(self._observer)
            before, self._problem = self._problem, problem
            self._working_pressure = assessment.working_pressure
            self._tell_monitor()
        message = assessment_message(assessment, problem, self.axis.monitor, self._timeline)
        for publisher, each in ((self._assessments, message), (self._wears, wear_message(wear))):
            each.header.stamp = time_message(self._stamp)
            publisher.publish(each)
        if problem.remedy != before.remedy:
            self.diagnostics.changed()

    def _recalibrate(self, axis: Axis) -> None:
        observer = ObserverCore(axis)
        with self.lock:
            self.axis, self._observer, self._causes = axis, observer, Causes()
        self._assess()

    def _forget(self, _request: Any, response: Any) -> Any:
        with self.lock:
            self._observer.reset()
            self._causes = Causes()
        self._assess()
        response.success, response.message = True, "Forgotten."
        return response

    def statuses(self) -> list[Diagnostic]:
        (status,) = super().statuses()
        values = {**status.values, "estimate": CONDITIONS.get(self._condition, "none yet")}
        values["core"] = compiled.description()
        if self._inputs and (missing := self._inputs.missing()):
            status = Diagnostic(STALE, f"missing input: {missing}")
        if self._problem.cause:
            inputs = Diagnostic(WARN, str(self._problem), self._problem._asdict(), "inputs")
        elif (unused := self._signals.problem()).cause:
            inputs = Diagnostic(WARN, str(unused), part="inputs")
        elif not self._observer.supply_measured and (caveats := supply_caveat(self.axis)):
            # The second line is there only if the calibration had the sensor.
            inputs = Diagnostic(WARN if caveats[1:] else OK, " ".join(caveats), part="inputs")
        else:
            inputs = Diagnostic(OK, "no problem found", part="inputs")
        return [status._replace(values=values), inputs, self._black_box.status()]

"""From samples to leak estimates: the sliding-mode observer, the checks and the path finder."""

import math
from collections import deque

from ehss_observer.diagnosis.assessment import Assessment
from ehss_observer.diagnosis.holds import Hold, HoldWatch
from ehss_observer.diagnosis.joining import Joiner
from ehss_observer.diagnosis.odometer import Odometer
from ehss_observer.diagnosis.offset_check import OffsetCheck
from ehss_observer.diagnosis.paths import PathFinder
from ehss_observer.diagnosis.sensor_checks import SensorChecks
from ehss_observer.diagnosis.speed_check import SpeedCheck
from ehss_observer.diagnosis.supply_check import SupplyCheck
from ehss_observer.diagnosis.valve_check import ValveCheck
from ehss_observer.diagnosis.wear import Wear
from ehss_observer.estimation.cadence import POSITION, Cadence
from ehss_observer.estimation.friction import FrictionWatch
from ehss_observer.estimation.model_error import ErrorModel
from ehss_observer.estimation.observer import SlidingObserver, StateEstimate
from ehss_observer.estimation.thermometer import Thermometer
from ehss_observer.estimation.windows import BLOCK_TIME, Window, WindowAverager
from ehss_observer.model.chambers import END_ZONE
from ehss_observer.model.circuits import Port, make_circuit
from ehss_observer.model.circuits.servo import ServoCircuit
from ehss_observer.model.clock import SLOWEST_PERIOD, Clock, Tick
from ehss_observer.model.estimate import MACHINE_FAULTS, LeakEstimate
from ehss_observer.model.leaks import ZEROS, ByPath, LeakLaw, into_chambers
from ehss_observer.model.sample import ABSURD, A, B, Sample
from ehss_observer.parameters.axis import Axis

# The spool starts from a guess, and the filter from zero. Each forgets that in this many lags.
_SPOOL_LAGS, _FILTER_LAGS = 6, 5
# A new fault may pass for a leak in this many windows, which is a second.
_RECENT_WINDOWS = 20
# How many blocks a window may span, and how many periods may pass before a gap counts as one.
_WINDOW_BLOCKS, _GAP_PERIODS = 2.2, 2.5
_BOTH_UNKNOWN = Port.UNKNOWN, Port.UNKNOWN
# The flows are unknown in these conditions, but the force balance holds.
_FORCES_KNOWN = ("unmetered", "cavitation")


class LeakObserver:
    """Estimates each leak path's flow from the samples of one axis.

    >>> from ehss_observer import load_axis
    >>> observer = LeakObserver(load_axis())
    >>> observer.step(Sample(0.0, 0.0, 9e5, 15e5, 30e5, 0.1)).condition
    'settling'
    """

    def __init__(self, axis: Axis) -> None:
        self._axis = axis
        model, stroke = axis.calibration, axis.cylinder.stroke
        self._retracted, self._extended = END_ZONE * stroke, (1 - END_ZONE) * stroke
        self._settle_time = (
            _SPOOL_LAGS * model.time_constant + _FILTER_LAGS * axis.observer.filter_time
        )
        self._circuit, self._least_supply = make_circuit(axis), axis.monitor.min_supply_pressure
        self.reset()

    def reset(self) -> None:
        """Forget everything, including the leaks found so far."""
        axis = self._axis
        self._observer, self._paths = SlidingObserver(axis), PathFinder(axis)
        self._clock, self._thermometer = Clock(), Thermometer(axis)
        self._errors = ErrorModel(axis)
        self._holds, self._joiner = HoldWatch(), Joiner(axis, self._errors)
        self._windows = WindowAverager(axis)
        self._odometer, self._friction = Odometer(axis), FrictionWatch(axis)
        self._samples = self._usable = 0
        # The leaks as known a second ago, before a new fault could have been taken for one.
        self._earlier_laws: deque[LeakLaw] = deque([self._paths.law], maxlen=_RECENT_WINDOWS)
        self._reset_checks()

    def _reset_checks(self) -> None:
        """Forget all that remembers a stamp."""
        axis = self._axis
        self._sensors, self._supply = SensorChecks(axis), SupplyCheck(axis)
        four_edges = not (self._circuit.COMPENSATED or any(self._circuit.held))
        self._valve = ValveCheck(axis) if four_edges else SpeedCheck(axis)
        self._offsets, self._offset_doubt = OffsetCheck(axis), ""
        self._cadence = Cadence()
        self._max_gap = max(axis.observer.max_gap, SLOWEST_PERIOD)
        self._window_time = _WINDOW_BLOCKS * BLOCK_TIME
        self._last: Sample | None = None
        self._settled_at = self._spoilt_until = self._forces_from = -math.inf
        self._valve_stuck, self._condition = False, "settling"

    def state(self) -> StateEstimate:
        """Spool, pressures, motion, disturbances and adaptive gains at the last sample."""
        return self._observer.state()

    @property
    def hold(self) -> Hold | None:
        """The hold that the cylinder is in, with its drift; `None` while it works or pauses."""
        return self._holds.hold

    def assessment(self) -> Assessment:
        """What the work so far could have shown. It changes 20 times a second at most."""
        paths, thermometer = self._paths.estimates, self._thermometer
        return Assessment(
            *self._paths.limits(),
            self._usable / max(1, self._samples),
            thermometer.temperature,
            ByPath(*map(thermometer.at_reference, paths.size, paths.exponent)),
            self._paths.departures,
            self.hold,
        )

    def wear(self) -> Wear:
        """The work done so far, the friction, and the internal leak along the stroke."""
        odometer, profile = self._odometer, self._paths.survey.profile()
        return Wear(odometer.working_time, odometer.distance, self._friction.friction, profile)

    def step(self, sample: Sample, oil_temperature: float | None = None) -> LeakEstimate:
        """Take the next sample. A late, repeated or incomplete one gives an estimate not valid.

        `oil_temperature` in °C may come with every sample, or only now and then.
        """
        time, command, p_a, p_b, p_s, position, _ = sample
        if (tick := self._clock.tick(time)) is not Tick.NEXT:
            self._follow_clock(tick, time)
        self._samples += 1
        if oil_temperature is not None:
            self._thermometer.read(oil_temperature)
        size = abs(command) + abs(p_a) + abs(p_b) + abs(p_s) + abs(position)
        if tick is Tick.DROP or not size < ABSURD:
            return self._without_sample(time)
        if self._cadence.add(sample):
            self._follow_cadence()
        last = self._last
        if last is None or time - last.time > self._max_gap:
            return self._step_over_gap(sample)
        self._last = sample
        observer = self._observer
        balance = observer.step(sample)
        sensor_fault = self._sensors.step(sample) or self._offset_doubt

        if p_s < self._least_supply and (low := self._supply.low(last, sample)):
            condition = low
        elif not self._retracted < position < self._extended:
            # A reading may rest on its limit here, and a stuck valve is bound to end here.
            cause = sensor_fault if sensor_fault.endswith("_jump") else ""
            condition = "valve_stuck" if self._valve_stuck else cause or "end_stop"
        elif sensor_fault:
            condition = sensor_fault
        elif self._valve_stuck:
            condition = "valve_stuck"
        elif time < self._settled_at or not self._cadence.known:
            condition = "settling"
        elif not (observer.ports[A] or observer.ports[B]):
            condition = (
                "cavitation" if min(p_a, p_b) < ServoCircuit.LOWEST_PRESSURE else "unmetered"
            )
        else:
            condition = "ok"
        if condition == "ok":
            self._usable += 1
        else:
            self._spoil(condition, time)
        self._condition = condition

        if window := self._windows.add(balance, observer.ports, sample):
            self._take_window(window, time)
        internal, external_a, external_b = self._paths.named_law.flows(p_a, p_b)
        return LeakEstimate(
            time,
            observer.chamber_a,
            observer.chamber_b,
            internal,
            external_a,
            external_b,
            condition == "ok",
            condition,
            self._paths.estimates,
        )

    def _follow_clock(self, tick: Tick, time: float) -> None:
        if tick is Tick.NEW_RUN:
            self.reset()
            self._clock.tick(time)
        elif tick is Tick.SET_BACK:
            self._reset_checks()

    def _follow_cadence(self) -> None:
        cadence = self._cadence
        self._max_gap = max(self._axis.observer.max_gap, _GAP_PERIODS * cadence.period)
        self._window_time = _WINDOW_BLOCKS * max(BLOCK_TIME, cadence.period)
        self._errors.adapt(cadence)
        self._sensors.adapt(cadence)
        self._odometer.adapt(cadence.steps[POSITION])

    def _spoil(self, condition: str, time: float) -> None:
        """Keep every window that holds this sample out of the diagnosis."""
        self._spoilt_until = time + self._window_time
        if condition not in _FORCES_KNOWN:
            self._forces_from = self._spoilt_until
        if condition in MACHINE_FAULTS:
            self._settled_at = time + self._settle_time
            if self._condition not in MACHINE_FAULTS:
                self._paths.unlearn()

    def _take_window(self, window: Window, time: float) -> None:
        earliest, pressures = self._earlier_laws[0], window.pressures
        leaks = earliest.flows(pressures.a, pressures.b)
        known = self._observer.assumed = into_chambers(*leaks)
        unexplained = window.leak[A] - known[A], window.leak[B] - known[B]
        self._errors.follow(window)
        self._follow_work(window, time)
        self._thermometer.advance(window.duration)
        doubt, offsets = self._errors.doubt(window), self._sensors.offsets
        self._offset_doubt = self._offsets.condition(window, doubt, unexplained, offsets)
        if self._offset_doubt:
            self._spoilt_until = time + self._window_time
        usable = time > self._spoilt_until and window.ports != _BOTH_UNKNOWN
        if usable or self._condition == "valve_stuck":
            self._valve_stuck = self._valve.stuck(window, doubt, unexplained)
        if not usable or self._valve.suspect:
            self._holds.interrupt()
            self._joiner.interrupt()
            return
        self._holds.take(window, time)
        for due in self._joiner.take(window, self._holds.age):
            its_doubt = doubt if due is window else self._errors.doubt(due)
            self._paths.learn(due, its_doubt, self._thermometer.thinning())
        self._earlier_laws.append(self._paths.law)
        self._observer.correction.departures = self._paths.departures

    def _follow_work(self, window: Window, time: float) -> None:
        if self._condition == "position_jump":
            self._odometer.interrupt()
        else:
            self._odometer.take(window)
        if time > self._forces_from:
            self._friction.take(window, time)
        else:
            self._friction.interrupt()

    def _step_over_gap(self, sample: Sample) -> LeakEstimate:
        self._last, self._settled_at = sample, sample.time + self._settle_time
        self._observer.restart(sample)
        self._windows.restart()
        self._sensors.restart()
        self._odometer.interrupt()
        self._friction.interrupt()
        self._holds.interrupt()
        self._joiner.interrupt()
        flows = self._paths.named_law.flows(sample.pressure_a, sample.pressure_b)
        return LeakEstimate(sample.time, 0.0, 0.0, *flows, False, "settling", self._paths.estimates)

    def _without_sample(self, time: float) -> LeakEstimate:
        last, observer = self._last, self._observer
        flows = self._paths.named_law.flows(last.pressure_a, last.pressure_b) if last else ZEROS
        paths = self._paths.estimates
        return LeakEstimate(
            time, observer.chamber_a, observer.chamber_b, *flows, False, "bad_sample", paths
        )

"""From samples to leak estimates: the sliding-mode observer, the checks and the verdict."""

import math

from ehss_observer.config.axis import Axis
from ehss_observer.model.chambers import END_ZONE
from ehss_observer.model.circuits.servo import ServoCircuit
from ehss_observer.model.clock import NEXT, SLOWEST_PERIOD, Clock, Tick
from ehss_observer.model.estimate import (
    MACHINE_FAULTS,
    Detectability,
    EstimateFields,
    LeakEstimate,
    StateEstimate,
)
from ehss_observer.model.leaks import ZEROS, ByPath
from ehss_observer.model.ports import UNKNOWN
from ehss_observer.model.sample import (
    ABSURD,
    PRESSURE_A,
    PRESSURE_B,
    SENSORS,
    SUPPLY_COMMAND,
    TIME,
    Readings,
    Sample,
    new_tuple,
)
from ehss_observer.model.window import Window
from ehss_observer.observer.cadence import POSITION, ROUNDING, Cadence
from ehss_observer.observer.friction import FrictionWatch
from ehss_observer.observer.observer import SlidingObserver
from ehss_observer.observer.stand_ins import StandIns, needs_stand_ins
from ehss_observer.observer.thermometer import Thermometer
from ehss_observer.observer.windows import BLOCK_TIME, WindowAverager
from ehss_observer.verdict.all_clear import BestBounds, WorkingPressure
from ehss_observer.verdict.assessment import UNBOUNDED, Assessment, Hold, Wear
from ehss_observer.verdict.checks.readings import SensorChecks
from ehss_observer.verdict.checks.supply import SupplyCheck
from ehss_observer.verdict.grown_friction import grown_friction
from ehss_observer.verdict.guarded_verdict import GuardedVerdict
from ehss_observer.verdict.odometer import Odometer
from ehss_observer.verdict.weak_pump import PumpWatch, can_judge_pump

# The spool starts from a guess, which it forgets in this many lags.
_SPOOL_LAGS = 6
# The flow filter starts from zero, which it forgets in this many of its own.
_FILTER_LAGS = 5
# A window may span this many blocks.
_WINDOW_BLOCKS = 2.2
# After this many periods with no sample, there is a gap.
_GAP_PERIODS = 2.5
_DROP = Tick.DROP
# In s: how often the all-clear is noted, to be remembered.
_BOUND_TIME = 1.0
# The flows are unknown in these conditions, but the force balance holds.
_FORCES_KNOWN = ("unmetered", "cavitation")


class ObserverCore:
    """Estimates each leak path's flow from the samples of one axis.

    >>> from ehss_observer import LeakObserver, load_axis
    >>> observer = LeakObserver(load_axis())
    >>> observer.step(Sample(0.0, 0.0, 9e5, 15e5, 30e5, 0.1)).condition
    'settling'
    """

    def __init__(self, axis: Axis) -> None:
        self._axis = self._stated_axis = axis
        self._awaits_supply = True
        model, stroke = axis.calibration, axis.cylinder.stroke
        self._retracted, self._extended = END_ZONE * stroke, (1 - END_ZONE) * stroke
        self._settle_time = (
            _SPOOL_LAGS * model.time_constant + _FILTER_LAGS * axis.observer.filter_time
        )
        self._least_supply = axis.monitor.min_supply_pressure
        self._stated_gap = axis.observer.max_gap
        self.reset()

    def reset(self) -> None:
        """Forget everything, including the leaks found so far."""
        axis = self._axis
        self._observer, self._guarded = SlidingObserver(axis), GuardedVerdict(axis)
        self._clock, self._thermometer = Clock(axis.use_sim_time), Thermometer(axis)
        self._windows = WindowAverager(axis)
        self._odometer, self._friction = Odometer(axis), FrictionWatch(axis)
        self._pump = PumpWatch(axis) if can_judge_pump(axis) else None
        self._stand_ins = StandIns(axis) if needs_stand_ins(axis) else None
        self._rests, self.hold_watch = self._guarded.rests, self._guarded.holds
        self._samples = self._usable = 0
        self._bounds, self._pressure, self._bounded_at = BestBounds(), WorkingPressure(), -math.inf
        self._drift: object = None
        self._reset_checks()

    def switch_on(self) -> None:
        """The machine has been off, and anything may have been mended. The posterior stays."""
        self._thermometer = Thermometer(self._axis)
        self._reset_checks()

    def _reset_checks(self) -> None:
        """Forget all that remembers a stamp."""
        axis = self._axis
        self._sensors, self._supply = SensorChecks(axis), SupplyCheck(axis)
        self._guarded.restart_checks()
        self._checks, self._cadence = self._guarded.checks, Cadence()
        self._max_gap = max(self._stated_gap, SLOWEST_PERIOD)
        self._window_time = _WINDOW_BLOCKS * BLOCK_TIME
        self._last: Readings | None = None
        self._settled_at = self._spoilt_until = self._forces_from = -math.inf
        self._fault, self._condition = "", "settling"

    def state(self) -> StateEstimate:
        """Spool, pressures, motion, disturbances and adaptive gains at the last sample."""
        return self._observer.state()

    @property
    def hold(self) -> Hold | None:
        """The hold that the cylinder is in, with its drift; `None` while it works or pauses."""
        return self._guarded.holds.hold

    @property
    def fits_axis(self) -> bool:
        """False, with no valid estimate, while the samples seem to be another machine's.

        So also with a `delay`, or with `command_reversed`.
        """
        return self._guarded.fits

    @property
    def supply_measured(self) -> bool:
        """False if the axis has no such sensor, or it has never given a reading."""
        return self._axis.supply.measured

    @property
    def delay(self) -> float:
        """In s, of the command's stamps behind the position's; zero unless that is large."""
        return self._guarded.delays.delay

    @property
    def command_reversed(self) -> bool:
        """Whether the piston has, from the start, moved as the opposite command would move it."""
        return self._guarded.direction.reversed

    @property
    def dead_bands(self) -> dict[str, float]:
        """In Pa or m, of each sensor whose readings seem to have been stored on change."""
        bands = zip(SENSORS, list(self._cadence.bands)[1:], strict=True)
        return {sensor: band for sensor, band in bands if band}

    @property
    def judged_at(self) -> float:
        """The time of the last window that the verdict could use."""
        return self._guarded.judged_at

    def assessment(self) -> Assessment:
        """What the work so far could have shown. It changes 20 times a second at most.

        While a sensor or the valve is at fault, no leak can be ruled out.
        """
        paths, thermometer = self._guarded.estimates, self._thermometer
        # A check's suspicion holds back the alarm, but what it holds back is not ruled out.
        evidence = self._guarded.verdict.estimates if self._guarded.suspect else paths
        smallest_leak, confounded = self._bounds.beside(self._present_limits(), evidence)
        return Assessment(
            UNBOUNDED if self._is_misread() else smallest_leak,
            confounded,
            self._usable / max(1, self._samples),
            thermometer.temperature,
            ByPath(*map(thermometer.at_reference, paths.size, paths.exponent)),
            self._guarded.verdict.parameter_drift,
            self.hold,
            self._pressure.pressures,
        )

    def _is_misread(self) -> bool:
        return bool(self._fault or self._guarded.verdict.doubts_sensor) or not self._guarded.fits

    def _present_limits(self) -> Detectability:
        """A rest that is withheld rules nothing out, and nor do readings that are wrong."""
        limits = self._guarded.verdict.limits()
        withheld = self._rests is not None and self._rests.withholds
        if withheld or self._is_misread():
            return limits._replace(smallest_leak=UNBOUNDED)
        return limits

    def wear(self) -> Wear:
        """The work done so far, the friction, and the internal leak along the stroke."""
        odometer, profile = self._odometer, self._guarded.verdict.profile()
        return Wear(odometer.working_time, odometer.distance, self._friction.fit.friction, profile)

    def step(self, sample: Sample, oil_temperature: float | None = None) -> LeakEstimate:
        """Take the next sample. A late, repeated or incomplete one gives an estimate not valid.

        `oil_temperature` in °C may come with every sample, or only now and then.
        """
        return new_tuple(LeakEstimate, self.take(tuple(sample), oil_temperature))

    def take(self, sample: Readings, oil_temperature: float | None) -> EstimateFields:
        """The same with plain tuples."""
        if self._awaits_supply:
            self._look_for_supply(Sample._make(sample))
        if self._stand_ins is not None:
            opened = sample if self._rests is None else self._rests.with_opening(sample)
            sample = self._stand_ins.complete(opened)
        time, command, p_a, p_b, p_s, position, _ = sample
        tick = self._clock.tick(time)
        if tick is not NEXT:
            self._follow_clock(tick, time)
        self._samples += 1
        if oil_temperature is not None:
            self._thermometer.read(oil_temperature)
        size = abs(command) + abs(p_a) + abs(p_b) + abs(p_s) + abs(position)
        if tick is _DROP or not size < ABSURD:
            return self._without_sample(time, "bad_sample")
        last, sensors, checks = self._last, self._sensors, self._checks
        gap = last is None or time - last[TIME] > self._max_gap
        if gap:
            sensors.restart()
        fault = sensors.step(sample, checks.frozen) or checks.frozen or checks.offset
        self._fault = fault or checks.valve
        believed = sensors.sample
        if believed is None:
            if fault:
                self._enter(fault, time)
            return self._without_sample(time, fault or "bad_sample")
        if self._cadence.add(believed):
            self._follow_cadence()
        if last is None or gap:
            return self._step_over_gap(believed)
        if believed is not sample:
            _, _, p_a, p_b, _, _, _ = believed
        self._last, observer = believed, self._observer
        balance = observer.step(believed)
        condition = self._condition_of(last, believed, fault)
        self._enter(condition, time)
        if sensors.was_clipped:
            self._guarded.unlearn()
        if sensors.disturbed:
            self._spoil("bad_sample", time)
        window = self._windows.add(balance, observer.ports, believed)
        if window is not None:
            self._take_window(window, time)
        if condition == "ok":
            if sensors.mended or self._guarded.verdict.sensor_fault:
                condition = "bad_sample"
            elif not self._guarded.fits:
                condition = "unmetered"
            else:
                self._usable += 1
        return self._estimate(time, p_a, p_b, self._beside_sensor(condition))

    def _beside_sensor(self, condition: str) -> str:
        """The posterior goes on learning under its own sensor fault, as only it can end that."""
        fault = self._guarded.verdict.sensor_fault
        if not fault or condition in MACHINE_FAULTS or condition in ("supply_off", "end_stop"):
            return condition
        return fault

    def _estimate(self, time: float, p_a: float, p_b: float, condition: str) -> EstimateFields:
        guarded, observer = self._guarded, self._observer
        internal, external_a, external_b = guarded.law.flows(p_a, p_b)
        return (
            time,
            observer.chamber_a,
            observer.chamber_b,
            internal,
            external_a + guarded.spills[0],
            external_b + guarded.spills[1],
            condition == "ok",
            condition,
            guarded.estimates,
        )

    def _look_for_supply(self, sample: Sample) -> None:
        """Do without a supply sensor until its first reading. After that, a lost one is a fault."""
        if not math.isnan(sample.supply_pressure):
            self._awaits_supply = False
            if self._axis is not self._stated_axis:
                self._axis = self._stated_axis
                self.reset()
        elif self._axis.supply.measured and math.isfinite(sample.pressure_a + sample.position):
            self._axis = self._axis.replace({"supply.measured": False})
            self.reset()

    def _condition_of(self, last: Readings, sample: Readings, fault: str) -> str:
        """`fault` is a sensor's."""
        time, _, p_a, p_b, p_s, position, _ = sample
        checks = self._checks
        low = self._supply.low(last, sample) if p_s < self._least_supply else ""
        if low:
            # A supply that is dumped to stop the axis must not hide the fault that it stopped for.
            return low if low == "supply_lost" else checks.valve or checks.frozen or low
        if not self._retracted < position < self._extended:
            # A reading may rest on its limit here, and a stuck valve is bound to end here.
            cause = fault if fault.endswith("_jump") else checks.frozen
            return checks.valve or cause or "end_stop"
        if self._fault:
            return self._fault
        if self._sensors.clipped:
            return "clipped"
        if checks.supply_step:
            return "supply_step"
        if time + ROUNDING < self._settled_at or not self._cadence.known:
            return "settling"
        port_a, port_b = self._observer.ports
        if port_a is UNKNOWN and port_b is UNKNOWN:
            return "cavitation" if min(p_a, p_b) < ServoCircuit.LOWEST_PRESSURE else "unmetered"
        return "ok"

    def _follow_clock(self, tick: Tick, time: float) -> None:
        if tick is Tick.NEW_RUN:
            self.reset()
            self._clock.tick(time)
        elif tick is Tick.SET_BACK:
            self._reset_checks()

    def _follow_cadence(self) -> None:
        cadence = self._cadence
        self._max_gap = max(self._stated_gap, _GAP_PERIODS * cadence.period)
        self._window_time = _WINDOW_BLOCKS * max(BLOCK_TIME, cadence.period)
        self._guarded.adapt(cadence)
        self._sensors.adapt(cadence)
        self._odometer.adapt(cadence.steps[POSITION])

    def _enter(self, condition: str, time: float) -> None:
        if condition != "ok":
            self._spoil(condition, time)
            if condition in MACHINE_FAULTS:
                self._settled_at = time + self._settle_time
                if self._condition not in MACHINE_FAULTS:
                    self._guarded.unlearn()
        self._condition = condition

    def _spoil(self, condition: str, time: float) -> None:
        """Keep every window that holds this sample out of the diagnosis."""
        self._spoilt_until = time + self._window_time + ROUNDING
        if condition not in _FORCES_KNOWN:
            self._forces_from = self._spoilt_until

    def _take_window(self, window: Window, time: float) -> None:
        self._follow_work(window, time)
        self._follow_pump(window, time)
        self._thermometer.advance(window.duration)
        guarded = self._guarded
        guarded.check(window, time > self._forces_from, self._sensors.offsets, self._condition)
        guarded.learn(window, time, time > self._spoilt_until)
        if not 0 <= time - self._bounded_at < _BOUND_TIME:
            elapsed, self._bounded_at = max(0.0, time - self._bounded_at), time
            guarded.verdict.thinning = self._thermometer.thinning()
            if self._rests is not None and self._rests.has_sunk:
                self._bounds = BestBounds()
            credible = guarded.verdict.credible_leaks()
            self._bounds.take(self._present_limits(), guarded.estimates, credible, elapsed)
            self._note_slow_causes()
        self._observer.assumed = guarded.known_flows
        if not guarded.suspect and guarded.verdict.parameter_drift is not self._drift:
            self._drift = guarded.verdict.parameter_drift
            self._observer.correct_for(guarded.verdict.parameter_drift)

    def _note_slow_causes(self) -> None:
        """A force balance from wrong readings says nothing of the friction."""
        watch, friction = self._friction, 0.0
        if not self._is_misread():
            floor = watch.fit.floor
            friction = grown_friction(self._axis, floor.friction, floor.deviation, watch.pressure)
        pump = 0.0 if self._pump is None else self._pump.probability
        self._guarded.slow_causes.note(pump, friction)

    def _follow_pump(self, window: Window, time: float) -> None:
        if self._pump is None or self._last is None:
            return
        if time > self._forces_from and not self._guarded.verdict.sensor_fault:
            self._pump.take(window, self._last[SUPPLY_COMMAND], self._guarded.known_flows)
        else:
            self._pump.interrupt()

    def _follow_work(self, window: Window, time: float) -> None:
        if self._condition == "position_jump":
            self._odometer.interrupt()
        else:
            self._odometer.take(window)
        if time > self._forces_from:
            self._friction.take(window, time)
            self._pressure.take(window)
        else:
            self._friction.interrupt()

    def _step_over_gap(self, sample: Readings) -> EstimateFields:
        time, _, p_a, p_b, _, _, _ = sample
        self._last, self._settled_at = sample, time + self._settle_time
        self._observer.restart(sample)
        self._windows.restart()
        self._odometer.interrupt()
        self._friction.interrupt()
        if self._pump is not None:
            self._pump.interrupt()
        self._guarded.holds.interrupt()
        flows = self._guarded.law.flows(p_a, p_b)
        # A gap mends no fault.
        condition = self._condition if self._condition == self._fault else "settling"
        return (
            time,
            0.0,
            0.0,
            *flows,
            False,
            self._beside_sensor(condition),
            self._guarded.estimates,
        )

    def _without_sample(self, time: float, condition: str) -> EstimateFields:
        last, observer = self._last, self._observer
        flows = self._guarded.law.flows(last[PRESSURE_A], last[PRESSURE_B]) if last else ZEROS
        chambers = observer.chamber_a, observer.chamber_b
        return (time, *chambers, *flows, False, condition, self._guarded.estimates)

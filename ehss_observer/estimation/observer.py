"""The paper's observer: four output channels and the spool, giving both chamber flows."""

import math
from typing import NamedTuple

from ehss_observer.estimation.correction import Correction
from ehss_observer.estimation.gains import make_channels
from ehss_observer.estimation.injection import make_filter
from ehss_observer.estimation.ports import PortWatch
from ehss_observer.model.chambers import Chambers
from ehss_observer.model.circuits import Port, make_circuit
from ehss_observer.model.sample import A, B, Sample
from ehss_observer.model.spool import Spool
from ehss_observer.parameters.axis import Axis

# The scatter of the pressures is averaged over this many samples.
_SCATTER_SAMPLES = 10.0
# A step of this many periods has lost samples. The period itself may grow by this factor a step.
_LOST_SAMPLES, _PERIOD_GROWTH = 1.5, 1.02
# Velocity and force each pass two lags of this share of `observer.filter_time`.
_MOTION_LAG = 0.25
_UNKNOWN = Port.UNKNOWN


class StateEstimate(NamedTuple):
    """The observer's state in SI units; the spool is a fraction of full travel."""

    spool: float
    pressure_a: float
    pressure_b: float
    supply_pressure: float
    position: float
    velocity: float
    disturbance_force: float
    supply_perturbation: float
    gain_a: float
    gain_b: float
    gain_supply: float
    gain_position: float


class Balance:
    """The terms of both volume balances over the last step, as mean flows into the chambers."""

    def __init__(self) -> None:
        self.step = self.spool = self.velocity = 0.0
        self.leak_a = self.leak_b = self.valve_a = self.valve_b = 0.0
        self.compression_a = self.compression_b = 0.0


class SlidingObserver:
    """Reconstructs f1 and f2 (`chamber_a`, `chamber_b`) as filtered equivalent injections.

    `ports` says which of them the last step could see. The other follows `assumed`, in m³/s.
    `pressure_a` and `pressure_b` are the best estimates in Pa. The channels' own carry the noise
    of the position, which is far larger than that of the readings.
    """

    def __init__(self, axis: Axis) -> None:
        self._axis = axis
        self._spool, self._circuit, self._chambers = Spool(axis), make_circuit(axis), Chambers(axis)
        self._filter_time = axis.observer.filter_time
        self._period = math.inf
        self._pressure_variance = 2 * axis.calibration.pressure_noise**2
        self.correction, self._balance = Correction(axis), Balance()
        self.assumed = 0.0, 0.0
        self._port_watch = PortWatch(self._circuit)
        self.ports = Port.UNKNOWN, Port.UNKNOWN
        self.restart(Sample(0.0, 0.0, 0.0, 0.0, 0.0, 0.0))

    def restart(self, sample: Sample) -> None:
        """Start on the measurement, with the spool at rest and no leak."""
        self._last = sample
        self._spool.settle(sample.valve_command)
        self.channels = make_channels(self._axis)
        self._filter = make_filter(self._axis)
        self.chamber_a = self.chamber_b = 0.0
        self.pressure_a, self.pressure_b = sample.pressure_a, sample.pressure_b
        self._scatter = 2 * self._pressure_variance
        self._velocity = self._first_velocity = self._acceleration = self._perturbation = 0.0
        self._push = self._first_push = self._force_of(sample.pressure_a, sample.pressure_b)

    def step(self, sample: Sample) -> Balance:
        """Advance to `sample`, which must be finite and later than the last one.

        The balance that it returns holds until the next step.
        The paper's observer, with μ each channel's injection, C = 1/φ, and flows in m³/s:

            x̂' = μ_x                                 p̂_a' = (q_a - A_a x̂') / C_a + μ_a
            τ p̂_s' = K u2 - p_s + τ μ_s              p̂_b' = (q_b + A_b x̂') / C_b + μ_b

        While the channels slide, f1 = C_a μ_a and f2 = C_b μ_b. Below, 0 and 1 mark the last sample
        and this one, h is the time between them, and a, b and s the three pressures.
        """
        t0, command, a0, b0, s0, x0, relief_command = self._last
        t1, next_command, a1, b1, s1, x1, _ = sample
        self._last, h = sample, t1 - t0
        if h > _LOST_SAMPLES * self._period:
            # The samples that were lost had commands too, most likely between these two.
            command += 0.5 * (next_command - command) * (1 - self._period / h)
        period = _PERIOD_GROWTH * self._period
        self._period = h if h < period else period
        spool = self._spool.advance(command, h)
        p_a, p_b, p_s = 0.5 * (a0 + a1), 0.5 * (b0 + b1), 0.5 * (s0 + s1)
        valve_a, valve_b = self._circuit.flows(spool, p_a, p_b, p_s)

        chambers = self._chambers
        channel_a, channel_b, channel_s, channel_x = self.channels
        # The whole increment, correction included: position errors then cannot add up to a leak.
        travel = channel_x.step(x1 - x0, h)
        c_a, c_b = chambers.compliances(x1)
        model_a = (h * valve_a - chambers.area_a * travel) / c_a
        model_b = (h * valve_b + chambers.area_b * travel) / c_b
        leak_a = channel_a.step(a1 - a0 - model_a, h) * c_a / h
        leak_b = channel_b.step(b1 - b0 - model_b, h) * c_b / h
        model_s = 0.0
        if relief_command > 0 and (supply := self._axis.supply).relief_valve:
            model_s = h * (supply.relief_gain * relief_command - p_s) / supply.relief_time_constant
        perturbation = channel_s.step(s1 - s0 - model_s, h) / h

        known_a, known_b = self.ports = self._port_watch.step(h, spool, p_a, p_b, p_s)
        squeezed_a, squeezed_b = c_a * (a1 - a0) / h, c_b * (b1 - b0) / h
        drift_a, drift_b = self.correction.flows(
            spool, (p_a, p_b, p_s), (valve_a, valve_b), (squeezed_a, squeezed_b)
        )
        seen_a = leak_a - drift_a if known_a else self.assumed[A]
        seen_b = leak_b - drift_b if known_b else self.assumed[B]
        both = known_a is not _UNKNOWN and known_b is not _UNKNOWN
        self.chamber_a, self.chamber_b = self._filter.step(seen_a, seen_b, h, both)
        self._follow_pressures(a1, b1)
        # Backward Euler weighs each step by its length, so uneven sampling adds no noise.
        share = h / (self._filter_time + h)
        self._perturbation += share * (perturbation - self._perturbation)
        # Velocity and force pass the same two lags, so that their balance holds in transients.
        share = h / (_MOTION_LAG * self._filter_time + h)
        self._first_velocity += share * (travel / h - self._first_velocity)
        change = share * (self._first_velocity - self._velocity)
        self._velocity += change
        self._first_push += share * (self._force_of(p_a, p_b) - self._first_push)
        self._push += share * (self._first_push - self._push)
        self._acceleration += share * (change / h - self._acceleration)

        balance = self._balance
        balance.step, balance.spool, balance.velocity = h, spool, travel / h
        balance.leak_a, balance.valve_a, balance.compression_a = leak_a, valve_a, squeezed_a
        balance.leak_b, balance.valve_b, balance.compression_b = leak_b, valve_b, squeezed_b
        return balance

    def state(self) -> StateEstimate:
        """The paper's f_d = m x'' + c x' - (A_a p_a - A_b p_b) in N, and its Δ = μ_s in Pa/s."""
        last, channels = self._last, self.channels
        inertia = self._axis.cylinder.mass * self._acceleration
        return StateEstimate(
            self._spool.position,
            self.pressure_a,
            self.pressure_b,
            last.supply_pressure - channels.supply.error,
            last.position - channels.position.error,
            self._velocity,
            inertia + self._axis.calibration.damping * self._velocity - self._push,
            self._perturbation,
            channels.a.gain,
            channels.b.gain,
            channels.supply.gain,
            channels.position.gain,
        )

    def _follow_pressures(self, p_a: float, p_b: float) -> None:
        """Take the share k = σ² / S of each reading's change e for noise, with S the mean of e².

        The error's variance is σ² - 2 k σ² + k² S, which is then σ² (1 - k): below the sensor's.
        """
        e_a, e_b = p_a - self.pressure_a, p_b - self.pressure_b
        scatter, variance = self._scatter, self._pressure_variance
        self._scatter = scatter = scatter + (e_a * e_a + e_b * e_b - scatter) / _SCATTER_SAMPLES
        # Half at most, in case the sensor is quieter than its calibration says.
        share = variance / scatter if scatter > 2.0 * variance else 0.5
        self.pressure_a, self.pressure_b = p_a - share * e_a, p_b - share * e_b

    def _force_of(self, p_a: float, p_b: float) -> float:
        """A_a p_a - A_b p_b, in N."""
        return self._chambers.area_a * p_a - self._chambers.area_b * p_b

"""The paper's observer: four output channels and the spool, giving both chamber flows."""

import math

from ehss_observer.config.axis import Axis
from ehss_observer.model import valve
from ehss_observer.model.chambers import Chambers
from ehss_observer.model.circuits import Port, make_circuit
from ehss_observer.model.estimate import ParameterDrift, StateEstimate
from ehss_observer.model.sample import POSITION, SUPPLY_PRESSURE, Readings
from ehss_observer.model.spool import Spool
from ehss_observer.observer.channels import make_channels
from ehss_observer.observer.injection import make_filter
from ehss_observer.observer.ports import PortWatch

# The scatter of the pressures is averaged over this many samples.
_SCATTER_SAMPLES = 10.0
# A step of this many periods has lost samples.
_LOST_SAMPLES = 1.5
# The period itself may grow by this factor a step.
_PERIOD_GROWTH = 1.02
# Velocity and force each pass two lags of this share of `observer.filter_time`.
_MOTION_LAG = 0.25
_UNKNOWN = Port.UNKNOWN
# The terms of both volume balances over one step: its length, the spool, the velocity, and then the
# mean flows into A and into B of the leaks, of the valve, and of compression. It is a plain tuple,
# as one is made for every sample.
Balance = tuple[float, float, float, float, float, float, float, float, float]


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
        self._rated_flow, self._relief_valve = axis.valve.rated_flow, axis.supply.relief_valve
        self._relief_gain = axis.supply.relief_gain
        self._relief_lag = axis.supply.relief_time_constant
        self.correct_for(ParameterDrift())
        self.assumed = 0.0, 0.0
        self._port_watch = PortWatch(self._circuit)
        self.ports = Port.UNKNOWN, Port.UNKNOWN
        self.restart((0.0, 0.0, 0.0, 0.0, 0.0, 0.0, math.nan))

    def restart(self, sample: Readings) -> None:
        """Start on the measurement, with the spool at rest and no leak."""
        _, command, p_a, p_b, _, _, _ = self._last = sample
        self._spool.settle(command)
        self.channels = make_channels(self._axis)
        self._filter = make_filter(self._axis)
        self.chamber_a = self.chamber_b = 0.0
        self.pressure_a, self.pressure_b = p_a, p_b
        self._scatter = 2 * self._pressure_variance
        self._velocity = self._first_velocity = self._acceleration = self._perturbation = 0.0
        self._push = self._first_push = self._force_of(p_a, p_b)

    def correct_for(self, drift: ParameterDrift) -> None:
        """Keep the flows that this drift of oil and valve explains out of f1 and f2."""
        self._gain, self._null, self._leakage, self._compliance, self._viscous_loss = drift

    def step(self, sample: Readings) -> Balance:
        """Advance to `sample`, which must be finite and later than the last one.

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
        circuit = self._circuit
        terms = circuit.pressure_terms(p_a, p_b, p_s)
        metered_a, metered_b = circuit.metered(spool, terms)
        seep_a, seep_b = circuit.leakage(p_a, p_b, p_s)
        valve_a, valve_b = seep_a + metered_a, seep_b + metered_b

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
        if self._relief_valve and relief_command > 0:
            model_s = h * (self._relief_gain * relief_command - p_s) / self._relief_lag
        perturbation = channel_s.step(s1 - s0 - model_s, h) / h

        known_a, known_b = self.ports = self._port_watch.step(h, spool, p_a, p_b, p_s)
        squeezed_a, squeezed_b = c_a * (a1 - a0) / h, c_b * (b1 - b0) / h
        seen_a, seen_b = self.assumed
        shifted_a, shifted_b = circuit.metered(spool + self._null, terms)
        worn_a, worn_b = circuit.spool_seepage(p_a, p_b, p_s)
        if known_a is not _UNKNOWN:
            seen_a = leak_a - self._drift(valve_a, shifted_a - metered_a, worn_a, squeezed_a)
        if known_b is not _UNKNOWN:
            seen_b = leak_b - self._drift(valve_b, shifted_b - metered_b, worn_b, squeezed_b)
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
        return h, spool, travel / h, leak_a, leak_b, valve_a, valve_b, squeezed_a, squeezed_b

    def state(self) -> StateEstimate:
        """The paper's f_d = m x'' + c x' - (A_a p_a - A_b p_b) in N, and its Δ = μ_s in Pa/s."""
        last, (a, b, supply, position) = self._last, self.channels
        inertia = self._axis.cylinder.mass * self._acceleration
        return StateEstimate(
            self._spool.position,
            self.pressure_a,
            self.pressure_b,
            last[SUPPLY_PRESSURE] - supply.error,
            last[POSITION] - position.error,
            self._velocity,
            inertia + self._axis.calibration.damping * self._velocity - self._push,
            self._perturbation,
            a.gain,
            b.gain,
            supply.gain,
            position.gain,
        )

    def _drift(self, flow: float, shift: float, seepage: float, compression: float) -> float:
        """Into one chamber, in m³/s. `shift` is q(s + null) - q(s), with the spool at s:

        Δq = gain q + shift + viscous_loss shape(q) + leakage · seepage - compliance C p'
        """
        viscous = self._viscous_loss * valve.viscous_shape(flow, self._rated_flow)
        seeping, squeezed = self._leakage * seepage, self._compliance * compression
        return self._gain * flow + shift + viscous + seeping - squeezed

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

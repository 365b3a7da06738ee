"""The observer's output channels and their gains. Stepped implicitly, they cannot chatter."""

import math

from ehss_observer.config.axis import Axis
from ehss_observer.model.chambers import Chambers

# Levant's gains for a rate that changes by at most C: L1 = 1.5 sqrt(C) and L2 = 1.1 C.
_LEVANT_ROOT, _LEVANT_INTEGRAL = 1.5, 1.1
# ε in standard deviations of noise. Below the noise, the gains would never fall again.
_BAND = 2.0
# At their lowest gains, the chamber channels keep a step of this share of rated flow near ε. Any
# lower, and they distort the position's noise, which then no longer cancels between them.
_FLOW_STEP = 0.15
# The other two keep a step of this share of their fastest rate near ε.
_RATE_STEP = 0.1
# A supply is seldom perturbed at more than this share of the rate at which its relief valve moves.
_SUPPLY_SHARE = 0.1
# A first-order observer must outrun the whole perturbation: this many times its usual step.
_FIRST_ORDER_GAIN = 20


class OutputChannel:
    """`error` is the output's σ, `gain` the one that adapts, and `integral` the injection's."""

    def __init__(self, gain: float) -> None:
        self.gain = gain
        self.error = self.integral = 0.0

    def step(self, unexplained: float, h: float) -> float:
        """Take the output's change less the model's over `h` seconds; return ∫ μ over them."""
        raise NotImplementedError


class SuperTwisting(OutputChannel):
    """μ = L1 sqrt|σ| sign σ + ∫ L2 sign σ, with L2 = λ L1 and the paper's adaptation law.

    σ is the output's `error`, in Pa or m, and μ is in that unit per second. The law is
    L1' = α sqrt(Γ/2) sign(|σ| - ε), down to a lower bound.

    `rate_bound` is L2 at the lower bound of L1, and `band` is ε. With `adaptive` false the gains
    stay at that bound: the classic super-twisting observer.
    """

    def __init__(self, rate_bound: float, band: float, adaptive: bool = True) -> None:
        self._floor = _LEVANT_ROOT * math.sqrt(rate_bound / _LEVANT_INTEGRAL)
        super().__init__(self._floor)
        self._ratio = rate_bound / self._floor
        # The paper's α sqrt(Γ/2): L1 doubles in the channel's own time, sqrt(ε / L2).
        self._adaptation = self._floor * math.sqrt(rate_bound / band) if adaptive else 0.0
        self._band = band

    def step(self, unexplained: float, h: float) -> float:
        """Backward Euler gives σ + h L1 sqrt|σ| sign σ + h² L2 sign σ = e: a quadratic in √|σ|."""
        free = self.error + unexplained
        predicted = free - h * self.integral
        gain = self.gain
        reach = h * h * self._ratio * gain
        excess = abs(predicted) - reach
        if excess <= 0:
            size = self.error = 0.0
            self.integral += predicted / h
        else:
            half = 0.5 * h * gain
            root = math.sqrt(half * half + excess) - half
            size = root * root
            if predicted > 0:
                self.error = size
                self.integral += reach / h
            else:
                self.error = -size
                self.integral -= reach / h
        if size > self._band:
            self.gain = gain + h * self._adaptation
        elif gain > self._floor:
            self.gain = max(self._floor, gain - h * self._adaptation)
        return free - self.error


class FirstOrder(OutputChannel):
    """μ = L sign σ."""

    def step(self, unexplained: float, h: float) -> float:
        free, reach = self.error + unexplained, h * self.gain
        injected = max(-reach, min(reach, free))
        self.error = free - injected
        return injected


def make_channels(axis: Axis) -> tuple[OutputChannel, ...]:
    """One for each of the paper's outputs: the pressures of A, B and the supply, and the position.

    To hold a step r in an output's rate within about ε takes L2 = r² / ε.
    """
    chambers, model, settings = Chambers(axis), axis.calibration, axis.observer
    rated = axis.valve.rated_flow

    def channel(rate_step: float, noise: float, factor: float) -> OutputChannel:
        rate_step, band = rate_step * factor, _BAND * noise
        if settings.method == "smo":
            return FirstOrder(_FIRST_ORDER_GAIN * rate_step)
        return SuperTwisting(rate_step**2 / band, band, adaptive=settings.method == "astw")

    def chamber(compliance: float, area: float) -> OutputChannel:
        # Position noise looks like compression, and usually outweighs the pressure sensor's own.
        noise = math.hypot(model.pressure_noise, 0.5 * model.position_noise * area / compliance)
        return channel(_FLOW_STEP * rated / compliance, noise, settings.pressure_gain)

    c_a, c_b = chambers.compliances(axis.cylinder.stroke / 2)
    supply_rate = axis.supply.pressure / axis.supply.relief_time_constant
    return (
        chamber(c_a, chambers.area_a),
        chamber(c_b, chambers.area_b),
        channel(
            _SUPPLY_SHARE * _RATE_STEP * supply_rate, model.pressure_noise, settings.pressure_gain
        ),
        channel(_RATE_STEP * rated / chambers.area_a, model.position_noise, settings.position_gain),
    )

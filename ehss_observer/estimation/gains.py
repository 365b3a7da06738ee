"""Observer gains from the axis's own rated flow, stiffness and sensor noise."""

import math

from ehss_observer.estimation.channels import Channel, FirstOrder, SuperTwisting
from ehss_observer.model.chambers import Chambers
from ehss_observer.parameters.axis import Axis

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


def make_channels(axis: Axis) -> tuple[Channel, ...]:
    """One for each of the paper's outputs: the pressures of A, B and the supply, and the position.

    To hold a step r in an output's rate within about ε takes L2 = r² / ε.
    """
    chambers, model, settings = Chambers(axis), axis.calibration, axis.observer
    rated = axis.valve.rated_flow

    def channel(rate_step: float, noise: float, factor: float) -> Channel:
        rate_step, band = rate_step * factor, _BAND * noise
        if settings.method == "smo":
            return FirstOrder(_FIRST_ORDER_GAIN * rate_step)
        return SuperTwisting(rate_step**2 / band, band, adaptive=settings.method == "astw")

    def chamber(compliance: float, area: float) -> Channel:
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

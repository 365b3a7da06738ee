"""The sensors' noise, as an error of the volume balances."""

import math

from ehss_observer.config.axis import Axis
from ehss_observer.model.chambers import Chambers
from ehss_observer.model.sample import Pair
from ehss_observer.observer.windows import BLOCK_TIME

_QUARTER_TURN = 0.5 * math.pi


def volume_noise(axis: Axis, position_step: float = 0.0, pressure_step: float = 0.0) -> Pair:
    """The sensors' noise as an error in each chamber's oil volume, in m³. Rounding is step/√12."""
    model, chambers = axis.calibration, Chambers(axis)
    c_a, c_b = chambers.compliances(axis.cylinder.stroke / 2)
    position = max(model.position_noise, position_step / 12**0.5)
    pressure = max(model.pressure_noise, pressure_step / 12**0.5)
    return (
        math.hypot(chambers.area_a * position, c_a * pressure),
        math.hypot(chambers.area_b * position, c_b * pressure),
    )


def noise_gain(step: float) -> float:
    """From white noise on a volume to that on a window's flow: (π/2) sqrt(h/T³), in 1/s."""
    block = max(step, BLOCK_TIME)
    return _QUARTER_TURN * math.sqrt(step / block) / block

"""Whether the piston's friction has grown severalfold since the calibration."""

import math

from ehss_observer.config.axis import Axis

# Cold oil and running in change a sound seal's friction by less than this factor.
_GROWN = 3.0
# The calibrated friction repeats to this share of itself.
_SCATTER = 0.1
# Below this share of the stall force a calibration gives no more than a bound.
_LEAST_FRICTION = 0.0025


def grown_friction(axis: Axis, friction: float, deviation: float, pressure: float) -> float:
    """The probability that F > 3 F_0 max(1, p / p_0); zero while F or F_0 is unknown.

    F and its deviation are in N, at p = p_a + p_b in Pa. F_0 and p_0 are the calibration's. The
    pressure loads the seals' lips, so at worst their friction is in proportion to it.
    """
    model = axis.calibration
    if not model.coulomb_friction or math.isnan(friction):
        return 0.0
    least = _LEAST_FRICTION * axis.cylinder.area_a * axis.supply.pressure
    sound = max(model.coulomb_friction, least) * max(1.0, pressure / model.friction_pressure)
    limit = _GROWN * sound
    beyond = (friction - limit) / math.hypot(deviation, _SCATTER * limit)
    return 0.5 * math.erfc(-beyond / math.sqrt(2))

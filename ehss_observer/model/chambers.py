"""The oil on both sides of the piston."""

import math

from ehss_observer.config.axis import Axis
from ehss_observer.model.sample import Pair

# Within this share of the stroke from an end, the stop may carry the piston.
END_ZONE = 0.005


class Chambers:
    """The paper's pressure dynamics: C(x) p' = q - A x' + f on side A, and with +A x' on side B.

    q is the valve's flow and f the leaks', in m³/s. The compliance C is the paper's 1/φ.
    """

    def __init__(self, axis: Axis) -> None:
        model, cylinder = axis.calibration, axis.cylinder
        self.area_a, self.area_b = cylinder.area_a, cylinder.area_b
        self._stroke, self._mass = cylinder.stroke, cylinder.mass
        self._empty_a = model.dead_volume_a / model.bulk_modulus
        self._empty_b = model.dead_volume_b / model.bulk_modulus
        self._slope_a = self.area_a / model.bulk_modulus
        self._slope_b = self.area_b / model.bulk_modulus

    def compliances(self, position: float) -> Pair:
        """C = (V_dead + A · length of oil) / β of each chamber, in m³/Pa."""
        if not 0.0 <= position <= self._stroke:
            position = 0.0 if position < 0 else self._stroke
        return (
            self._empty_a + self._slope_a * position,
            self._empty_b + self._slope_b * (self._stroke - position),
        )

    def resonance(self, position: float) -> float:
        """Of the mass on its oil columns, in rad/s: ω² = (A_a²/C_a + A_b²/C_b) / m."""
        c_a, c_b = self.compliances(position)
        return math.sqrt((self.area_a**2 / c_a + self.area_b**2 / c_b) / self._mass)

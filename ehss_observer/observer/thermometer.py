"""The oil's temperature, if it is measured, and what a leak would pass at another."""

import math

from ehss_observer.config.axis import Axis
from ehss_observer.model.oil import is_plausible, viscosity
from ehss_observer.model.sample import NAN

# A reading is smoothed over this time, in s.
_SMOOTHING_TIME = 5.0
# It is no longer believed after this time, in s.
_STALE_TIME = 60.0


class Thermometer:
    """`temperature` is in °C, and NaN while there is no recent reading."""

    def __init__(self, axis: Axis) -> None:
        self._grade, self._reference = axis.fluid.iso_grade, axis.monitor.reference_temperature
        self.temperature = self._reading = NAN
        self._age, self._calibrated = 0.0, axis.calibration.temperature

    def read(self, reading: float) -> None:
        if is_plausible(reading):
            self._reading, self._age = reading, 0.0

    def advance(self, duration: float) -> None:
        self._age += duration
        if self._age > _STALE_TIME:
            self.temperature = NAN
        elif math.isnan(self.temperature):
            self.temperature = self._reading
        else:
            self.temperature += (self._reading - self.temperature) * duration / _SMOOTHING_TIME

    def thinning(self) -> float:
        """ν in the calibration over ν now; NaN unless both are known."""
        if self._calibrated is None or math.isnan(self.temperature):
            return NAN
        return viscosity(self._grade, self._calibrated) / viscosity(self._grade, self.temperature)

    def at_reference(self, size: float, exponent: float) -> float:
        """A leak's size at the reference temperature: q ∝ Δp^n ν^(1 - 2n), for n from ½ to 1."""
        if math.isnan(self.temperature):
            return NAN
        ratio = viscosity(self._grade, self._reference) / viscosity(self._grade, self.temperature)
        return float(size * ratio ** (1 - 2 * exponent))

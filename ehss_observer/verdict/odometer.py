"""How long and how far the piston has moved."""

import math

from ehss_observer.config.axis import Axis
from ehss_observer.model.sample import NAN
from ehss_observer.model.window import Window

# Motion is counted in strides of at least this share of the stroke.
_STRIDE = 0.002
# A stride is also this many deviations of the sensor's noise, which so cannot make one.
_DEVIATIONS = 5.0
# And it is this many steps of the reading, so that a flickering digit cannot.
_STEPS = 1.5
# A stride that takes longer than this, in s, ends a rest or is a drift: its time is not work.
_LONGEST_STRIDE = 0.5


class Odometer:
    """`working_time` in s and `distance` in m never fall."""

    def __init__(self, axis: Axis) -> None:
        self._least_stride = self._stride = max(
            _STRIDE * axis.cylinder.stroke, _DEVIATIONS * axis.calibration.position_noise
        )
        self.working_time = self.distance = 0.0
        self.interrupt()

    def adapt(self, position_step: float) -> None:
        """Allow for a sensor that reads in steps of this many m."""
        self._stride = max(self._least_stride, _STEPS * position_step)

    def interrupt(self) -> None:
        """The way from the last position to the next was not seen."""
        self._mark, self._waited = NAN, 0.0

    def take(self, window: Window) -> None:
        self._waited += window.duration
        travel = abs(window.position - self._mark)
        if travel < self._stride:
            return
        if not math.isnan(travel):
            self.distance += travel
            self.working_time += self._waited if self._waited < _LONGEST_STRIDE else window.duration
        self._mark, self._waited = window.position, 0.0

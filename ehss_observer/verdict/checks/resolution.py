"""The least change that the sensors can tell from their own noise and steps."""

from ehss_observer.config.axis import Axis
from ehss_observer.observer.cadence import POSITION, PRESSURE_A, SUPPLY, Cadence

# A sensor by itself changes by less than this many deviations of its noise.
_DEVIATIONS = 4.0
# A coarse one changes by less than this many of its steps.
_STEPS = 1.5
# Pressures and speed take at least this time to change, in s.
_QUICKEST = 0.003
# They also take this share of the spool's lag.
_SHARE_OF_LAG = 0.1


class Resolution:
    """In Pa and m. Within `time`, in s, the machine itself changes little."""

    def __init__(self, axis: Axis) -> None:
        self.pressure = self._pressure_noise = _DEVIATIONS * axis.calibration.pressure_noise
        self.position = self._position_noise = _DEVIATIONS * axis.calibration.position_noise
        self.time = max(_QUICKEST, _SHARE_OF_LAG * axis.valve.time_constant)

    def adapt(self, cadence: Cadence) -> None:
        # What stands in for a missing sensor has no steps.
        least = 0.0
        for signal in range(PRESSURE_A, SUPPLY + 1):
            if cadence.steps[signal] and not 0 < least < cadence.steps[signal]:
                least = cadence.steps[signal]
        self.pressure = max(self._pressure_noise, _STEPS * least)
        self.position = max(self._position_noise, _STEPS * cadence.steps[POSITION])

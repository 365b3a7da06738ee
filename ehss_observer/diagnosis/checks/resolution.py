"""The least change that the sensors can tell from their own noise and steps."""

from typing import NamedTuple

from ehss_observer.estimation.cadence import POSITION, PRESSURE_A, SUPPLY, Cadence
from ehss_observer.parameters.axis import Axis

# A sensor by itself changes by less than this many deviations of its noise, or of its steps.
_DEVIATIONS, _STEPS = 4.0, 1.5
# Pressures and speed take at least this time in s to change, and this share of the spool's lag.
_QUICKEST, _SHARE_OF_LAG = 0.003, 0.1


class Resolution(NamedTuple):
    """In Pa and m. Within `time`, in s, the machine itself changes little."""

    pressure: float
    position: float
    time: float


def resolution_of(axis: Axis, cadence: Cadence) -> Resolution:
    model, steps = axis.calibration, cadence.steps
    # What stands in for a missing sensor has no steps.
    pressure_step = min(filter(None, steps[PRESSURE_A : SUPPLY + 1]), default=0.0)
    return Resolution(
        max(_DEVIATIONS * model.pressure_noise, _STEPS * pressure_step),
        max(_DEVIATIONS * model.position_noise, _STEPS * steps[POSITION]),
        max(_QUICKEST, _SHARE_OF_LAG * axis.valve.time_constant),
    )

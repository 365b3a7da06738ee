"""When to shut the valve and leave the piston alone."""

from ehss_observer.config.axis import Axis
from ehss_observer.model.sample import Setpoint

# A piston that has drifted this many tolerances is fetched back.
_WAKING_ERROR = 2.0
# A reference that takes longer than this to cross the tolerance, in s, stands still.
_STILL_TIME = 2.0


class Rest:
    """An integrator behind a wide dead band hunts, while a shut cylinder stays where it is.

    The piston rests once the reference stands still and the error is within the tolerance. It
    wakes when the reference moves, or at a larger error, so that noise and bounce do not wake it.
    """

    def __init__(self, axis: Axis) -> None:
        self._tolerance = axis.controller.rest_tolerance
        self.resting = False

    def step(self, error: float, setpoint: Setpoint) -> bool:
        _, velocity, acceleration = setpoint
        # The acceleration tells a stop from a reversal.
        travel = _STILL_TIME * (abs(velocity) + _STILL_TIME / 2 * abs(acceleration))
        allowed = self._tolerance * (_WAKING_ERROR if self.resting else 1.0)
        self.resting = travel < allowed and abs(error) < allowed
        return self.resting

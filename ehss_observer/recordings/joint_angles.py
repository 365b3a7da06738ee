"""A logged joint angle as the piston's position."""

import math

import numpy as np

from ehss_observer.model.linkage import Linkage
from ehss_observer.model.sample import Setpoint
from ehss_observer.parameters.axis import Axis
from ehss_observer.support.errors import SignalError

# In rad. An angle further than this beyond the joint's range is no reading of that joint.
_BEYOND = 0.15
# A log is refused if this share of its first readings is.
_MOST_OUTSIDE = 0.1


class JointAngles:
    """An inclinometer's reading may be a whole turn off, as where it passes ±180°."""

    def __init__(self, axis: Axis | None, unit: str, where: str) -> None:
        if axis is None or axis.joint.type != "revolute":
            raise SignalError(
                f"{where}: the position is a joint's angle, but no linkage is known. In the axis"
                " file give joint.type revolute with its pivots, or joint.angles and joint.strokes."
            )
        self._linkage, self._unit, self._where = Linkage(axis), unit.strip("- "), where
        self._ends = sorted(self._linkage.joint(x).position for x in (0.0, axis.cylinder.stroke))
        self._proven = False

    def positions(self, angles: np.ndarray) -> np.ndarray:
        """In m, from angles in rad. One that the joint cannot have gives NaN."""
        low, high = self._ends
        middle = (low + high) / 2
        wrapped = angles - math.tau * np.round((angles - middle) / math.tau).clip(-1, 1)
        inside = np.abs(wrapped - middle) < high - middle + _BEYOND
        if not self._proven and len(known := angles[~np.isnan(angles)]):
            if inside.sum() < (1 - _MOST_OUTSIDE) * len(known):
                raise self._refusal(known)
            self._proven = True
        # A sensor has only so many different readings.
        readings, places = np.unique(wrapped[inside], return_inverse=True)
        strokes = [self._linkage.to_piston(Setpoint(x)).position for x in readings.tolist()]
        positions = np.full(len(angles), math.nan)
        positions[inside] = np.array(strokes)[places]
        return positions

    def _refusal(self, angles: np.ndarray) -> SignalError:
        first, last, low, high = np.degrees([angles.min(), angles.max(), *self._ends])
        advice = "Check the joint's offset and direction, and the sensor's zero."
        if not self._unit:
            advice = "Without a unit it is in rad. For degrees, give --column joint_angle=:deg."
        return SignalError(
            f"{self._where}: the joint's angle is {first:.1f}° to {last:.1f}°, but its linkage"
            f" reaches only {low:.1f}° to {high:.1f}°. {advice}"
        )

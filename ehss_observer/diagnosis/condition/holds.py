"""Holds: the cylinder parked and shut in, where a leak shows with no model of the valve."""

from typing import NamedTuple


class Hold(NamedTuple):
    """One hold: its start and length in s, and the piston's drift in m/s, positive outward.

    The drift is zero where it cannot be told from a swing or from the sensor's noise.
    """

    start: float
    duration: float
    drift: float

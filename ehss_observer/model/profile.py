"""How a leak past the piston varies along the stroke."""

import math
from typing import NamedTuple

# The stroke is cut into this many equal zones, from retracted to extended.
ZONES = 20


class Profile(NamedTuple):
    """The internal leak in each zone of the stroke, in m³/s at the reference pressure.

    `deviation` is the standard deviation of `size`, and infinite where nothing was seen.
    """

    size: tuple[float, ...] = (0.0,) * ZONES
    deviation: tuple[float, ...] = (math.inf,) * ZONES

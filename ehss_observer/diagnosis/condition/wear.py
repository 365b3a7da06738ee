"""The slow figures that say how much an axis has worked, and what in it is wearing."""

import math
from typing import NamedTuple

from ehss_observer.model.profile import ZONES as ZONES
from ehss_observer.model.profile import Profile as Profile


class Wear(NamedTuple):
    """`working_time` in s and `distance` in m count the piston's motion since the observer began.

    `friction` is the force in N that opposes that motion, and NaN until the work has shown it. It
    and `profile` are of the last minutes of work.
    """

    working_time: float = 0.0
    distance: float = 0.0
    friction: float = math.nan
    profile: Profile = Profile()

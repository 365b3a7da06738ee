"""What the observer can and cannot see, and the slow figures that go beside its estimates."""

import math
from typing import NamedTuple

from ehss_observer.model.estimate import ParameterDrift
from ehss_observer.model.leaks import ZONES as ZONES
from ehss_observer.model.leaks import ByPath
from ehss_observer.model.leaks import Profile as Profile

UNBOUNDED = ByPath(math.inf, math.inf, math.inf)
UNKNOWN = ByPath(math.nan, math.nan, math.nan)


class Hold(NamedTuple):
    """One hold: its start and length in s, and the piston's drift in m/s, positive outward.

    The drift is zero where it cannot be told from a swing or from the sensor's noise.
    """

    start: float
    duration: float
    drift: float


class Assessment(NamedTuple):
    """Sizes are in m³/s at the reference pressure.

    `smallest_leak` is the least leak that would have shown in the work so far, and infinite where
    none would. `confounded` says that this work cannot yet tell that path from the drift of oil and
    valve. `usable_share` is of all samples. `size_at_reference_temperature` needs a thermometer,
    and is otherwise NaN, as is `oil_temperature` in °C. `working_pressure` is what the work puts
    across each path, in Pa.
    """

    smallest_leak: ByPath = UNBOUNDED
    confounded: tuple[bool, ...] = (False, False, False)
    usable_share: float = 0.0
    oil_temperature: float = math.nan
    size_at_reference_temperature: ByPath = UNKNOWN
    departures: ParameterDrift = ParameterDrift()
    hold: Hold | None = None
    working_pressure: ByPath = UNKNOWN


class Wear(NamedTuple):
    """`working_time` in s and `distance` in m count the piston's motion since the observer began.

    `friction` is the force in N that opposes that motion, and NaN until the work has shown it. It
    and `profile` are of the last minutes of work.
    """

    working_time: float = 0.0
    distance: float = 0.0
    friction: float = math.nan
    profile: Profile = Profile()

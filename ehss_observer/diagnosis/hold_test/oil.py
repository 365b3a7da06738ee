"""How warm the oil was in a hold, and what a leak would pass at another temperature."""

from typing import NamedTuple

import numpy as np

from ehss_observer.model.oil import viscosity

# In °C: the coldest oil that a machine is worked with, so the coldest that unknown oil can be.
_COLDEST = -20.0
# In °C: the hottest that unknown oil is taken to be. A parked cylinder stays well below a hot tank.
_HOTTEST = 60.0
# A reading from this on is likelier to be in °F than to be a parked cylinder's.
_MAY_BE_FAHRENHEIT = 80.0
# A thermometer counts if it has read for this share of the hold.
_READ_SHARE = 0.9


class OilRange(NamedTuple):
    """In °C. Oil that is not `known` has the range of any working oil."""

    coldest: float
    hottest: float
    known: bool

    @classmethod
    def of(cls, temperatures: np.ndarray) -> "OilRange":
        """From a reading for each second, which is NaN where there is none."""
        read = temperatures[np.isfinite(temperatures)].tolist()
        read += [(each - 32) / 1.8 for each in read if each >= _MAY_BE_FAHRENHEIT]
        if read and np.isfinite(temperatures).mean() >= _READ_SHARE:
            return cls(min(read), max(read), True)
        return cls(min([_COLDEST, *read]), max([_HOTTEST, *read]), False)

    def factors(self, iso_grade: float, temperature: float) -> tuple[float, float]:
        """The least and the most by which a leak is multiplied in oil at `temperature`, in °C.

        q(T) / q(T_hold) = (ν(T_hold) / ν(T))^m. A laminar gap has m = 1 and a turbulent hole
        m = 0, and one hold cannot tell which the leak is.
        """
        there = viscosity(iso_grade, temperature)
        least, most = (viscosity(iso_grade, each) / there for each in (self.hottest, self.coldest))
        return min(1.0, least), max(1.0, most)

    def __str__(self) -> str:
        ends = dict.fromkeys(str(round(each)) for each in (self.coldest, self.hottest))
        return f"{' to '.join(ends)} °C"

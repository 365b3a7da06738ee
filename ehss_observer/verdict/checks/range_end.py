"""A reading at an end of its sensor's range: it repeats itself, but the sensor is sound."""

import math

from ehss_observer.model.sample import NAN

# A reading that stays for this many of the cylinder's volumes of oil has frozen after all.
_MOST_VOLUMES = 4.0


class RangeEnd:
    """The highest reading so far, or with `sign` -1 the lowest.

    A clipped reading rests on that very value, and a frozen one seldom does. The reading is
    `at_end` while it has that value, and `clipped` if it has also rested there. `fed` is the oil
    that the valve was asked for since it got there, in volumes of the cylinder.
    """

    def __init__(self, sign: float) -> None:
        self.sign, self.value, self.fed = sign, -sign * math.inf, 0.0
        self.at_end = self.clipped = self._has_rested = self._has_returned = False
        self._jumped_to = NAN

    def take(self, reading: float, fed: float) -> None:
        if (reading - self.value) * self.sign > 0:
            self.value, self.fed = reading, 0.0
            self._has_rested = self._has_returned = False
        self.at_end = reading == self.value and reading != self._jumped_to
        if reading != self.value:
            self.fed, self._has_returned, self._jumped_to = 0.0, self._has_rested, NAN
        elif self._has_rested:
            self.fed += fed
        self.clipped = self.at_end and self._has_rested

    def rest(self) -> None:
        """The reading has repeated itself for longer than its noise or its speed allows."""
        self._has_rested = self.clipped = True

    def jump_to(self, reading: float) -> None:
        """A broken or shorted sensor also ends on a limit, but leaps there."""
        self._jumped_to = reading

    def is_overdue(self) -> bool:
        return self.fed > _MOST_VOLUMES

    def is_proven(self) -> bool:
        """A frozen reading does not leave its value, and come back to the very same."""
        return self._has_returned

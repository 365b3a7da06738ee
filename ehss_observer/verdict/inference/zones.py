"""Where along the stroke the piston's seal has been seen, and how well."""

import math

from ehss_observer.model.leaks import ZONES
from ehss_observer.verdict.inference.state import LAMINAR, TURBULENT

_INFINITE = math.inf


class ZoneObservability:
    """By zone: when it was last seen, and the deviation of the size that its best segment gave.

    A segment is forgotten over `memory`, in s.
    """

    def __init__(self, memory: float) -> None:
        self._memory = memory
        self.seen_at = [-_INFINITE] * ZONES
        # By [zone][law less one], as of when the zone was last seen.
        self._deviations = [[_INFINITE, _INFINITE] for _ in range(ZONES)]
        self._worked, self._worked_at = 0.0, [0.0] * ZONES

    def take(
        self, zones: list[int], deviations: tuple[float, float], elapsed: float, time: float
    ) -> None:
        """A segment of `elapsed` s has passed these zones, with a deviation for each law."""
        self._worked += elapsed
        for zone in zones:
            self._deviations[zone] = [
                min(self.deviation(zone, LAMINAR), deviations[0]),
                min(self.deviation(zone, TURBULENT), deviations[1]),
            ]
            self.seen_at[zone], self._worked_at[zone] = time, self._worked

    def deviation(self, zone: int, law: int) -> float:
        decay = math.exp((self._worked_at[zone] - self._worked) / self._memory)
        return self._deviations[zone][law - 1] / decay if decay else _INFINITE

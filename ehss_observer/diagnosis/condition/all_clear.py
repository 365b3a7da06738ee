"""What the work so far says of each path: the pressure on it, and the least leak that showed."""

import math

from ehss_observer.diagnosis.assessment import UNBOUNDED
from ehss_observer.inference.verdict import Limits
from ehss_observer.model.estimate import PathEstimates
from ehss_observer.model.leaks import PATHS, ByPath
from ehss_observer.model.window import Window

# In s. Wear is slow: a leak that nothing has seen since is taken to grow by e in this time.
_WEAR_TIME = 86400.0
# From this probability of a leak on, what earlier work has shown no longer counts.
_DOUBT = 0.5
# In s. The working pressure is that of about a shift.
_SHIFT_TIME = 8 * 3600.0


class BestBounds:
    """A good hold an hour ago still rules out wear, though the work since could not show it."""

    def __init__(self) -> None:
        self._best = Limits(UNBOUNDED, (False,) * len(PATHS))

    def take(self, now: Limits, estimates: PathEstimates, elapsed: float) -> None:
        """`now` is what the verdict says of the present, `elapsed` s after the last."""
        growth = math.exp(min(1.0, elapsed / _WEAR_TIME))
        aged = ByPath(*(growth * bound for bound in self._best.smallest_leak))
        self._best = self._best._replace(smallest_leak=aged)
        self._best = self.beside(now, estimates)

    def beside(self, now: Limits, estimates: PathEstimates) -> Limits:
        """For each path, the better of the present and the past that still counts."""
        anywhere = max(estimates.probability) <= _DOUBT < estimates.leak_probability
        chosen = [
            now if anywhere or probability > _DOUBT or present <= past else self._best
            for probability, present, past in zip(
                estimates.probability, now.smallest_leak, self._best.smallest_leak, strict=True
            )
        ]
        return Limits(
            ByPath(*(each.smallest_leak[index] for index, each in enumerate(chosen))),
            tuple(each.confounded[index] for index, each in enumerate(chosen)),
        )


class WorkingPressure:
    """∫ Δp² dt / ∫ |Δp| dt across each path: the pressure at which a leak loses most of its oil.

    So the time that a machine stands with no pressure does not count.
    """

    def __init__(self) -> None:
        self._sums, self._squares = [0.0] * len(PATHS), [0.0] * len(PATHS)

    def take(self, window: Window) -> None:
        kept = 1 - window.duration / _SHIFT_TIME
        for index, drop in enumerate(window.drops):
            self._sums[index] = kept * self._sums[index] + window.duration * abs(drop)
            self._squares[index] = kept * self._squares[index] + window.duration * drop * drop

    @property
    def pressures(self) -> ByPath:
        """In Pa; NaN before any work."""
        if not any(self._sums):
            return ByPath(math.nan, math.nan, math.nan)
        pairs = zip(self._squares, self._sums, strict=True)
        return ByPath(*(square / total if total else 0.0 for square, total in pairs))

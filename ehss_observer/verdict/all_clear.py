"""What the work so far says of each path: the pressure on it, and the least leak that showed."""

import math

from ehss_observer.model.estimate import Detectability, PathEstimates
from ehss_observer.model.leaks import PATHS, ByPath
from ehss_observer.model.priors import Priors
from ehss_observer.model.sample import NAN
from ehss_observer.model.window import Window

# In s. Wear is slow: a leak that nothing has seen since is taken to grow by e in this time.
_WEAR_TIME = 86400.0
# After this many of those times nothing is left of a bound, and the exponential does not overflow.
_FORGOTTEN = 50.0
# From this probability of a leak on, what earlier work has shown no longer counts.
_DOUBT = 0.5
# Nor does it against a credible leak that has outlasted a stroke's error, which takes this, in s.
_STROKE_TIME = Priors.stroke_time
# In s. The working pressure is that of about a shift.
_SHIFT_TIME = 8 * 3600.0


class BestBounds:
    """A good hold an hour ago still rules out wear, though the work since could not show it."""

    def __init__(self) -> None:
        self._bounds, self._confounded = [math.inf for _ in PATHS], [False for _ in PATHS]
        # For how long a credible leak has been above each bound, in s.
        self._contested = [0.0 for _ in PATHS]

    def take(
        self, now: Detectability, estimates: PathEstimates, credible: ByPath, elapsed: float
    ) -> None:
        """`now` is what the verdict says of the present, `elapsed` s after the last.

        `credible` are its `credible_leaks`.
        """
        growth = math.exp(min(_FORGOTTEN, elapsed / _WEAR_TIME))
        for path in range(3):
            self._bounds[path] *= growth
            is_contested = credible[path] > self._bounds[path]
            self._contested[path] = self._contested[path] + elapsed if is_contested else 0.0
            if self._present_counts(now, estimates, path):
                self._bounds[path] = now.smallest_leak[path]
                self._confounded[path] = now.confounded[path]

    def beside(self, now: Detectability, estimates: PathEstimates) -> Detectability:
        """For each path, the better of the present and the past that still counts."""
        bounds, confounded = list(self._bounds), list(self._confounded)
        for path in range(3):
            if self._present_counts(now, estimates, path):
                bounds[path], confounded[path] = now.smallest_leak[path], now.confounded[path]
        return Detectability(ByPath(*bounds), tuple(confounded))

    def _present_counts(self, now: Detectability, estimates: PathEstimates, path: int) -> bool:
        if estimates.probability[path] > _DOUBT or now.smallest_leak[path] <= self._bounds[path]:
            return True
        if self._contested[path] > _STROKE_TIME:
            return True
        # A leak that is likely, but on no path yet, may be on any.
        return estimates.leak_probability > _DOUBT >= max(estimates.probability)


class WorkingPressure:
    """∫ Δp² dt / ∫ |Δp| dt across each path: the pressure at which a leak loses most of its oil.

    So the time that a machine stands with no pressure does not count.
    """

    def __init__(self) -> None:
        self._sums, self._squares = [0.0 for _ in PATHS], [0.0 for _ in PATHS]

    def take(self, window: Window) -> None:
        decay = 1 - window.duration / _SHIFT_TIME
        for index in range(3):
            drop = window.drops[index]
            self._sums[index] = decay * self._sums[index] + window.duration * abs(drop)
            self._squares[index] = decay * self._squares[index] + window.duration * drop * drop

    @property
    def pressures(self) -> ByPath:
        """In Pa; NaN before any work."""
        if not any(self._sums):
            return ByPath(NAN, NAN, NAN)
        pairs = zip(self._squares, self._sums, strict=True)
        return ByPath(*[square / total if total else 0.0 for square, total in pairs])

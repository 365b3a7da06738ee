"""One path's readings, made comparable and thinned to a point a day."""

import datetime
import functools
import itertools
import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from ehss_observer.core.units import DAY, HOUR
from ehss_observer.history.periods import DEVIATION, EXPONENT, SIZE, SMALLEST
from ehss_observer.history.records import Run
from ehss_observer.model.oil import COLDEST, HOTTEST, viscosity

# The errors of one day are alike, so hours count as points only in a trend shorter than this.
_SHORT_TREND = 3 * DAY
# A leak with a higher exponent follows the oil's viscosity: every warm-up would look like growth.
_TURBULENT_UP_TO = 0.6
# The newest points are kept as they are, and all older ones are merged into as many again.
_KEPT_POINTS = 30
# In °C. Between these, the logarithm of the viscosity is straight to a part in 100,000.
_TEMPERATURES = np.linspace(COLDEST, HOTTEST, 2001)


class Point(NamedTuple):
    """In m³/s. A `tight` point has no size, only the bound that `size` then holds."""

    time: float
    size: float
    deviation: float
    tight: bool = False


class Trends:
    """Of these runs, at this reference pressure and the usual oil.

    `temperature` is the median of the oil's temperatures in °C, or NaN without a thermometer.
    """

    def __init__(self, runs: Sequence[Run], pressure: float) -> None:
        self._runs = [run.columns for run in runs]
        times = np.concatenate([periods.middles for periods in self._runs])
        self._order = times.argsort(kind="stable")
        self._times = times[self._order]
        oil = self._joined(periods.conditions[:, 0] for periods in self._runs)
        known = (oil >= COLDEST) & (oil <= HOTTEST)
        self.temperature = float(np.median(oil[known])) if known.any() else math.nan
        self._pressing = self._joined(
            np.full(len(run.periods), pressure / run.setup.reference_pressure) for run in runs
        )
        self._thickening = self._joined(_thickening(run, self.temperature) for run in runs)

    def _joined(self, parts: Iterable[np.ndarray]) -> np.ndarray:
        """One figure of all periods, in the order of time."""
        return np.concatenate(list(parts))[self._order]

    def points(
        self, index: int, repairs: Sequence[float], floor: np.ndarray | None = None
    ) -> list[list[Point]]:
        """One path's, before, between and after its repairs.

        `floor` has, for each period of the runs, a size below which no leak would have shown.
        """
        sizes, deviations, exponents, smallest = (
            self._joined(periods.paths[:, index, figure] for periods in self._runs)
            for figure in (SIZE, DEVIATION, EXPONENT, SMALLEST)
        )
        if floor is not None:
            np.maximum(smallest, floor[self._order], out=smallest)
        tight, trends = sizes == 0, []
        sizes[tight] = smallest[tight]
        cuts = self._times.searchsorted([-math.inf, *repairs, math.inf], "right")
        for span in itertools.starmap(slice, itertools.pairwise(cuts)):
            # One period seldom shows the law well, and a wrong law would add scatter of its own.
            n = 1.0 if tight[span].all() else float(np.median(exponents[span][~tight[span]]))
            # A leak with exponent n goes as q ∝ Δp^n ν^(1 - 2n).
            scale = self._pressing[span] ** n * self._thickening[span] ** (1 - 2 * n)
            sizes[span] *= scale
            deviations[span] *= scale
            comparable = n <= _TURBULENT_UP_TO or not math.isnan(self.temperature)
            seen = span.start + np.flatnonzero(np.isfinite(sizes[span]))
            trends.append(_by_slot((self._times, sizes, deviations, tight), seen, comparable))
        return trends


def _by_slot(readings: Sequence[np.ndarray], chosen: np.ndarray, comparable: bool) -> list[Point]:
    """A point for each day, or each hour. `readings` has an array for each field of a point."""
    if not len(chosen):
        return []
    times = readings[0][chosen]
    hourly = comparable and times[-1] - times[0] < _SHORT_TREND
    slots = (chosen[slot] for slot in slices(times, _next_hour if hourly else next_midnight))
    return [_merged(*(column[slot] for column in readings)) for slot in slots]


def _thickening(run: Run, usual: float) -> np.ndarray:
    """ν at the usual temperature over ν in each period, and one where that is not known."""
    oil, curve = run.columns.conditions[:, 0], _log_viscosities(run.setup.iso_grade)
    own = np.interp(oil, _TEMPERATURES, curve, math.nan, math.nan)
    return np.nan_to_num(np.exp(np.interp(usual, _TEMPERATURES, curve) - own), nan=1.0)


@functools.cache
def _log_viscosities(grade: float) -> np.ndarray:
    return np.log([viscosity(grade, temperature) for temperature in _TEMPERATURES.tolist()])


def slices(times: np.ndarray, end_of: Callable[[float], float]) -> Iterator[slice]:
    """Cuts rising times into slots. `end_of` gives the end of the slot that a time is in."""
    first = 0
    while first < len(times):
        after = max(first + 1, int(times.searchsorted(end_of(float(times[first])))))
        yield slice(first, after)
        first = after


def _next_hour(time: float) -> float:
    return (time // HOUR + 1) * HOUR


def next_midnight(time: float) -> float:
    tomorrow = date_of(time) + datetime.timedelta(days=1)
    return datetime.datetime.combine(tomorrow, datetime.time()).timestamp()


def date_of(time: float) -> datetime.date:
    """In this computer's time zone."""
    return datetime.date.fromtimestamp(time)


def thinned(points: list[Point]) -> list[Point]:
    old, new = points[:-_KEPT_POINTS], points[-_KEPT_POINTS:]
    step = math.ceil(len(old) / _KEPT_POINTS) or 1
    return [_merged(*np.array(old[k : k + step]).T) for k in range(0, len(old), step)] + new


def _merged(
    times: np.ndarray, sizes: np.ndarray, deviations: np.ndarray, tight: np.ndarray
) -> Point:
    """A leak seen in any of them counts. The weights are 1/σ², with σ as a share of the size."""
    leaking = tight == 0
    if not leaking.any():
        return Point(float(times[-1]), float(sizes.min()), 0.0, tight=True)
    weights = (sizes[leaking] / deviations[leaking]) ** 2
    total = float(weights.sum())
    time, size = (float(values[leaking] @ weights) / total for values in (times, sizes))
    return Point(time, size, size / math.sqrt(total / len(weights)))

"""A run's periods: one as a record, and many as columns, since a year has 52,560 of them."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from ehss_observer.model.leaks import PATHS
from ehss_observer.verdict.assessment import ZONES, Profile


class PathReading(NamedTuple):
    """One path in one period, at the reference pressure.

    `size` is the mean while its alarm stood, and zero if none did. Then `smallest` is the least
    leak that would have shown, and infinite if the path could not be seen.
    """

    size: float = 0.0
    deviation: float = 0.0
    exponent: float = 1.0
    smallest: float = math.inf


class Condition(NamedTuple):
    """Means over a period, NaN where not known. The valve's three are as in `ParameterDrift`."""

    temperature: float = math.nan
    gain: float = math.nan
    null: float = math.nan
    spool_leakage: float = math.nan
    friction: float = math.nan


class Period(NamedTuple):
    """Some minutes of a run. `profile` is as it was at their end."""

    start: float
    end: float
    working_time: float = 0.0
    distance: float = 0.0
    oil_lost: float = 0.0
    paths: tuple[PathReading, ...] = (PathReading(),) * len(PATHS)
    condition: Condition = Condition()
    profile: Profile | None = None

    @property
    def middle(self) -> float:
        return (self.start + self.end) / 2


SIZE, DEVIATION, EXPONENT, SMALLEST = range(len(PathReading._fields))
WORKING_TIME, DISTANCE, OIL_LOST = range(3)
_NO_PROFILE = (math.nan,) * (2 * ZONES)


@dataclass(frozen=True, eq=False)
class Periods(Sequence[Period]):
    """Each array has a row for each period, in the order of time.

    `profiles` holds the sizes and then the deviations, and NaN for a period with none.
    """

    starts: np.ndarray
    ends: np.ndarray
    totals: np.ndarray
    paths: np.ndarray
    conditions: np.ndarray
    profiles: np.ndarray

    @classmethod
    def of(cls, periods: Sequence[Period]) -> "Periods":
        if isinstance(periods, Periods):
            return periods
        periods = sorted(periods, key=lambda period: period.start)

        def column(values: list[Any], *shape: int) -> np.ndarray:
            return np.array(values, float).reshape(-1, *shape)

        return cls(
            column([p.start for p in periods]),
            column([p.end for p in periods]),
            column([(p.working_time, p.distance, p.oil_lost) for p in periods], 3),
            column([p.paths for p in periods], len(PATHS), len(PathReading._fields)),
            column([p.condition for p in periods], len(Condition._fields)),
            column([sum(p.profile, ()) if p.profile else _NO_PROFILE for p in periods], 2 * ZONES),
        )

    @property
    def middles(self) -> np.ndarray:
        return (self.starts + self.ends) / 2

    def later_by(self, shift: float) -> "Periods":
        return replace(self, starts=self.starts + shift, ends=self.ends + shift)

    def __len__(self) -> int:
        return len(self.starts)

    def __getitem__(self, index: Any) -> Any:
        """A `Period` for a number, and `Periods` for a slice or a mask."""
        columns = [column[index] for column in vars(self).values()]
        if columns[0].ndim:
            return Periods(*columns)
        start, end, totals, paths, condition, zones = (column.tolist() for column in columns)
        profile = Profile(tuple(zones[:ZONES]), tuple(zones[ZONES:]))
        readings = tuple(map(PathReading._make, paths))
        rest = readings, Condition(*condition), None if math.isnan(zones[0]) else profile
        return Period._make([start, end, *totals, *rest])

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Periods | list):
            return NotImplemented
        pairs = zip(vars(self).values(), vars(Periods.of(other)).values(), strict=True)
        return all(np.array_equal(own, theirs, equal_nan=True) for own, theirs in pairs)

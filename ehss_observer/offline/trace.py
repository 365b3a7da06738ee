"""Signals of a run of any length, thinned for plotting with their peaks kept."""

import math
from collections.abc import Sequence

import numpy as np

_MAX_BUCKETS = 1200
# Values wait until there are this many, as numpy takes them much faster together.
_BATCH = 100_000


class Trace:
    """Keeps each column's least and greatest value in buckets, which double as the run grows."""

    def __init__(self, names: Sequence[str]) -> None:
        self._names = list(names)
        # An empty bucket holds NaN.
        self._low = np.full((_MAX_BUCKETS, len(names)), np.nan)
        self._high = self._low.copy()
        self._rows, self._bucket_rows = 0, 1
        self._waiting: list[float] = []

    def add(self, row: Sequence[float]) -> None:
        self._waiting += row
        if len(self._waiting) > _BATCH:
            self._take_waiting()

    def _take_waiting(self) -> None:
        values, self._waiting = np.fromiter(self._waiting, float), []
        self.add_rows(values)

    def add_rows(self, values: np.ndarray) -> None:
        rows, first = values.reshape(-1, len(self._names)), self._rows
        self._rows += len(rows)
        while self._rows > _MAX_BUCKETS * self._bucket_rows:
            self._low, self._high = _halved(self._low, np.fmin), _halved(self._high, np.fmax)
            self._bucket_rows *= 2
        buckets, starts = np.unique(
            np.arange(first, self._rows) // self._bucket_rows, return_index=True
        )
        for kept, extreme in ((self._low, np.fmin), (self._high, np.fmax)):
            kept[buckets] = extreme(kept[buckets], extreme.reduceat(rows, starts))

    def envelope(self, name: str) -> tuple[np.ndarray, np.ndarray]:
        """Each bucket's least and greatest value."""
        if self._waiting:
            self._take_waiting()
        column, used = self._names.index(name), math.ceil(self._rows / self._bucket_rows)
        return self._low[:used, column].copy(), self._high[:used, column].copy()


class RunTrace(Trace):
    """Adds `missing_a` and `missing_b`: the oil in m³ that each chamber has lost so far.

    That is V = -∫ f dt over the valid samples, where f is `chamber_a` or `chamber_b`.
    """

    def __init__(self, names: Sequence[str]) -> None:
        super().__init__([*names, "missing_a", "missing_b"])
        self._given, self._time, self._missing = list(names), math.nan, np.zeros(2)

    def add_rows(self, values: np.ndarray) -> None:
        rows = values.reshape(-1, len(self._given))
        time, valid, *flows = (
            rows[:, self._given.index(name)] for name in ("time", "valid", "chamber_a", "chamber_b")
        )
        steps = np.diff(time, prepend=self._time)
        lost = np.where(valid > 0, -np.array(flows) * steps, 0.0)
        missing = self._missing + np.cumsum(np.nan_to_num(lost.T, posinf=0, neginf=0), axis=0)
        self._time, self._missing = time[-1], missing[-1]
        super().add_rows(np.hstack([rows, missing]))


def _halved(buckets: np.ndarray, extreme: np.ufunc) -> np.ndarray:
    joined = extreme(buckets[::2], buckets[1::2])
    return np.vstack([joined, np.full_like(joined, np.nan)])

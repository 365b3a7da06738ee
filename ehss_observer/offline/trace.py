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
        rows = np.fromiter(self._waiting, float).reshape(-1, len(self._names))
        first, self._waiting = self._rows, []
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


def _halved(buckets: np.ndarray, extreme: np.ufunc) -> np.ndarray:
    joined = extreme(buckets[::2], buckets[1::2])
    return np.vstack([joined, np.full_like(joined, np.nan)])

"""Signals of a run of any length, thinned for plotting with their peaks kept."""

import math
from collections.abc import Sequence

import numpy as np

from ehss_observer.model.arrays import Array2

_MAX_BUCKETS = 1200


class Trace:
    """Keeps each column's least and greatest value in buckets, which double as the run grows."""

    def __init__(self, names: Sequence[str]) -> None:
        self._names, self._width = list(names), len(names)
        # An empty bucket holds NaN.
        self._low: Array2 = np.full((_MAX_BUCKETS, len(names)), np.nan)
        self._high: Array2 = self._low.copy()
        self._rows, self._bucket_rows, self._column = 0, 1, 0

    def add(self, values: tuple[float, ...]) -> None:
        """A row, or the next part of one."""
        if self._rows == _MAX_BUCKETS * self._bucket_rows:
            self._low, self._high = _halved(self._low, np.fmin), _halved(self._high, np.fmax)
            self._bucket_rows *= 2
        low, high, bucket = self._low, self._high, self._rows // self._bucket_rows
        for place in range(len(values)):
            value, column = values[place], self._column + place
            if math.isnan(value):
                continue
            if not value >= low[bucket, column]:
                low[bucket, column] = value
            if not value <= high[bucket, column]:
                high[bucket, column] = value
        self._column += len(values)
        if self._column == self._width:
            self._rows, self._column = self._rows + 1, 0

    def envelope(self, name: str) -> tuple[np.ndarray, np.ndarray]:
        """Each bucket's least and greatest value."""
        column, used = self._names.index(name), math.ceil(self._rows / self._bucket_rows)
        return self._low[:used, column].copy(), self._high[:used, column].copy()


def _halved(buckets: np.ndarray, extreme: np.ufunc) -> np.ndarray:
    joined = extreme(buckets[::2], buckets[1::2])
    return np.vstack([joined, np.full_like(joined, np.nan)])

"""Signals of a run of any length, thinned for plotting with their peaks kept."""

from collections.abc import Iterable, Sequence

import numpy as np

from ehss_observer.model.arrays import Array1

_MAX_BUCKETS = 1200
_BATCH_ROWS = 2048


class Trace:
    """Keeps each column's least and greatest value in buckets, which double as the run grows."""

    def __init__(self, names: Sequence[str]) -> None:
        self._names = list(names)
        self._room, self._filled = _BATCH_ROWS * len(names), 0
        self._pending: Array1 = np.empty(self._room)
        self._low = self._high = np.empty((0, len(names)))
        self._buckets = np.empty(0, int)
        self._rows, self._bucket_rows = 0, 1

    def add(self, values: Iterable[float]) -> None:
        """A row, or the next part of one."""
        for value in values:
            self._pending[self._filled] = value
            self._filled += 1
        if self._filled == self._room:
            self._fold()

    def envelope(self, name: str) -> tuple[np.ndarray, np.ndarray]:
        """Each bucket's least and greatest value."""
        self._fold()
        column = self._names.index(name)
        return self._low[:, column], self._high[:, column]

    def _fold(self) -> None:
        if not self._filled:
            return
        rows = self._pending[: self._filled].reshape(-1, len(self._names))
        self._filled = 0
        buckets = np.append(self._buckets, (self._rows + np.arange(len(rows))) // self._bucket_rows)
        self._rows += len(rows)
        while buckets[-1] >= _MAX_BUCKETS:
            buckets //= 2
            self._bucket_rows *= 2
        self._buckets, starts = np.unique(buckets, return_index=True)
        self._low = np.fmin.reduceat(np.vstack([self._low, rows]), starts)
        self._high = np.fmax.reduceat(np.vstack([self._high, rows]), starts)

"""One channel's readings, kept on disk and given back in the order of time, in flat memory."""

import contextlib
import math
import tempfile
from collections.abc import Iterator
from typing import IO

import numpy as np

# Readings that are read from disk at once.
_PIECE = 1 << 14
# Readings that are sorted in memory at once.
_SORTABLE = 1 << 20
# One time in this many is kept as a landmark, to split a log into stretches that can be sorted.
_STRIDE = 1 << 10
_READING_BYTES = 16


class DiskQueue:
    """Readings with equal stamps keep their order; in a log that runs backward, its reverse."""

    def __init__(self, files: contextlib.ExitStack) -> None:
        self._files = files
        self._file = self._scratch_file()
        self.count, self.first = 0, math.inf
        self._last, self._rises, self._falls = math.nan, 0, 0
        self._landmarks: list[float] = []

    def add(self, times: np.ndarray, values: np.ndarray) -> None:
        steps = np.diff(times, prepend=self._last)
        self._rises += int((steps > 0).sum())
        self._falls += int((steps < 0).sum())
        self._landmarks += times[-self.count % _STRIDE :: _STRIDE].tolist()
        self._last, self.first = times[-1], min(self.first, float(times.min()))
        self.count += len(times)
        self._file.write(np.column_stack([times, values]).astype(float).tobytes())

    def in_order(self) -> Iterator[np.ndarray]:
        """Arrays with a time and a value in each row."""
        if not self._falls:
            yield from _pieces(self._file)
            return
        for bucket in self._buckets():
            rows = np.vstack([np.empty((0, 2)), *_pieces(bucket)])
            rows = rows if self._rises else rows[::-1]
            rows = rows[np.argsort(rows[:, 0], kind="stable")]
            yield from (rows[start : start + _PIECE] for start in range(0, len(rows), _PIECE))

    def _buckets(self) -> list[IO[bytes]]:
        """Files that each hold one stretch of time, small enough to sort."""
        edges = np.sort(self._landmarks)[_SORTABLE // _STRIDE :: _SORTABLE // _STRIDE]
        if not len(edges):
            return [self._file]
        buckets = [self._scratch_file(1) for _ in range(len(edges) + 1)]
        for rows in _pieces(self._file):
            places = np.searchsorted(edges, rows[:, 0])
            for place in np.unique(places):
                buckets[place].write(rows[places == place].tobytes())
        return buckets

    def _scratch_file(self, in_memory: int = _SORTABLE) -> IO[bytes]:
        return self._files.enter_context(tempfile.SpooledTemporaryFile(in_memory))


def _pieces(file: IO[bytes]) -> Iterator[np.ndarray]:
    file.seek(0)
    while data := file.read(_PIECE * _READING_BYTES):
        yield np.frombuffer(data).reshape(-1, 2)

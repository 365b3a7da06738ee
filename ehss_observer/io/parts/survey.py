"""Reads a file once: into stretches, whose samples wait on the disk for their place."""

import hashlib
import itertools
import math
import os
import tempfile
import time
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path

import numpy as np

from ehss_observer.core.errors import EhssError, RecordingError
from ehss_observer.core.units import DAY, HOUR
from ehss_observer.io.formats.timing import epoch_of, states_zone
from ehss_observer.io.parts.names import date_in
from ehss_observer.io.parts.stretch import LONGEST, PAUSE, Stretch
from ehss_observer.io.table import Block, Source
from ehss_observer.model.sample import POSITION, PRESSURE_A, PRESSURE_B, TIME

# The columns by which two stretches are compared.
COMPARED = [TIME, PRESSURE_A, PRESSURE_B, POSITION]
# The shortest prefix that gets a digest, in rows.
_FIRST_PREFIX = 32
# The readings' steps are taken from this many of the last rows.
_RECENT_ROWS = 200
# A file whose clock turns back more often than this is in no order at all.
_MOST_RESTARTS = 1000


class Spool:
    """Keeps the samples of what it has surveyed. `fetch` surveys a stretch's file again."""

    def __init__(self, fetch: Callable[[Stretch], None] = lambda _: None) -> None:
        self._fetch = fetch
        # Of each stretch by its name and part, where its blocks begin and their shapes.
        self._blocks: dict[tuple[str, int], list[tuple[int, tuple[int, ...]]]] = {}
        self._file = tempfile.TemporaryFile()  # noqa: SIM115

    def close(self) -> None:
        self._file.close()

    @property
    def size(self) -> int:
        """In bytes."""
        return self._file.seek(0, os.SEEK_END)

    def truncate(self, size: int) -> None:
        """Forgets what was surveyed since it had this size."""
        self._blocks = {key: own for key, own in self._blocks.items() if own[-1][0] < size}
        self._file.truncate(size)

    def has(self, stretch: Stretch) -> bool:
        return (stretch.name, stretch.part) in self._blocks

    def blocks(self, stretch: Stretch) -> Iterator[Block]:
        """None, if its file has gone."""
        if not self.has(stretch):
            self._fetch(stretch)
        for start, shape in self._blocks.get((stretch.name, stretch.part), ()):
            self._file.seek(start)
            self._file.readinto((rows := np.empty(shape)).data)
            yield Block(rows[:, :-1], rows[:, -1].astype(int))

    def survey(
        self, name: str, source: Source, blocks: Iterable[Block]
    ) -> tuple[list[Stretch], RecordingError | None]:
        """`blocks` come from `source`. What precedes an error in the file is kept."""
        readers: list[_StretchReader] = []
        error = None
        try:
            for block, is_first in _cut(blocks, source):
                if is_first:
                    readers.append(_StretchReader(Stretch(name, len(readers))))
                    self._blocks[name, len(readers) - 1] = []
                readers[-1].add(block.values)
                self._keep(self._blocks[name, len(readers) - 1], np.column_stack(block))
        except RecordingError as flaw:
            error = flaw
        stretches = [reader.finish() for reader in readers]
        _date(stretches, source)
        return stretches, error

    def _keep(self, blocks: list[tuple[int, tuple[int, ...]]], rows: np.ndarray) -> None:
        blocks.append((self.size, rows.shape))
        try:
            self._file.write(np.ascontiguousarray(rows).data)
            self._file.flush()
        except OSError as error:
            raise EhssError(f"{tempfile.gettempdir()}: cannot write: {error.strerror}.") from None


def _cut(blocks: Iterable[Block], source: Source) -> Iterator[tuple[Block, bool]]:
    """With whether each block begins a stretch."""
    first = last = -math.inf
    restarts = 0
    for values, places in blocks:
        while len(values):
            if is_first := not (
                0 < values[0, TIME] - last <= PAUSE and values[0, TIME] < first + LONGEST
            ):
                first, restarts = values[0, TIME], restarts + (values[0, TIME] <= last)
            if restarts > _MOST_RESTARTS:
                raise RecordingError(f"{source.at(places[0])}: time keeps running backward.")
            steps = np.diff(values[:, TIME])
            ends = (steps <= 0) | (steps > PAUSE) | (values[1:, TIME] >= first + LONGEST)
            count = 1 + int(ends.argmax()) if ends.any() else len(values)
            yield Block(values[:count], places[:count]), is_first
            last, values, places = values[count - 1, TIME], values[count:], places[count:]


class _StretchReader:
    def __init__(self, stretch: Stretch) -> None:
        self._stretch, self._digest = stretch, hashlib.sha256()
        # Of the readings in single precision, as an archive may keep them.
        self._rounded = hashlib.sha256()
        self._recent = np.empty((0, len(COMPARED)))

    def add(self, values: np.ndarray) -> None:
        own, readings = self._stretch, values[:, TIME + 1 : POSITION + 1]
        own.head = own.head or values[0, COMPARED].tolist()
        self._recent = np.vstack([self._recent, values[-_RECENT_ROWS:, COMPARED]])[-_RECENT_ROWS:]
        self._digest.update(readings.tobytes())
        while len(readings):
            count = (_FIRST_PREFIX << len(own.prefixes)) - own.rows
            self._rounded.update(readings[:count].astype(np.float32).tobytes())
            if count <= len(readings):
                own.prefixes.append(self._rounded.hexdigest()[:10])
            own.rows, readings = own.rows + len(readings[:count]), readings[count:]

    def finish(self) -> Stretch:
        own, steps = self._stretch, np.nan_to_num(np.abs(np.diff(self._recent, axis=0)))
        own.digest, own.tail = self._digest.hexdigest()[:32], self._recent[-1].tolist()
        period = float(np.median(steps[:, 0])) if len(steps) else 0.0
        own.steps = [period, *steps[:, 1:].max(axis=0, initial=0.0).tolist()]
        return own


def _date(stretches: list[Stretch], source: Source) -> None:
    """What one file says of when each of its stretches began."""
    if not stretches:
        return
    # From the file's first row to each stretch's. A clock that begins again has been off.
    elapsed, restarted = [0.0], len(stretches)
    for before, after in itertools.pairwise(stretches):
        if (gap := after.head[0] - before.tail[0]) <= 0:
            gap, restarted = PAUSE + 1, min(restarted, after.part)
        elapsed.append(elapsed[-1] + before.duration + gap)
    now, length = time.time(), elapsed[-1] + stretches[-1].duration
    written = min(now, written_at(source.path)) if source.table is None else now
    named = date_in(stretches[0].name)
    for stretch, since in zip(stretches, elapsed, strict=True):
        first = stretch.head[0]
        stretch.written, stretch.read_at = written - length + since, now
        if named and stretch.part < restarted:
            stretch.named, stretch.resolution = named[0] + since, named[1]
        stretch.dated = first + epoch_of(source, source.origin, first)
        stretch.other_date = first + epoch_of(source, source.other_origin, first)
        stretch.named = _in_its_hour(stretch.named, stretch.written)
        if source.began and not states_zone(source.began):
            stretch.dated = _in_its_hour(stretch.dated, stretch.written)
        if source.began and 0 <= source.origin < DAY:
            stretch.time_of_day = (source.origin + first) % DAY


def _in_its_hour(date: float, written: float) -> float:
    """A local time comes twice when summer time ends. The file's own time may say which it is."""
    later = date + HOUR
    is_meant = (
        abs(later - written) < HOUR / 2 and time.localtime(date)[:6] == time.localtime(later)[:6]
    )
    return later if is_meant else date


def written_at(path: Path) -> float:
    """In s since 1970."""
    return version_of(path)[1] / 1e9


def version_of(path: Path) -> tuple[int, int]:
    """The size and the time in ns of a file, or of a bag's folder. It changes with the content."""
    try:
        files = [os.stat(file) for file in (path.iterdir() if os.path.isdir(path) else [path])]
    except OSError:
        return 0, 0
    return sum(x.st_size for x in files), max((x.st_mtime_ns for x in files), default=0)

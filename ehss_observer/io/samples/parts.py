"""Several files of one run, given in any order, as one log."""

import dataclasses
import math
import re
from collections.abc import Callable, Iterator
from pathlib import Path

import numpy as np

from ehss_observer.core.errors import RecordingError
from ehss_observer.io.table import POSITION_SLOT, Block, Source, Tally

Reader = Callable[[Source], Iterator[Block]]
# In s, between files that have no common clock and do not continue each other.
_GAP = 1.0
_UNDATED = 0.0, "", math.nan


def read_parts(source: Source, read: Reader) -> Iterator[Block]:
    """`source.path` is the file being read. Times count as the earliest file's do."""
    starts = _starts(source, read)
    own_clocks = bool(source.rate) or len(set(starts.values())) < len(starts)
    paths = list(starts) if own_clocks else sorted(starts, key=starts.__getitem__)
    if own_clocks:
        names = ", ".join(path.name for path in paths)
        source.hints.append(f"The files have no common clock, so they are read by name: {names}.")
    recent, first = np.empty((0, 2)), None
    for path in paths:
        source.path, source.origin, source.began, source.other_origin = path, *_UNDATED
        offset, repeated = None, 0
        for block in read(source):
            timed = block.values[~np.isnan(block.values[:, 0])][:, [0, POSITION_SLOT]]
            if not len(timed):
                continue
            first = first or (source.origin, source.began, source.other_origin)
            if offset is None:
                offset = _continuing(recent, timed[0]) if own_clocks else source.origin - first[0]
                ended = recent[-1, 0] if len(recent) else -math.inf
            block.values[:, 0] += offset
            # Loggers often repeat the end of one file at the start of the next.
            again = block.values[:, 0] <= ended + 1e-7
            block.values[again, 0], repeated = math.nan, repeated + int(again.sum())
            if not again.all():
                recent = (timed + np.array([offset, 0.0]))[-50:]
            yield block
        if repeated and recent[-1, 0] <= ended + 1e-7:
            raise RecordingError(f"{path} covers the same time as another of the files. Give one.")
    source.origin, source.began, source.other_origin = first or _UNDATED


def _starts(source: Source, read: Reader) -> dict[Path, float]:
    """Dates that no file decides are read in the way that brings the files closest."""
    paths, order = sorted(source.parts, key=_natural), source.date_order
    day_first, month_first = np.array([_start(source, path, read) for path in paths]).T
    if order.month_first is None and abs(np.ptp(day_first) - np.ptp(month_first)) > _GAP:
        order.month_first = bool(np.ptp(month_first) < np.ptp(day_first))
    return dict(zip(paths, month_first if order.month_first else day_first, strict=True))


def _start(source: Source, path: Path, read: Reader) -> tuple[float, float]:
    """With the day first in its date, and with the month."""
    trial = dataclasses.replace(source, path=path, tally=Tally(), hints=[])
    for block in read(trial):
        if len(times := block.values[~np.isnan(block.values[:, 0]), 0]):
            other = trial.origin if math.isnan(trial.other_origin) else trial.other_origin
            return round(trial.origin + times[0], 6), round(other + times[0], 6)
    raise RecordingError(f"{path} has no samples.")


def _natural(path: Path) -> list[tuple[int, str]]:
    """So that log_9 comes before log_10."""
    words = re.split(r"([0-9]+)", str(path).casefold())
    return [(int(word), "") if index % 2 else (0, word) for index, word in enumerate(words)]


def _continuing(recent: np.ndarray, row: np.ndarray) -> float:
    """The offset that puts `row`, a time and a position, after the `recent` ones."""
    if len(recent) < 2:
        return float(recent[-1, 0] + _GAP - row[0]) if len(recent) else 0.0
    steps, moves = np.diff(recent, axis=0).T
    joins = abs(row[1] - recent[-1, 1]) <= 3 * np.nan_to_num(np.abs(moves)).max()
    return float(recent[-1, 0] + (np.median(steps) if joins else _GAP) - row[0])

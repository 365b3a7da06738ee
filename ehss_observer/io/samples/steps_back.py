"""Small steps back in time: rows that crossed on their way, and a clock that was corrected."""

import math
from collections.abc import Iterator

import numpy as np

from ehss_observer.io.samples.clock_turns import REWIND
from ehss_observer.io.table import Block, Source
from ehss_observer.model.clock import SLOWEST_PERIOD

# So many of the latest times are remembered, which covers `REWIND` at 10 kHz.
_REMEMBERED = 5000
# A row came late if no other is within this share of the usual step. Else its time was taken.
_ROOM = 0.51
# If this share of the steps go back, rows cross too often for the others to show the usual step.
_OFTEN = 0.1
# The pause after a correction is so many usual steps longer than a gap that the observer spans.
_PAUSE_STEPS = 3
# In s: corrections may always cost this much of a log.
_FREE_LOSS = 3.0
# They may cost this share of its length besides. Beyond that, the stamps are merely out of order.
_MOST_LOSS = 0.05


def restarts(times: np.ndarray, latest: float = -math.inf) -> Iterator[int]:
    """The indexes at which time lies more than `REWIND` behind the `latest` before it."""
    start = 0
    while start < len(times):
        rest = times[start:]
        far = rest < np.fmax.accumulate(np.append(latest, rest))[:-1] - REWIND
        if not far.any():
            return
        start, latest = start + int(far.argmax()), -math.inf
        yield start


def _usual_step(times: np.ndarray) -> float:
    """Crossed rows lengthen the steps as logged, and a correction shortens the sorted ones."""
    logged, in_order = np.diff(times), np.diff(np.unique(times))
    crossed = np.count_nonzero(logged < 0) > _OFTEN * len(logged)
    return float(np.median(in_order if crossed else logged[logged > 0]))


class Corrections:
    """Finds the spans of time that a clock went through twice, so that their samples are left out.

    Were only the second pass dropped, the piston would seem to jump, as in a burst. So each span
    ends with a pause, after which the observer starts again. All other stamps stay as logged.
    """

    def __init__(self, source: Source) -> None:
        self._source = source
        self._gap = max(source.axis.observer.max_gap if source.axis else 0.0, SLOWEST_PERIOD)
        self._seen, self._spans = np.empty(0), list[tuple[float, float]]()
        self._allowed = _FREE_LOSS
        # Whether the stamps have stepped back too often to be a clock's corrections.
        self.disordered = False

    def add(self, times: np.ndarray, way: int = 1) -> None:
        """The position's next times as logged, with no NaN. `way` is -1 for the newest first."""
        times = times * way
        cuts = list(restarts(times, self._seen.max(initial=-math.inf)))
        for index, part in enumerate(np.split(times, cuts)):
            self._seen = self._seen[:0] if index else self._seen
            if len(part):
                self._follow(np.append(self._seen, part), len(self._seen), way)

    def covers(self, times: np.ndarray) -> np.ndarray:
        covered = np.zeros(len(times), bool)
        first, last = (
            np.fmin.reduce(times, initial=math.inf),
            np.fmax.reduce(times, initial=-math.inf),
        )
        for start, end in self._spans:
            if start <= last and end >= first:
                covered |= (times >= start) & (times <= end)
        return covered

    def _follow(self, times: np.ndarray, known: int, way: int) -> None:
        """The first `known` of the times are those that were seen before."""
        latest = np.maximum.accumulate(times)
        behind = times < latest
        self._allowed += _MOST_LOSS * (latest[-1] - latest[max(known - 1, 0)])
        self._seen = times[~behind][-_REMEMBERED:]
        if not behind.any():
            return
        ahead, late = times[~behind], times[behind]
        step = _usual_step(times)
        after = np.searchsorted(ahead, late)
        room = np.minimum(ahead[after] - late, np.abs(late - ahead[np.maximum(after - 1, 0)]))
        for end in np.unique(latest[behind][room < _ROOM * step]):
            self._leave_out(float(late[latest[behind] == end].min()), float(end), step, way)

    def _leave_out(self, start: float, end: float, step: float, way: int) -> None:
        low, latest = sorted((way * start, way * end))
        high = latest + self._gap + _PAUSE_STEPS * step
        self.disordered |= high - low > self._allowed
        if self.disordered:
            return
        if not self._spans:
            self._source.hints.append(
                f"{self._source.path}: the clock steps back by {end - start + step:.2g} s at"
                f" {latest:.3f} s, as when it is corrected. The rows around each such step are"
                " skipped."
            )
        self._allowed -= high - low
        self._spans.append((low, high))


class RowOrder:
    """Sorts the rows that crossed, and takes the time from those around a clock's correction.

    A larger step back, or one too many, is passed on as it is.
    """

    def __init__(self, source: Source) -> None:
        self._source, self._corrections = source, Corrections(source)
        self._latest = -math.inf

    def __call__(self, block: Block) -> Block:
        rows = np.flatnonzero(~np.isnan(block.values[:, 0]))
        cuts = list(restarts(block.values[rows, 0], self._latest))
        for index, part in enumerate(np.split(rows, cuts)):
            if index:
                self._corrections, self._latest = Corrections(self._source), -math.inf
            if len(part):
                self._mend(block, part)
        return block

    def _mend(self, block: Block, rows: np.ndarray) -> None:
        times = block.values[rows, 0]
        self._corrections.add(times)
        # A late row whose successor has gone on with the block before cannot be put in its place.
        skipped = self._corrections.covers(times) | (times < self._latest)
        self._latest = max(self._latest, float(times.max()))
        if self._corrections.disordered:
            return
        block.values[rows[skipped], 0] = math.nan
        if (times[1:] < times[:-1]).any():
            order = rows[np.argsort(times, kind="stable")]
            block.values[rows], block.places[rows] = block.values[order], block.places[order]

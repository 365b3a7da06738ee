"""A log whose clock turns back: unwrapped where the cause is plain, and otherwise refused."""

import itertools
import math

import numpy as np

from ehss_observer.core.errors import RecordingError
from ehss_observer.core.units import DAY, HOUR
from ehss_observer.io.table import Source

# In s. A smaller step back is a clock being corrected, or rows that crossed on their way.
REWIND = 0.5
# In s: the end of summer time, midnight, and counters of so many bits of ms to ns.
_PERIODS = np.array(
    [HOUR, DAY, *(2.0**n * tick for n in (16, 24, 31, 32) for tick in (1e-3, 1e-4, 1e-6, 1e-9))]
)
# A turn is plain if it lies within so many usual steps of one whole period.
_STEPS = 3
# Rows are in order if at most this share of their steps go the other way.
_MOST_CONTRARY = 0.05
# A stretch of fewer readings came late, and says nothing of the clock.
_LEAST_READINGS = 20


def backward(where: str, before: float, after: float) -> RecordingError:
    return RecordingError(
        f"{where}: time runs backward, by {before - after:.6g} s, from {before:.6g} s to"
        f" {after:.6g} s. A counter may have wrapped, summer time ended, or a new run begun."
        " Split the log there."
    )


class Unwrapper:
    """Follows times in the order of their rows, which may be the newest first."""

    def __init__(self, source: Source) -> None:
        self._source, self._tags = source, set[int]()
        self._last, self._offset = math.nan, 0.0
        self._step, self._way = math.nan, 0

    def __call__(
        self, times: np.ndarray, origin: float = 0.0, tags: np.ndarray | None = None
    ) -> np.ndarray:
        """`times` count from `origin`. Rows that are grouped by `tags` begin anew with each."""
        if not len(rows := np.flatnonzero(~np.isnan(times))):
            return times
        known = times[rows]
        steps, self._last = np.diff(known, prepend=self._last), known[-1]
        if not self._way:
            self._learn(steps)
        new_tags = set() if tags is None else self._first_rows(tags[rows])
        times = times + self._offset
        for row in np.flatnonzero(np.abs(steps) > REWIND) if self._way else ():
            if row in new_tags:
                change = -self._offset
            elif steps[row] * self._way < 0 or self._offset:
                change = self._turn(steps[row], known[row] + np.nan_to_num(origin))
            else:
                continue
            times[rows[row] :] += change
            self._offset += change
        return times

    def _learn(self, steps: np.ndarray) -> None:
        rises, falls = np.count_nonzero(steps > 0), np.count_nonzero(steps < 0)
        if min(rises, falls) < _MOST_CONTRARY * (rises + falls):
            self._way = 1 if rises > falls else -1
            self._step = float(np.median(np.abs(steps[steps * self._way > 0])))

    def _first_rows(self, tags: np.ndarray) -> set[int]:
        firsts = dict(zip(*(x.tolist() for x in np.unique(tags, return_index=True)), strict=True))
        rows = {row for tag, row in firsts.items() if tag not in self._tags}
        self._tags |= firsts.keys()
        return rows

    def _turn(self, step: float, landing: float) -> float:
        """What undoes the step, if it is a whole period and lands where such a clock turns."""
        slack = _STEPS * self._step
        for period in _PERIODS[np.abs(_PERIODS - abs(step)) <= slack]:
            # A signed counter turns halfway.
            if abs(math.remainder(landing, period / 2)) <= slack < _MOST_CONTRARY * period:
                cause = "summer time ends" if period == HOUR else "its counter wraps"
                hint = (
                    f"{self._source.path}: the clock goes back by {period:g} s, as when {cause}."
                    " The rows after that are read as following on."
                )
                self._source.hints += [hint] * (hint not in self._source.hints)
                return -math.copysign(period, step)
        return 0.0


class Stretches:
    """Says whether sorting a signal's readings mends their order, or would mix two times."""

    def __init__(self) -> None:
        # The first and last time of each long stretch without a jump. The open one has a count too.
        self._closed: list[tuple[float, float]] = []
        self._open = math.nan, math.nan, 0
        self._rises = self._falls = 0

    def add(self, times: np.ndarray) -> None:
        first, last, count = self._open
        steps = np.diff(times, prepend=last)
        self._rises += int((steps > 0).sum())
        self._falls += int((steps < 0).sum())
        starts = np.flatnonzero(~(np.abs(steps) <= REWIND))
        firsts = np.append(first, times[starts])
        lasts = np.append(last, times)[np.append(starts, len(times))]
        counts = np.diff(starts, prepend=-count, append=len(times))
        long = np.flatnonzero(counts[:-1] >= _LEAST_READINGS)
        self._closed += zip(firsts[long], lasts[long], strict=True)
        self._open = firsts[-1], lasts[-1], counts[-1]

    @property
    def way(self) -> int:
        """1 if the times rise, -1 if they fall, and 0 if they are shuffled."""
        if min(self._rises, self._falls) > _MOST_CONTRARY * (self._rises + self._falls):
            return 0
        return 1 if self._rises >= self._falls else -1

    def check(self, where: str) -> None:
        """Shuffled rows are sorted, and so are stretches that then join up."""
        if not self.way:
            return
        first, last, count = self._open
        spans = [sorted(each) for each in self._closed]
        if count >= _LEAST_READINGS:
            spans.append(sorted((first, last)))
        spans = spans[:: self.way]
        if any(abs(b[0] - a[1]) > REWIND for a, b in itertools.pairwise(sorted(spans))):
            for (_, before), (after, _) in itertools.pairwise(spans):
                if after < before - REWIND:
                    raise backward(where, before, after)

"""Whether two stretches really have the same rows, and where."""

import itertools
import math
from collections.abc import Iterator, Sequence

import numpy as np

from ehss_observer.io.parts.stretch import Stretch
from ehss_observer.io.parts.survey import COMPARED, Spool

# Two exports of one reading differ by less than this share of the signal's size.
_ROUNDING = 2e-4
# No more rows than this are compared. They are spread over all that is shared.
_MOST_ROWS = 4096
# So many rows mark a place, as one coarse reading of a machine at rest comes again and again.
_MARKING_ROWS = 16
# Rows that another stretch has more often than this are constant, and mark no place.
_MOST_PLACES = 20
# Of longer stretches that begin alike, so many are tried for a copy.
_MOST_TRIES = 4


class Overlaps:
    """Its findings are kept in the stretches, so that no file is read again for them."""

    def __init__(self, spool: Spool) -> None:
        self._spool = spool

    def shift(self, stretch: Stretch, other: Stretch, claimed: float = math.nan) -> float | None:
        """What to add to the first one's clock to meet its rows in `other`, if that has any.

        With `claimed`, only that is tried.
        """
        key = other.digest[:16] + ("" if math.isnan(claimed) else f"{claimed:+.3f}")
        if key not in stretch.shifts:
            trials = self._meetings(stretch, other) if math.isnan(claimed) else [claimed]
            stretch.shifts[key] = next((x for x in trials if self._agree(stretch, other, x)), None)
        return stretch.shifts[key]

    def originals(self, stretches: Sequence[Stretch]) -> dict[Stretch, Stretch]:
        """For each stretch, the longest that it is a copy or the beginning of, or else itself."""
        found, by_start = {}, dict[str, list[Stretch]]()
        for own in sorted(stretches, key=lambda each: (-each.rows, each.read_at, each.name)):
            alike = by_start.get(own.digest, []) + by_start.get("".join(own.prefixes[-1:]), [])
            trials = itertools.islice((x for x in alike if not own.is_dated_apart(x)), _MOST_TRIES)
            found[own] = next((other for other in trials if self._begins(own, other)), own)
            if found[own] is own:
                for key in (own.digest, *own.prefixes):
                    by_start.setdefault(key, []).append(own)
        return found

    def _begins(self, own: Stretch, other: Stretch) -> bool:
        shift = other.head[0] - own.head[0]
        return own.digest == other.digest or self.shift(own, other, shift) is not None

    def _rows(self, stretch: Stretch) -> Iterator[np.ndarray]:
        """Of a file that has gone, the first and the last row are left."""
        blocks = (block.values[:, COMPARED] for block in self._spool.blocks(stretch))
        yield next(blocks, np.array([stretch.head, stretch.tail]))
        yield from blocks

    def _meetings(self, stretch: Stretch, other: Stretch) -> list[float]:
        """Where one's first rows are in the other, or else the other's last row in it."""
        first = next(self._rows(stretch))[: _MARKING_ROWS if self._spool.has(stretch) else 1]
        shifts = [time - stretch.head[0] for time in self._times_of(first, other)]
        last = np.array([other.tail])
        shifts = shifts or [other.tail[0] - time for time in self._times_of(last, stretch)]
        # On a clock that runs on from file to file, even a machine at rest can be met.
        return [0.0] * (other.head[0] < stretch.head[0] <= other.tail[0]) + shifts

    def _times_of(self, mark: np.ndarray, stretch: Stretch) -> list[float]:
        """Where these rows begin. A block may end before they do."""
        times: list[float] = []
        for rows in self._rows(stretch):
            readings, places = np.nan_to_num(rows[:, 1:]), np.arange(len(rows))
            for count, row in enumerate(np.nan_to_num(mark[:, 1:])):
                beyond = places + count >= len(rows)
                places = places[
                    beyond | (readings.take(places + count, 0, mode="clip") == row).all(1)
                ]
            times += rows[places[: _MOST_PLACES + 1], 0].tolist()
        return times if len(times) <= _MOST_PLACES else []

    def _agree(self, stretch: Stretch, other: Stretch, shift: float) -> bool:
        slack = 0.25 * min(stretch.steps[0], other.steps[0]) + 1e-6
        first = max(stretch.head[0] + shift, other.head[0]) - slack
        last = min(stretch.tail[0] + shift, other.tail[0]) + slack
        stride = 1 + int((last - first) / (_MOST_ROWS * (stretch.steps[0] or 1.0)))
        parts = [np.empty((0, len(COMPARED)))]
        for rows in self._rows(stretch):
            rows[:, 0] += shift
            shared = rows[(first <= rows[:, 0]) & (rows[:, 0] <= last)]
            parts += [shared[:-1:stride], shared[-1:]]
        probes, compared = np.vstack(parts), 0
        tolerance = _ROUNDING * np.abs(np.nan_to_num(probes[:, 1:])).max(axis=0, initial=0.0)
        for rows in self._rows(other):
            nearest = rows[rows[:, 0].searchsorted(probes[:, 0] - slack).clip(max=len(rows) - 1)]
            meet = np.abs(nearest[:, 0] - probes[:, 0]) <= slack
            if (np.abs(nearest[meet, 1:] - probes[meet, 1:]) > tolerance).any():
                return False
            compared += int(meet.sum())
        return compared > 0

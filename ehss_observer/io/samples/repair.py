"""Puts a log's rows in order for the observer, using no later row to mend an earlier one."""

import math
from collections.abc import Iterable, Iterator

import numpy as np

from ehss_observer.core.errors import RecordingError
from ehss_observer.core.signal_units import TIME_UNITS
from ehss_observer.io.samples.clock_turns import REWIND, Unwrapper, backward
from ehss_observer.io.signals import REQUIRED, SIGNALS
from ehss_observer.io.table import POSITION_SLOT, Block, Source
from ehss_observer.model.clock import JUMP_TIME, SLOWEST_PERIOD

# Shortest usual time step of a log, in s. A shorter one points to a wrong unit.
_SHORTEST_STEP = 2e-5
# Longest usual time step of a log, in s.
_LONGEST_STEP = SLOWEST_PERIOD
# Most rows for which a reading stands in for missing ones.
_HOLD_ROWS = 20
# Longest time for which a reading stands in for missing ones, in s.
_HOLD_TIME = 0.021
# Longest time for which a reading stands in a column logged less often than the others, in s.
_SLOW_HOLD_TIME = 1.0
# More readings than this in one block show how often a column is logged.
_TELLING_READINGS = 2
# A stale position would look like a flow, so the observer steps over those rows instead.
_HELD = [index for index, name in enumerate(SIGNALS) if name not in ("time", "position")]
# A table in which fewer rows than this share have a position has a row for each message.
_DENSE_SHARE = 0.6
# The value, time and age of a reading that has not come yet.
_NO_READING = math.nan, -math.inf, 0


class Repairer:
    """Drops rows without a new time, refuses time that runs backward, and bridges empty cells.

    In a log `among_others` the clock may begin again, and no reading is bridged across that.
    """

    def __init__(self, source: Source) -> None:
        self._source, self._tally = source, source.tally
        self._time, self._step = -math.inf, math.nan
        # An optional signal is needed once it has been seen.
        self._needed = np.array([name not in source.optional for name in REQUIRED])
        # Whether a column is logged less often than the others, once a block has shown it.
        self._slow: dict[int, bool] = {}
        # Of each column's last reading: its value, its time, and the rows since.
        self._last = dict.fromkeys(_HELD, _NO_READING)

    def __call__(self, block: Block) -> Block:
        block = self._keep(block, ~np.isnan(block.values[:, 0]))
        if not len(block.values):
            return block
        steps = np.diff(block.values[:, 0], prepend=self._time)
        self._check_times(block, steps)
        self._time = block.values[-1, 0]
        self._tally.dropouts += int((np.isfinite(steps) & (steps > 2.5 * self._step)).sum())
        block, steps = self._keep(block, steps != 0), steps[steps != 0]
        parts = np.split(block.values[:, : len(SIGNALS)], np.flatnonzero(steps < 0))
        for index, values in enumerate(parts):
            if index:
                self._last = dict.fromkeys(_HELD, _NO_READING)
            if len(values):
                self._bridge(values)
        return block

    def _keep(self, block: Block, rows: np.ndarray) -> Block:
        if rows.all():
            return block
        self._tally.skipped_rows += int((~rows).sum())
        return Block(block.values[rows], block.places[rows])

    def _check_times(self, block: Block, steps: np.ndarray) -> None:
        at = self._source.at
        restart = self._source.among_others & (steps < -REWIND)
        for row in np.flatnonzero((steps < 0) & ~restart)[:1]:
            time = block.values[row, 0]
            raise backward(at(block.places[row]), time - steps[row], time)
        repeats = np.flatnonzero(steps == 0)
        if len(repeats) > 5 + len(steps) / 4:
            raise RecordingError(
                f"{at(block.places[repeats[0]])}: time does not advance, here and in many more"
                " rows. Export it with more decimals, or give the rate of the rows with --rate HZ."
            )
        forward = steps[np.isfinite(steps) & (steps > 0)]
        if math.isnan(self._step) and len(forward):
            self._step = step = float(np.median(forward))
            if not _SHORTEST_STEP <= step <= _LONGEST_STEP:
                units = [
                    u
                    for u, factor in TIME_UNITS.items()
                    if 9e-5 < step * factor < _LONGEST_STEP and factor < 1
                ]
                hint = (
                    f' If time is in {units[0]}, name the column "time [{units[0]}]".'
                    if units
                    else ""
                )
                raise RecordingError(
                    f"{at(block.places[0])}: the samples are {step:.3g} s apart, but must come at"
                    f" 10 Hz to 10 kHz.{hint} If the stamps are coarse, give the true rate with"
                    " --rate HZ."
                )

    def _bridge(self, values: np.ndarray) -> None:
        empty, times, rows = np.isnan(values), values[:, 0], np.arange(len(values))
        for column in _HELD:
            value, time, age = self._last[column]
            if not empty[:, column].any():
                if len(values) > _TELLING_READINGS:
                    self._slow.setdefault(column, False)
                self._last[column] = values[-1, column], times[-1], 0
                continue
            if math.isnan(value) and empty[:, column].all():
                continue
            # Index 0 is the last reading of the blocks before.
            latest = np.maximum.accumulate(np.where(empty[:, column], 0, rows + 1))
            held = np.append(value, values[:, column])[latest]
            since = np.append(time, times)[latest]
            ages = rows + 1 - np.where(latest, latest, -age)
            fresh = (times - since <= _HOLD_TIME) & (ages <= _HOLD_ROWS)
            if self._is_slow(column, empty[:, column]):
                fresh = times - since <= _SLOW_HOLD_TIME
            values[:, column] = np.where(fresh, held, math.nan)
            self._last[column] = held[-1], since[-1], ages[-1]
        still_empty = np.isnan(values)
        self._tally.bridged_cells += int((empty & ~still_empty).sum())
        self._needed |= ~empty[:, : len(REQUIRED)].all(axis=0)
        lacking = still_empty[:, : len(REQUIRED)] & self._needed
        self._tally.incomplete_rows += int(lacking.any(axis=1).sum())

    def _is_slow(self, column: int, empty: np.ndarray) -> bool:
        """By the usual distance of its readings, which one long failure does not change."""
        if column not in self._slow and len(read := np.flatnonzero(~empty)) > _TELLING_READINGS:
            self._slow[column] = bool(np.median(np.diff(read)) > 1)
        return self._slow.get(column, True)


def counted(blocks: Iterable[Block], rate: float) -> Iterator[Block]:
    """Stamps the rows at `rate` Hz, unless the reader has. A sparse table's positions count."""
    count, sparse = 0, None
    for block in blocks:
        if len(block.values) and np.isnan(block.values[:, 0]).all():
            has_position = ~np.isnan(block.values[:, POSITION_SLOT])
            sparse = 0 < has_position.mean() < _DENSE_SHARE if sparse is None else sparse
            counts = count + np.cumsum(has_position if sparse else np.ones(len(has_position), int))
            block.values[:, 0], count = np.maximum(counts - 1, 0) / rate, int(counts[-1])
        yield block


def unwrapped(blocks: Iterable[Block], source: Source) -> Iterator[Block]:
    unwrap = Unwrapper(source)
    for block in blocks:
        block.values[:, 0] = unwrap(block.values[:, 0], source.origin)
        yield block


def without_strays(blocks: Iterable[Block]) -> Iterator[Block]:
    """Drops a row whose stamp is far from both of its neighbours', while those agree."""
    before, held = math.nan, None
    for block in blocks:
        if held and len(block.values):
            block, held = Block(*map(np.concatenate, zip(held, block, strict=True))), None
        rows = np.flatnonzero(~np.isnan(block.values[:, 0]))
        times = np.append(before, block.values[rows, 0])
        jumps = np.abs(np.diff(times)) > JUMP_TIME
        if jumps.any():
            across = times[2:] - times[:-2]
            stray = rows[:-1][jumps[:-1] & jumps[1:] & (across >= 0) & (across <= JUMP_TIME)]
            # Without a time, the row is skipped and counted like any other.
            block.values[stray, 0] = math.nan
            if jumps[-1] and not (len(stray) and stray[-1] == rows[-2]):
                # Only the next row can tell.
                held = Block(*(part[rows[-1] :] for part in block))
                block, times = Block(*(part[: rows[-1]] for part in block)), times[:-1]
        before = times[-1]
        yield block
    if held:
        yield held

"""The times of a table's rows, where the logger gave none, or got one wrong."""

import math
from collections.abc import Iterable, Iterator

import numpy as np

from ehss_observer.model.clock import JUMP_TIME
from ehss_observer.recordings.samples.clock_turns import Unwrapper
from ehss_observer.recordings.table import POSITION_SLOT, Block, Source

# A table in which fewer rows than this share have a position has a row for each message.
_DENSE_SHARE = 0.6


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

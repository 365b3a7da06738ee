"""Streams a file whose channels are stored apart, and can each be read from any sample on."""

import heapq
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from ehss_observer.core.errors import RecordingError
from ehss_observer.io.channels import Channel, ChannelLog, Piece
from ehss_observer.io.formats.library import guarded_items
from ehss_observer.io.formats.timing import no_time
from ehss_observer.io.samples.clock_turns import REWIND, Unwrapper, backward
from ehss_observer.io.table import Source

_PIECE_SAMPLES = 1 << 15
# One rate cannot be that of channels whose lengths differ by more.
_SAME_LENGTH = 0.98


class Series(NamedTuple):
    """`read(start, stop)` gives times in s, or `None` if the file has none, and the values."""

    channel: Channel
    length: int
    read: Callable[[int, int], tuple[np.ndarray | None, np.ndarray]]


def readings(index: int, times: np.ndarray, values: np.ndarray) -> Piece:
    """Without the gaps, which a table fills with NaN."""
    times, values = np.asarray(times, float), np.asarray(values, float)
    kept = np.isfinite(times) & ~np.isnan(values)
    return Piece(index, times[kept], values[kept])


def rising(pieces: Iterable[Piece], source: Source) -> Iterator[Piece]:
    """Refuses a clock that was reset, as all that follows would be passed over as late."""
    last: dict[int, float] = {}
    unwrappers: dict[int, Unwrapper] = defaultdict(lambda: Unwrapper(source))
    for channel, own, values in pieces:
        own = unwrappers[channel](own, source.origin)
        times = np.append(last.get(channel, own[0]), own)
        if not source.rate and (back := np.flatnonzero(times[1:] < times[:-1] - REWIND)).size:
            raise backward(str(source.path), times[back[0]], times[back[0] + 1])
        last[channel] = times[-1]
        yield Piece(channel, own, values)


def series_log(series: Sequence[Series], source: Source, name: str) -> ChannelLog:
    if not series:
        raise RecordingError(f"{source.path}: this {name} file has no channel of numbers.")
    source.place_word = "sample"

    def pieces(indexes: Sequence[int]) -> Iterator[Piece]:
        return guarded_items(rising(_together(series, indexes, source), source), source, name)

    return ChannelLog([each.channel for each in series], pieces, in_time_order=True)


def _together(series: Sequence[Series], indexes: Sequence[int], source: Source) -> Iterator[Piece]:
    """Always reads on in the channel that is furthest behind."""
    lengths = [series[index].length for index in indexes]
    waiting, done = [(-np.inf, index, 0) for index in sorted(indexes)], 0
    while waiting:
        reached, index, start = heapq.heappop(waiting)
        channel, length, read = series[index]
        stop = min(start + _PIECE_SAMPLES, length)
        times, values = read(start, stop)
        if times is None and source.rate and length >= _SAME_LENGTH * max(lengths):
            times = (start + np.arange(len(values))) / source.rate
        if times is None:
            raise no_time(source, f"{channel.name}, of {length} samples")
        done += stop - start
        source.done = done / (sum(lengths) or 1)
        piece = readings(index, times, values)
        if len(piece.times):
            reached = piece.times[-1]
            yield piece
        # A damaged file can claim any length.
        if stop < length and len(values):
            heapq.heappush(waiting, (reached, index, stop))

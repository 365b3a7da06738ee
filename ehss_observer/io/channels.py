"""A log as named channels, each with its own stamps: what every format can be seen as."""

import math
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

# In place of a reading, where the log says that it is invalid or not available.
FAILED = math.inf


class Channel(NamedTuple):
    """`unit` is as the log has it, or empty. `aliases` are shorter names that also find it."""

    name: str
    unit: str = ""
    aliases: tuple[str, ...] = ()


class Piece(NamedTuple):
    """Some readings of the channel with this index: times in s, and the numbers as logged."""

    channel: int
    times: np.ndarray
    values: np.ndarray


class ChannelLog(NamedTuple):
    """`pieces` reads the channels with the given indexes, once, in pieces of bounded size.

    With `in_time_order`, each channel's times rise and the channels advance together, to within a
    few pieces, so the log is streamed. Otherwise it is sorted on disk first. Times count from
    `Source.origin`, which must be set by the time of the first piece if the log has a date.
    """

    channels: list[Channel]
    pieces: Callable[[Sequence[int]], Iterator[Piece]]
    in_time_order: bool = False

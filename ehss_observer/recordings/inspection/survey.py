"""What each channel of a log is like: its rate, its range, and the shape of its first minutes."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from ehss_observer.recordings.channels import ChannelLog

# So many readings are kept of all channels together, and at most this many of one.
_KEPT_IN_ALL, _KEPT_OF_ONE = 4_000_000, 60_000


@dataclass
class Surveyed:
    """`times` and `values` are its first readings, in the order of time."""

    name: str
    unit: str
    aliases: tuple[str, ...] = ()
    count: int = 0
    low: float = math.inf
    high: float = -math.inf
    first: float = math.inf
    last: float = -math.inf
    times: np.ndarray = field(default_factory=lambda: np.empty(0))
    values: np.ndarray = field(default_factory=lambda: np.empty(0))

    @property
    def rate(self) -> float | None:
        """In Hz: from the usual step, or from the count where the stamps are too coarse."""
        if not self.last > self.first:
            return None
        mean = (self.count - 1) / (self.last - self.first)
        whole = len(self.times) > 1 and bool((np.diff(self.times) > 0).all())
        return max(mean, 1 / float(np.median(np.diff(self.times)))) if whole else mean


def survey(log: ChannelLog, advanced: Callable[[], None] = lambda: None) -> list[Surveyed]:
    """`advanced` is called for each piece that has been read."""
    channels = [Surveyed(*channel) for channel in log.channels]
    kept = min(_KEPT_OF_ONE, _KEPT_IN_ALL // max(1, len(channels)))
    for index, times, values in log.pieces(range(len(channels))):
        advanced()
        known, channel = np.isfinite(times) & (np.abs(values) < 1e30), channels[index]
        if not known.any():
            continue
        times, values = times[known], values[known]
        channel.count += len(times)
        channel.low = min(channel.low, float(values.min()))
        channel.high = max(channel.high, float(values.max()))
        channel.first = min(channel.first, float(times.min()))
        channel.last = max(channel.last, float(times.max()))
        if room := kept - len(channel.times):
            channel.times = np.append(channel.times, times[:room])
            channel.values = np.append(channel.values, values[:room])
    for channel in channels:
        order = np.argsort(channel.times, kind="stable")
        channel.times, channel.values = channel.times[order], channel.values[order]
    return channels

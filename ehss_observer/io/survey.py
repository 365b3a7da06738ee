"""What a log's channels are like: their rates and ranges, and which moves with which."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from ehss_observer.core.signal_units import is_stated
from ehss_observer.io.channels import ChannelLog

# Most readings kept of all channels together.
_KEPT_IN_ALL = 4_000_000
# Most readings kept of one channel.
_KEPT_OF_ONE = 60_000
# Two signals that go together this closely are taken to belong together.
CLOSE = 0.6
# A valve is not so linear that its command would go with the speed more closely.
_SAME = 0.999
# Step of the time grid on which channels are compared, in s.
_STEP = 0.05
# Most points of the time grid. A longer log gets a longer step.
_MOST_POINTS = 4000
# In s. A command comes before the motion. A flow meter or a speed comes with it, or after.
_IN_STEP = 0.002
# A supply is steady if the middle half of its readings lie within this share of it.
_STEADY = 0.1
_MOSTLY = 0.8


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


class Answer(NamedTuple):
    """The speed of `position` follows `command`, against it if the `correlation` is negative."""

    correlation: float
    command: Surveyed
    position: Surveyed


def answers(commands: list[Surveyed], positions: list[Surveyed]) -> list[Answer]:
    """The closest first."""
    grid = _grid(positions)
    pushes, paths = _at(grid[1:-1], commands), _at(grid, positions)
    # Tapered, or a stroke that the log's end cuts short would look like a lead.
    step, taper = grid[1] - grid[0], np.hanning(len(grid))[1:-1]
    speeds = _standard(paths[:, 2:] - paths[:, :-2], taper).T
    early, now, late = (
        _standard(_at(grid[1:-1] + shift, commands), taper) @ speeds for shift in (-step, 0, step)
    )
    # The peak of the parabola through the three, whichever sign they have.
    with np.errstate(divide="ignore", invalid="ignore"):
        leads = step * (early - late) * np.sign(now) / np.abs(2 * (2 * now - early - late))
    # A reading and its filtered copy also lead each other's rate, but they go together themselves.
    copies = np.abs(_standard(pushes) @ _standard(paths[:, 1:-1]).T) > np.abs(now)
    # What is in step with the speed may be its own measure, unless its unit says otherwise.
    stated = np.array([[is_stated(command.unit)] for command in commands])
    least = np.where(np.abs(now) < _SAME, -_IN_STEP, _IN_STEP)
    leading = leads > np.where(stated, -step / 2, least)
    # In a swing, a position also goes against the rate of its own speed.
    rates = _standard(np.gradient(pushes, axis=1), taper)
    inverse = (now < 0) & (rates @ _standard(paths[:, 1:-1], taper).T > CLOSE)
    inverse &= ~stated & (min(len(commands), len(positions)) > 1)
    fitting = np.argwhere((np.abs(now) > CLOSE) & leading & ~copies & ~inverse)
    found = [Answer(float(now[i, j]), commands[i], positions[j]) for i, j in fitting]
    return sorted(found, key=lambda answer: -abs(answer.correlation))


def is_supply(channel: Surveyed, others: list[Surveyed], sizes: list[float]) -> bool:
    """It is steady, or follows the highest load from above. `sizes` has each one's unit in Pa."""
    own, *rest = _at(_grid([channel]), [channel, *others]) * np.array(sizes)[:, None]
    low, middle, high = np.percentile(own, [25, 50, 75])
    if not rest:
        return bool(high - low < _STEADY * middle)
    load = np.max(rest, axis=0)
    if high - low < _STEADY * middle:
        # A rod side may intensify the supply. Among several cylinders, one may just stand still.
        return bool(np.mean(own > (load if len(rest) > 2 else np.min(rest, axis=0))) > _MOSTLY)
    pumping = own > middle
    follows = np.prod(_standard(np.array([own, load])), axis=0).sum() > CLOSE
    return bool(follows and np.mean(own[pumping] > load[pumping]) > _MOSTLY)


def _grid(channels: list[Surveyed]) -> np.ndarray:
    start = min(channel.times[0] for channel in channels)
    span = max(channel.times[-1] for channel in channels) - start
    return start + np.linspace(0, span, int(min(_MOST_POINTS, span / _STEP)) + 3)


def _at(times: np.ndarray, channels: list[Surveyed]) -> np.ndarray:
    return np.array([np.interp(times, channel.times, channel.values) for channel in channels])


def _standard(rows: np.ndarray, weights: np.ndarray | None = None) -> np.ndarray:
    weights = np.ones(rows.shape[1]) if weights is None else weights
    rows = (rows - np.average(rows, 1, weights)[:, None]) * np.sqrt(weights)
    return rows / (np.linalg.norm(rows, axis=1, keepdims=True) + 1e-300)

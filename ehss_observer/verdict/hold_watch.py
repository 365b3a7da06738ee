"""Notices when the cylinder holds, and measures its drift."""

import math

import numpy as np

from ehss_observer.model.ports import SHUT, UNKNOWN
from ehss_observer.model.sample import A, B, new_tuple
from ehss_observer.model.window import Window
from ehss_observer.verdict.assessment import Hold

# The positions are averaged over blocks, which are this long at first, in s.
_FIRST_BLOCK = 0.5
# At this many blocks, pairs are joined.
_MOST_BLOCKS = 16
# Student's t for 98 to 99 %, with the 8 to 15 blocks that there then are.
_SIGNIFICANCE = 3.0
# In s. A shorter rest is a pause in the work: it counts as evidence, but its drift says little.
_LEAST_HOLD_TIME = 10.0


class DriftLine:
    """`drift` is the slope in m/s, and zero unless it is significant.

    A swinging boom errs alike for many readings, so the uncertainty comes from a few long blocks.
    A slow swing scatters their means about the line. A fast one shows within them, and tilts the
    line through its unfinished first and last cycles.
    """

    def __init__(self) -> None:
        self.drift = 0.0
        self._length = _FIRST_BLOCK
        # For each block, the integrals over time of 1, t, x and x².
        self._blocks: list[list[float]] = []
        self._open = [0.0] * 4

    def add(self, time: float, position: float, duration: float) -> None:
        """Count both from the start of the hold. The reading stands for `duration`."""
        self._open[0] += duration
        self._open[1] += duration * time
        self._open[2] += duration * position
        self._open[3] += duration * position**2
        if self._open[0] < self._length:
            return
        self._blocks.append(self._open)
        self._open = [0.0] * 4
        if len(self._blocks) == _MOST_BLOCKS:
            self._blocks = np.add(self._blocks[::2], self._blocks[1::2]).tolist()
            self._length *= 2
        if len(self._blocks) >= _MOST_BLOCKS // 2:
            slope, deviation = self._fit()
            self.drift = slope if abs(slope) > _SIGNIFICANCE * deviation else 0.0

    def _fit(self) -> tuple[float, float]:
        blocks = np.array(self._blocks)
        times, means, squares = (blocks[:, 1:] / blocks[:, :1]).T
        t, x = times - times.mean(), means - means.mean()
        slope = (t @ x) / (t @ t)
        between = np.linalg.norm(x - slope * t) / math.sqrt((len(t) - 2) * (t @ t))
        # A swing of amplitude a tilts a line of length T by up to 12 a / (ω T²). One that hides
        # within a block of length b has ω ≥ 2π / b, so with a random phase that is 2 rms b / T².
        rms = math.sqrt(max(0.0, np.mean(squares - means**2)))
        within = 2 * rms * self._length / blocks[:, 0].sum() ** 2
        return float(slope), math.hypot(between, within)


def _is_at_rest(window: Window) -> bool:
    """One chamber is shut in, and the valve passes nothing to or from the other."""
    a, b = window.ports[A], window.ports[B]
    return (a == SHUT and b in (SHUT, UNKNOWN)) or (a == UNKNOWN and b == SHUT)


class HoldWatch:
    """`hold` is the present rest, once it counts as a hold."""

    def __init__(self) -> None:
        self._start = self._began_at = self._age = 0.0
        self.interrupt()

    def interrupt(self) -> None:
        self.hold: Hold | None = None
        self._line: DriftLine | None = None

    def take(self, window: Window, time: float) -> None:
        if not _is_at_rest(window):
            self.interrupt()
        elif self._line is None:
            self._start, self._began_at, self._age = time, window.position, 0.0
            self._line = DriftLine()
        else:
            self._age += window.duration
            self._line.add(self._age, window.position - self._began_at, window.duration)
            if self._age >= _LEAST_HOLD_TIME:
                self.hold = new_tuple(Hold, (self._start, self._age, self._line.drift))

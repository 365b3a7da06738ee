"""Places a bag's oil temperatures among its samples."""

import math
from collections import deque
from typing import Any

from ehss_observer.topics.assembler import stamp_of
from ehss_observer.topics.inputs import Input

_BACKLOG = 20000


class BagThermometer:
    """A reading belongs to the first sample recorded after it, whatever clock has stamped it.

    `topic` is empty where the bag has no thermometer.
    """

    def __init__(self, topic: str, own: Input) -> None:
        self.topic, self._input, self._newest = topic, own, math.nan
        # Each reading with its sample's stamp, until that sample is complete.
        self._placed: deque[tuple[int, float]] = deque(maxlen=_BACKLOG)

    def hear(self, message: Any) -> None:
        if (reading := self._input.read(message)) is not None:
            self._newest = reading

    def place(self, message: Any, recorded: int) -> None:
        """Take note of a message that carries a position, and so begins a sample."""
        if not math.isnan(self._newest):
            self._placed.append((stamp_of(message) or recorded, self._newest))
            self._newest = math.nan

    def take(self, stamp: int) -> float:
        """The reading that has come since the sample before, or NaN."""
        reading = math.nan
        while self._placed and self._placed[0][0] <= stamp:
            reading = self._placed.popleft()[1]
        return reading

"""Keeps a topic's messages in the order of their stamps, whatever else turns up among them."""

import math
from typing import Generic, TypeVar

from ehss_observer.model.clock import JUMP_TIME

_SECOND = 1_000_000_000
# A message this little behind is merely late.
_LATE = round(JUMP_TIME * _SECOND)
# Two stamps further apart than this are not from one clock.
UNRELATED = 60 * _SECOND
# A jump lasts once this many messages in a row agree with it.
_LASTING = 3

Item = TypeVar("Item")


class StampOrder(Generic[Item]):
    """Drops outliers, and follows a jump that lasts without losing its first messages.

    Stamps are in ns. A step forward of more than `gap` is a jump. So is the first stamp, as it may
    be an outlier too.
    """

    def __init__(self, gap: int) -> None:
        self._gap = gap
        self._last: float = -math.inf
        self._held: list[tuple[int, Item]] = []
        self._dropped_at = self._contested_at = -math.inf

    def take(self, stamp: int, item: Item) -> list[tuple[int, Item]]:
        """The messages that can now be used. After a jump back, they precede the earlier ones."""
        step = stamp - self._last
        if 0 < step <= self._gap:
            if self._held:
                self._drop_held(stamp)
            self._last = stamp
            return [(stamp, item)]
        if -_LATE < step <= 0:
            return []
        held = self._held
        if held and not 0 < stamp - held[-1][0] < UNRELATED:
            held.clear()
        held.append((stamp, item))
        # Two publishers take turns, and a busy computer may run one of them for a while.
        contested = abs(self._last - self._contested_at) < _SECOND
        if len(held) < _LASTING or (contested and stamp - held[0][0] < _SECOND):
            return []
        self._last, self._held = stamp, []
        return held

    def _drop_held(self, stamp: int) -> None:
        self._held = []
        if abs(stamp - self._dropped_at) < _SECOND:
            self._contested_at = stamp
        self._dropped_at = stamp

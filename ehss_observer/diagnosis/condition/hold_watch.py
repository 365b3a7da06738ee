"""Notices when the cylinder holds, and measures its drift."""

from ehss_observer.diagnosis.condition.drift_line import DriftLine
from ehss_observer.diagnosis.condition.holds import Hold
from ehss_observer.model.ports import SHUT, UNKNOWN
from ehss_observer.model.sample import A, B, new_tuple
from ehss_observer.model.window import Window

# In s. A shorter rest is a pause in the work: it counts as evidence, but its drift says little.
_LEAST_HOLD_TIME = 10.0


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

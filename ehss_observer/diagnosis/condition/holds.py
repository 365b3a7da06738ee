"""Holds: the cylinder parked and shut in, where a leak shows with no model of the valve."""

from typing import NamedTuple

from ehss_observer.diagnosis.condition.drift_line import DriftLine
from ehss_observer.model.circuits import Port
from ehss_observer.model.window import Window

# A shorter rest is a pause in the work: it counts as evidence, but its drift says little.
LEAST_HOLD_TIME = 10.0


class Hold(NamedTuple):
    """One hold: its start and length in s, and the piston's drift in m/s, positive outward.

    The drift is zero where it cannot be told from a swing or from the sensor's noise.
    """

    start: float
    duration: float
    drift: float


def is_at_rest(window: Window) -> bool:
    """One chamber is shut in, and the valve passes nothing to or from the other."""
    return Port.SHUT in window.ports and not {Port.FILLING, Port.EMPTYING} & set(window.ports)


class HoldWatch:
    """`age` is how long the cylinder has rested, and `hold` that rest once it counts as a hold."""

    def __init__(self) -> None:
        self._line = DriftLine()
        self.interrupt()

    def interrupt(self) -> None:
        self.hold: Hold | None = None
        self.age = 0.0
        self._began_at: float | None = None
        self._start = 0.0

    def take(self, window: Window, time: float) -> None:
        if not is_at_rest(window):
            self.interrupt()
        elif self._began_at is None:
            self._start, self._began_at = time, window.position
            self._line = DriftLine()
        else:
            self.age += window.duration
            self._line.add(self.age, window.position - self._began_at, window.duration)
            if self.age >= LEAST_HOLD_TIME:
                self.hold = Hold(self._start, self.age, self._line.drift)

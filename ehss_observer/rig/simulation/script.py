"""What is done to a simulated arm during a run."""

from collections.abc import Sequence
from typing import NamedTuple


class Burst(NamedTuple):
    """A leak that opens at `time` in s, with this `flow` in m³/s at its reference pressure."""

    time: float
    joint: str
    path: str
    flow: float


class Script(NamedTuple):
    """Each of the `poses` is a time in s, and then the position of each of the `joints`."""

    leak: Burst | None
    joints: Sequence[str] = ()
    poses: Sequence[Sequence[float]] = ()

"""What the monitor reports."""

from dataclasses import dataclass

from ehss_observer.model.estimate import MACHINE_FAULTS
from ehss_observer.model.leaks import PATH_NAMES
from ehss_observer.model.parts import Suspect

UNLOCATED = "unlocated_leak"
_NAMES = {**PATH_NAMES, UNLOCATED: "leak, path not yet known", **MACHINE_FAULTS}


def fault_name(kind: str) -> str:
    return _NAMES.get(kind, kind)


@dataclass
class Fault:
    """One spell of a fault. `kind` is a path, `unlocated_leak`, or a machine fault.

    For a leak, `flow` is the recent mean magnitude and `size` the flow at the reference pressure,
    both in m³/s. A fault that clears keeps the figures from when it still leaked. `suspects`
    are the parts that may be behind it, the likeliest first. A relief or counterbalance valve among
    them passes oil from `opening`, in Pa. `volume` is the oil in m³ that has passed so far.
    """

    kind: str
    detected_at: float
    cleared_at: float | None = None
    flow: float = 0.0
    peak_flow: float = 0.0
    size: float = 0.0
    size_deviation: float = 0.0
    exponent: float = 1.0
    probability: float = 0.0
    severe: bool = False
    suspects: tuple[Suspect, ...] = ()
    opening: float = 0.0
    volume: float = 0.0

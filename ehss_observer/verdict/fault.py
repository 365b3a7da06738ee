"""What the monitor reports."""

from dataclasses import dataclass


@dataclass
class Fault:
    """One spell of a fault. `kind` is a path, `unlocated_leak`, or a machine fault.

    For a leak, `flow` is the recent mean magnitude and `size` the flow at the reference pressure,
    both in m³/s. A fault that clears keeps the figures from when it still leaked.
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

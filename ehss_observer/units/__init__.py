"""Units. Here stand the SI values of those in which figures are printed."""

from ehss_observer.units.table import size_of

BAR = size_of("bar", "Pa")
MM = size_of("mm", "m")
LITRE = size_of("L", "m³")
L_PER_MIN = size_of("L/min", "m³/s")


def litres_per_minute(flow: float) -> str:
    return f"{flow / L_PER_MIN:.3g} L/min"

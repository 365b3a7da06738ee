"""Which unit a bare number was probably meant in."""

from collections.abc import Callable

from ehss_observer.units.quantity import read_quantity

# For each unit of the table: what people type, the likeliest first.
USUAL = {
    "": ("%",),
    "m": ("mm", "in", "cm"),
    "m³": ("L", "cm³", "in³"),
    "m³/s": ("L/min", "gpm"),
    "Pa": ("bar", "psi", "MPa", "GPa"),
    "s": ("ms",),
    "kg": ("t", "lb"),
    "kg/m³": ("g/cm³", "lb/ft³"),
    "mm²/s": ("cSt",),
    "N": ("kN", "lbf"),
    "rad/s": ("Hz",),
    "Hz": ("kHz",),
    "°C": ("°F", "K"),
    "rad": ("°",),
    "V": ("mV",),
}
_TYPICAL = {
    "cylinder.bore": 0.08,
    "cylinder.rod_diameter": 0.045,
    "cylinder.stroke": 0.6,
    "cylinder.dead_volume_a": 4e-4,
    "cylinder.dead_volume_b": 4e-4,
    "fluid.bulk_modulus": 1.4e9,
    "fluid.density": 870.0,
    "valve.rated_pressure_drop": 2e6,
    "valve.shock_pressure": 2e7,
    "supply.pressure": 1.4e7,
    "safety.max_pressure": 2e7,
    "monitor.reference_pressure": 1.4e7,
}
_NEAR = 5.0


def likely_unit(name: str, number: float, unit: str, fits: Callable[[float], bool]) -> str:
    """A sentence to append to a refusal; empty if no usual unit gives a value that `fits`."""
    if abs(number) > 1e15:
        return ""
    values = {u: read_quantity(f"{number!r} {u}", [unit]) for u in USUAL.get(unit, ())}
    possible = [u for u, value in values.items() if fits(value)]
    typical = _TYPICAL.get(name, 0.0)
    near = [u for u in possible if typical / _NEAR < values[u] < typical * _NEAR]
    if not possible:
        return ""
    best = (near or possible)[0]
    return f' If it is in {best}, write "{number:.12g} {best}".'

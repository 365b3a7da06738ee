"""Which units would make a signal's numbers fit the machine."""

import math

import numpy as np

from ehss_observer.config.axis import Axis
from ehss_observer.core.signal_units import LENGTH_UNITS, LIVE_LOOP, PRESSURE_UNITS
from ehss_observer.core.units import BAR

# Supply pressure assumed when no axis is given, in Pa.
_USUAL_SUPPLY = 160 * BAR
# Range of supply pressures that is plausible when no axis is given, in Pa.
_ANY_SUPPLY = (20 * BAR, 450 * BAR)
# Longest stroke that is plausible when no axis is given, in m.
_ANY_STROKE = 3.0
UNSIGNED = (
    "It jumps between zero and the top of its range, like a signed value that was logged as"
    " unsigned. Declare it as signed, in the logger or the DBC file."
)


def fitting_units(signal: str, low: float, high: float, axis: Axis | None) -> list[str]:
    """For readings from `low` to `high`, as logged. The likeliest comes first."""
    if "pressure" in signal:
        return _pressure_units(signal, high, axis)
    largest = max(abs(low), abs(high))
    if signal == "position":
        stroke = axis.cylinder.stroke if axis else _ANY_STROKE
        fills = {unit: high * factor / stroke for unit, factor in LENGTH_UNITS.items()}
        units = [u for u, fill in fills.items() if 0.02 < fill < 1.05 and low > -0.05 * high / fill]
        # The usual units come first, unless the piston would then hardly have left its end.
        least = 0.15 if axis else 0.0
        return sorted(units, key=lambda u: (u not in ("m", "mm") or fills[u] < least, -fills[u]))
    full = axis.valve.max_command if axis else 10.0
    limits = {"V": full, "%": 100.0, "mV": 1e3 * full}
    # A command that moves the piston both ways has both signs, and uses a fair part of its range.
    return [unit for unit, limit in limits.items() if low <= 0 and 0.05 < largest / limit < 1.05]


def may_be_a_loop(low: float, high: float) -> bool:
    return LIVE_LOOP[0] <= low and high <= LIVE_LOOP[1]


def may_be_unsigned(values: np.ndarray) -> bool:
    """Each negative value lands at the top of the range, in one step from its bottom."""
    values = values[~np.isnan(values)]
    if len(values) < 2 or values.min() < 0:
        return False
    top = values[values > values.max() / 2]
    return bool(np.abs(np.diff(values)).max() > 0.9 * values.max() and len(np.unique(top)) > 1)


def _pressure_units(signal: str, high: float, axis: Axis | None) -> list[str]:
    nominal = axis.supply.pressure if axis else _USUAL_SUPPLY
    least, most = (0.6 * nominal, 1.3 * nominal) if axis else _ANY_SUPPLY
    if signal != "supply_pressure" or (axis and axis.supply.load_sensing):
        # A chamber works at part of the supply, and a rod side may intensify it.
        nominal, least, most = 0.6 * nominal, 0.15 * least, 1.5 * most
    units = [unit for unit, factor in PRESSURE_UNITS.items() if least <= high * factor <= most]
    return sorted(units, key=lambda unit: abs(math.log(high * PRESSURE_UNITS[unit] / nominal)))

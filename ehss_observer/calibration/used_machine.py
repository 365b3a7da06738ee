"""What a calibration says of a leak that it has found, and of one that it could not rule out."""

from ehss_observer.calibration.hold_fit import HoldFit
from ehss_observer.calibration.leak_fit import Leak
from ehss_observer.model.circuits import make_circuit
from ehss_observer.model.leaks import PATH_NAMES, PATHS
from ehss_observer.parameters.axis import Axis
from ehss_observer.units import BAR, L_PER_MIN, litres_per_minute

# In a hold, less than this share of rated flow is not worth a word; nor is less than this many
# standard deviations of a sound machine's seepage.
_LEAST_SEEPAGE, _BEYOND_SOUND = 7e-4, 2.0
# A leak that may be hidden is worth a word from this share of rated flow on.
_NOTABLE = 0.02


def leak_warnings(leak: Leak | None, holds: HoldFit | None, datasheet: Axis) -> list[str]:
    if leak:
        return [
            f"This run looks leaky: it has an {PATH_NAMES[leak.path]}, of"
            f" {leak.size / L_PER_MIN:.3g} ± {2 * leak.deviation / L_PER_MIN:.2g} L/min at"
            f" {datasheet.supply.pressure / BAR:.4g} bar. It is kept out of the valve's curves, so"
            " later logs show it until it is repaired."
        ]
    sound = _BEYOND_SOUND * datasheet.calibration.error.shut
    if holds and holds.lasting_flow > max(_LEAST_SEEPAGE * datasheet.valve.rated_flow, sound):
        return [
            "This run looks leaky: a chamber's oil changes by"
            f" {litres_per_minute(holds.lasting_flow)} in a hold, past the valve or the cylinder."
            " A sound valve's seepage is assumed instead, so later holds may show it as a leak."
        ]
    return []


def separating_work(axis: Axis) -> list[str]:
    """What to record, if the logs could not tell a sizeable leak from the valve."""
    hidden = dict(zip(PATHS, axis.calibration.hidden_leak, strict=True))
    paths = [path for path in PATHS if hidden[path] > _NOTABLE * axis.valve.rated_flow]
    if not paths:
        return []
    names = " or ".join(
        f"an {PATH_NAMES[path].partition(',')[0]} below {litres_per_minute(hidden[path])}"
        for path in paths
    )
    work = "the same speeds under light and heavy loads, both ways"
    if any(make_circuit(axis).seals):
        work = f"rests of 40 s with the load on each side, or {work}"
    return [
        f"These logs cannot tell the valve from {names}, at {axis.supply.pressure / BAR:.4g} bar,"
        f" and no all-clear from motion will claim less. Record {work}."
    ]

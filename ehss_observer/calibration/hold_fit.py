"""How much a healthy machine seeps while it is shut in, from the holds of a recording."""

from typing import NamedTuple

import numpy as np
from scipy import optimize

from ehss_observer.calibration.run import PreparedLog, hann_means
from ehss_observer.config.axis import Axis
from ehss_observer.model.chambers import Chambers
from ehss_observer.model.circuits import Port, make_circuit
from ehss_observer.model.priors import UNLOADED_SHARE

# Hoses settle for this time at the start of a hold, in s.
_SETTLING = 4.0
# The hold is then cut into pieces of this time in s, which overlap by half.
_PIECE = 10.0
_LEAST_PIECES = 3
# Another day's seepage differs by this share of today's.
_SEEPAGE_UNCERTAINTY = 0.25
# It differs at least by this share of rated flow.
_LEAST_UNCERTAINTY = 6e-5

# A spool's clearance leaks to the tank, and up to twice as much at its supply edge, unless a check
# valve guards that. At one load the two look alike, and a free fit could put all of it on either.
_SEEPAGES = np.array([[1.0, 1.0, 0.0], [0.0, 2.0, 0.0], [0.0, 0.0, 1.0]])


class HoldFit(NamedTuple):
    """`values` by their names in `calibration`, and the larger chamber's median flow in m³/s."""

    values: dict[str, float]
    lasting_flow: float


def fit_holds(run: PreparedLog, axis: Axis) -> HoldFit | None:
    """C p' ± A x' = Σ g Δp in each shut chamber. `None` where the run has too little holding."""
    circuit, chambers = make_circuit(axis), Chambers(axis)
    flows, drops, shares, lasting = [], [], [], 0.0
    for side, area in enumerate((chambers.area_a, -chambers.area_b)):
        means = hann_means(_pieces(run, side), len(run.command))
        signals = (run.spool(axis), run.position, run.velocity, run.pressure_rates[side])
        rows = np.column_stack([means @ signal for signal in (*signals, *run.pressures)])
        for spool, position, velocity, rate, *pressures in rows.tolist():
            gained = chambers.compliances(position)[side] * rate + area * velocity
            flows.append(gained - circuit.flows(spool, *pressures)[side])
            drops.append([drop[side] for drop in circuit.leakage_drops(*pressures)])
            shares.append(np.hypot(UNLOADED_SHARE, pressures[side] / axis.supply.pressure))
        if len(rows):
            lasting = max(lasting, abs(float(np.median(flows[-len(rows) :]))))
    if len(flows) < _LEAST_PIECES:
        return None
    rated, causes = axis.valve.rated_flow, np.array(drops) / axis.valve.rated_pressure_drop
    if not circuit.MOBILE:
        causes[:, :2] = 0.0
    amounts = optimize.nnls(causes @ _SEEPAGES, np.array(flows) / rated)[0]
    to_tank, from_supply, seat = fitted = rated * _SEEPAGES @ amounts
    misfit = np.linalg.norm(flows - causes @ fitted) / np.linalg.norm(shares)
    seepage = max(to_tank, seat) * axis.supply.pressure / axis.valve.rated_pressure_drop
    values = {
        "seat_leakage": seat,
        "error.shut": max(misfit, _SEEPAGE_UNCERTAINTY * seepage, _LEAST_UNCERTAINTY * rated),
    }
    if circuit.MOBILE and to_tank:
        values |= {"spool_leakage": to_tank, "supply_leakage_ratio": from_supply / to_tank}
    return HoldFit(values, lasting)


def _pieces(run: PreparedLog, side: int) -> np.ndarray:
    """A row of step numbers for each piece in which this chamber is shut and the spool idle."""
    settling, length = round(_SETTLING / run.step), round(_PIECE / run.step)
    shut = (run.ports[side] == Port.SHUT) & np.isin(run.ports[1 - side], (Port.SHUT, Port.UNKNOWN))
    edges = np.flatnonzero(np.diff(shut, prepend=False, append=False)).reshape(-1, 2)
    starts = [range(begin + settling, end - length + 1, length // 2) for begin, end in edges]
    return np.array([start for hold in starts for start in hold], int)[:, None] + np.arange(length)

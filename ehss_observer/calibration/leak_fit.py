"""A leak that the machine had while it was calibrated, fitted beside its valve.

The balances are averaged over pieces of a stroke or a rest, whose errors are about independent.
Weighted least squares then gives each path's size with the valve's curves left free, and the
standard deviation says how well this work can tell the two apart.
"""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from ehss_observer.calibration.balance_fit import BalanceFit, Fit
from ehss_observer.calibration.hold_fit import HoldFit
from ehss_observer.calibration.run import PreparedLog
from ehss_observer.config.axis import Axis
from ehss_observer.core.units import BAR, L_PER_MIN, litres_per_minute
from ehss_observer.model.circuits import Port, make_circuit
from ehss_observer.model.leak_law import LeakLaw
from ehss_observer.model.leaks import PATH_NAMES, PATHS, SIGNATURES, ByPath, drops_across
from ehss_observer.model.valve import roots
from ehss_observer.observer.windows import BLOCK_TIME

# A leak is named from this many standard deviations on.
_NAMING = 4.0
# It must also pass this share of rated flow. A sound spool's seepage is up to half of that.
_LEAST_FLOW = 0.002
# A piece lasts this many of the verdict's segments.
_PIECE_SEGMENTS = 6
# A piece's least error, as a share of rated flow.
_FLOOR = 4e-4
# Its error as a share of its flow.
_OF_FLOW = 0.002
# Its error as a share of an emptying edge's flow.
_OF_OUTLET = 0.05
# Its error as a share of its compression.
_OF_COMPRESSION = 0.1
# Its further error near the valve's null, as a share of rated flow.
_NEAR_NULL = 0.002
# The valve is near its null while it passes no more than this share of rated flow.
_TRICKLE = 0.05
# The misfit scales those errors, but by no less than this.
_LEAST_SCATTER = 0.7
# The corners were fitted without the leak, and may be off by this share of the spool's travel.
_CORNER = 0.05
# The step for a corner's finite difference, as a share of the travel.
_CORNER_STEP = 0.002
# A smaller share of the supply pressure is no drop to divide by.
_LEAST_DROP = 0.02
# Shares of rated flow up to which an edge may be laminar.
_KNEES = (0.008, 0.04, 0.2)
# In shares of rated flow: a size that nothing bounds.
_ANY_SIZE = 1.0
# In a hold, less than this share of rated flow is not worth a word.
_LEAST_SEEPAGE = 7e-4
# Nor is less than this many standard deviations of a sound machine's seepage.
_BEYOND_SOUND = 2.0
# A leak that may be hidden is worth a word from this share of rated flow on.
_NOTABLE = 0.02


class FittedLeak(NamedTuple):
    """`size` is at the supply pressure, and `flow` the mean in the log; both in m³/s."""

    path: str
    law: LeakLaw
    size: float
    deviation: float
    flow: float


class Tightness(NamedTuple):
    """`hidden` is, for each path, the largest further size that the valve may have absorbed."""

    leak: FittedLeak | None
    hidden: ByPath


def fit_leak(run: PreparedLog, fit: Fit, axis: Axis) -> Tightness:
    """`fit` gives the spool's response. Its curves may have absorbed a part of the leak."""
    run, priors = run.with_rests(), make_circuit(axis).priors()
    balances, rated, supply = BalanceFit(run, axis), axis.valve.rated_flow, axis.supply.pressure
    (p_a, p_b, _), tank = run.pressures, axis.supply.tank_pressure
    drops = drops_across(p_a, p_b, tank)
    # By [law, path].
    terms = np.array([drops / supply, roots(drops) / np.sqrt(supply)])
    pairs = [np.outer(SIGNATURES[:, path], law[path]) for law in terms for path in range(3)]
    sizes, deviations = (x.reshape(2, 3) for x in _sizes(run, balances, fit, axis, pairs))
    ratios = np.where(priors.paths, sizes / deviations, 0.0)
    flows = sizes * np.abs(terms).mean(axis=2)
    law, path = np.unravel_index(ratios.argmax(), ratios.shape)
    # A supply that sags unseen takes oil from each stroke, just as a leak does.
    if ratios[law, path] < _NAMING or flows[law, path] < _LEAST_FLOW or priors.supply_error:
        hidden = (np.maximum(sizes, 0.0) + 2 * deviations).max(axis=0) * priors.paths
        return Tightness(None, ByPath(*(rated * hidden).tolist()))
    factors = np.zeros((2, 3))
    factors[law, path] = rated * sizes[law, path] / (supply, np.sqrt(supply))[law]
    figures = (rated * float(each[law, path]) for each in (sizes, deviations, flows))
    laminar, turbulent = (ByPath(*row) for row in factors.tolist())
    leak = FittedLeak(PATHS[path], LeakLaw(tank, laminar, turbulent), *figures)
    return Tightness(leak, ByPath(*(2 * rated * deviations.max(axis=0) * priors.paths).tolist()))


def _sizes(
    run: PreparedLog, balances: BalanceFit, fit: Fit, axis: Axis, leaks: list[np.ndarray]
) -> tuple[np.ndarray, np.ndarray]:
    """The size of each of these leaks if it were the only one, and its standard deviation."""
    rated, means, ports = axis.valve.rated_flow, _pieces(run, axis), run.window_ports.ravel()
    valve, compression = (flow.ravel() / rated for flow in balances.terms(fit))
    flow_error = np.where((ports == Port.EMPTYING) & axis.valve.mobile, _OF_OUTLET, _OF_FLOW)
    stroke_error = axis.calibration.error.stroke / rated * (ports != Port.SHUT)
    # Where an edge has only just opened, a curve's points are too far apart to follow it.
    trickling = (ports != Port.SHUT) / (1 + (valve / _TRICKLE) ** 2)
    parts = (
        flow_error * np.abs(valve),
        _OF_COMPRESSION * compression,
        stroke_error,
        _NEAR_NULL * trickling,
    )
    weights = (_FLOOR**2 + sum((means @ part) ** 2 for part in parts)) ** -0.5

    flaws = [*_orifice_flaws(run, valve, axis), *_corner_shifts(balances, fit)]
    columns = np.column_stack(
        [balances.regressors(fit.shape), *flaws, balances.columns(*map(tuple, leaks))]
    )
    data = weights[:, None] * (means @ np.column_stack([columns, balances.moved]))
    own, shapes, target = np.split(data, [-1 - len(leaks), -1], axis=1)

    # The priors are further equations. Whatever the valve can explain is then projected out.
    prior, expected = balances.prior()
    prior = sparse.block_diag([prior, np.eye(len(flaws))]).toarray()
    known = np.vstack([own, prior])
    rest = np.zeros((len(known), len(leaks) + 1))
    rest[: len(own)] = np.hstack([shapes, target])
    rest[len(own) : len(own) + len(expected), -1] = expected
    rest -= known @ np.linalg.lstsq(known, rest, rcond=None)[0]
    shapes, target = rest[:, :-1], rest[:, -1]
    precisions = (shapes**2).sum(axis=0) + _ANY_SIZE**-2
    sizes = target @ shapes / precisions
    misfit = target @ target - (np.maximum(sizes, 0.0) ** 2 * precisions).max()
    scatter = max(_LEAST_SCATTER, np.sqrt(max(misfit, 0.0) / len(own)))
    return sizes, np.minimum(scatter * precisions**-0.5, _ANY_SIZE)


def _orifice_flaws(run: PreparedLog, valve: np.ndarray, axis: Axis) -> list[np.ndarray]:
    """How a sound machine departs from the orifice law, each by one deviation of the verdict's.

    Unlike a curve's error these depend on the pressures, and so could pass for a leak.
    """
    priors, supply = make_circuit(axis).priors().nuisances, axis.supply.pressure
    p_a, p_b, p_s = (run.windows @ run.pressures.T).T / supply
    pressure, side_a = np.append(p_a, p_b), np.repeat([True, False], len(p_a))
    inflow, outflow = np.maximum(valve, 0.0), np.minimum(valve, 0.0)
    # q ∝ sqrt(Δp), so dq = q dp / 2Δp; but a compensator holds its drop.
    by_supply = inflow / (2 * np.maximum(np.tile(p_s, 2) - pressure, _LEAST_DROP))
    by_supply *= not axis.valve.compensated
    by_tank = outflow / (2 * np.maximum(pressure, _LEAST_DROP))
    return [
        priors.droop * pressure * inflow,
        priors.zero_a * side_a * (by_tank - by_supply),
        priors.zero_b * ~side_a * (by_tank - by_supply),
        priors.zero_a * by_supply,
        priors.return_line * by_tank * outflow,
        *(priors.viscous_loss * valve / (np.abs(valve) + knee) for knee in _KNEES),
    ]


def _corner_shifts(balances: BalanceFit, fit: Fit) -> list[np.ndarray]:
    """What moving each edge's corner by its deviation does to the flows."""
    shape, shifts = fit.shape, _CORNER_STEP * np.eye(len(fit.shape.corners))
    shapes = [shape._replace(corners=tuple(shape.corners + shift)) for shift in shifts]
    flows, *moved = (balances.regressors(each) @ fit.coefficients for each in (shape, *shapes))
    return [(each - flows) * _CORNER / _CORNER_STEP for each in moved]


def _pieces(run: PreparedLog, axis: Axis) -> sparse.csr_matrix:
    """The matrix that averages each chamber's windows over the pieces with a known port."""
    ports, times = run.window_ports.ravel(), np.tile(run.window_times, 2)
    length = _PIECE_SEGMENTS * make_circuit(axis).priors().segment_time
    cuts = (np.diff(ports) != 0) | (np.diff(times // length) != 0)
    known = np.flatnonzero(ports != Port.UNKNOWN)
    _, piece, counts = np.unique(
        np.append(0, cuts.cumsum())[known], return_inverse=True, return_counts=True
    )
    # A short piece says less, so it is scaled down as by a larger error.
    shares = np.sqrt(counts * max(BLOCK_TIME, run.step) / length) / counts
    return sparse.csr_matrix((shares[piece], (piece, known)), (len(counts), len(ports)))


def leak_warnings(leak: FittedLeak | None, holds: HoldFit | None, datasheet: Axis) -> list[str]:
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

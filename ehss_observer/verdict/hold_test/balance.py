"""The oil that each chamber loses in a hold, and by which path.

    ±A x + ∫ C dp = V_0 + Σ leaks · ∫ pressure term + Σ nuisances · signature + noise

This is one weighted least-squares fit, in which the nuisances have Gaussian priors.
"""

from typing import NamedTuple

import numpy as np

from ehss_observer.config.axis import Axis
from ehss_observer.model.chambers import Chambers
from ehss_observer.model.circuits import Port, make_circuit
from ehss_observer.model.leaks import EXTERNAL_A, INTERNAL, PATHS, SIGNATURES, drops_across
from ehss_observer.model.oil import EXPANSION, air_compliance
from ehss_observer.model.priors import Priors
from ehss_observer.model.sample import SIDES
from ehss_observer.model.valve import roots
from ehss_observer.verdict.fault import UNLOCATED
from ehss_observer.verdict.hold_test.seconds import LEAST_LOAD, Readings

# A leak past the piston or out of the loaded side, where the other side cannot say which.
EITHER = UNLOCATED
# Errors last, so the hold counts as no more than this many independent readings.
_READINGS = 20
# A chamber counts if it was shut in for this share of the hold.
_SHUT_SHARE = 0.5


class Flow(NamedTuple):
    """In m³/s at `pressure`, the highest across that path during the hold, in Pa."""

    path: str
    flow: float
    deviation: float
    pressure: float


class Losses(NamedTuple):
    """`total` is of all `flows`, with its standard deviation; in m³/s."""

    flows: list[Flow]
    total: float
    deviation: float


def loaded_side(hold: Readings, axis: Axis) -> int:
    """By force, as a piston leak makes the pressures equal."""
    p_a, p_b = hold.pressures.mean(axis=1)
    return int(axis.cylinder.area_b * p_b > axis.cylinder.area_a * p_a)


def shut_in(hold: Readings, axis: Axis) -> np.ndarray:
    """By [chamber, second]: the last stretch behind closed valves, if that is long enough."""
    circuit = make_circuit(axis)
    ports = np.array([circuit.ports(0.0, a, b, 0.0) for a, b in hold.pressures.T.tolist()]).T
    shut = np.logical_and.accumulate(ports[:, ::-1] == Port.SHUT, axis=1)[:, ::-1]
    return shut & (shut.mean(axis=1, keepdims=True) >= _SHUT_SHARE)


def least_piston_leak(hold: Readings, axis: Axis, steps: np.ndarray) -> Losses | None:
    """A valve can only let oil out of the unloaded side, so what it gains came past the piston."""
    counted, other = np.zeros(hold.pressures.shape, bool), 1 - loaded_side(hold, axis)
    counted[other] = hold.pressures[other] > make_circuit(axis).lowest
    return _fit(hold, axis, steps, counted, [INTERNAL]) if counted.any() else None


def losses(hold: Readings, axis: Axis, steps: np.ndarray) -> Losses:
    """`steps` are the position's and the pressures'.

    Where the loaded side is not `shut_in`, these include what a valve has let out of it.
    """
    shut, loaded, circuit = shut_in(hold, axis), loaded_side(hold, axis), make_circuit(axis)
    if not shut[loaded].any():
        shut[loaded] = hold.pressures[loaded] > circuit.lowest
    own, other = EXTERNAL_A + loaded, EXTERNAL_A + 1 - loaded
    if shut[1 - loaded].any():
        found = _fit(hold, axis, steps, shut, [INTERNAL, own])
        # Oil that the unloaded side loses has not come past the piston.
        return found if found.flows[0].flow > 0 else _fit(hold, axis, steps, shut, [own, other])
    found = _fit(hold, axis, steps, shut, [own])
    # A piston leak would fill a side that is shut in, and so raise its pressure.
    drained = circuit.only_draws(1 - loaded) and hold.pressures[1 - loaded, -1] < circuit.lowest
    if drained or axis.cylinder.single_acting:
        return found
    if np.ptp(hold.pressures[1 - loaded]) >= LEAST_LOAD:
        # A piston leak fades as the pressures meet, and a hole's law would miss it.
        found = max(found, _fit(hold, axis, steps, shut, [INTERNAL]), key=lambda fit: fit.total)
    return found._replace(flows=[found.flows[0]._replace(path=EITHER)])


def gain(hold: Readings, axis: Axis) -> float:
    """±A x' + C p' in m³/s, of the chamber at the higher pressure. No leak makes it positive."""
    swept, squeezed, _ = _volumes(hold, axis)
    gained = (swept + squeezed)[hold.pressures.mean(axis=1).argmax()]
    return float(np.polyfit(hold.time - hold.time[0], gained, 1)[0])


def _volumes(hold: Readings, axis: Axis) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """By [chamber, second]: the oil swept and squeezed in so far in m³, and the compliance."""
    chambers = Chambers(axis)
    compliances = np.array([chambers.compliances(x) for x in hold.position.tolist()]).T
    swept = np.outer([chambers.area_a, -chambers.area_b], hold.position - hold.position[0])
    return swept, _integral(compliances, hold.pressures), compliances


def _fit(
    hold: Readings, axis: Axis, steps: np.ndarray, shut: np.ndarray, paths: list[int]
) -> Losses:
    areas = np.array([[axis.cylinder.area_a], [axis.cylinder.area_b]])
    swept, squeezed, compliances = _volumes(hold, axis)

    # A seal's gap is laminar, and a hole turbulent. Each term is 1 at its highest pressure.
    p_a, p_b = hold.pressures
    drops = drops_across(p_a, p_b, axis.supply.tank_pressure)
    terms = np.vstack([drops[:1], roots(np.maximum(drops[1:], 0.0))])
    terms /= np.abs(terms).max(axis=1, keepdims=True) + 1.0
    leaks = [np.outer(SIGNATURES[:, path], _integral(terms[path], hold.time)) for path in paths]
    starts = [
        np.outer(np.eye(2)[side], np.ones(len(hold.time))) for side in SIDES if shut[side].any()
    ]
    priors = make_circuit(axis).priors()
    nuisances = _nuisances(hold, axis, priors, compliances, squeezed)
    columns = np.column_stack([each[shut] for each in (*leaks, *starts, *nuisances)])
    prior = np.eye(columns.shape[1])[-len(nuisances) :]

    rounding = np.hypot(areas * steps[0], compliances * steps[1])[shut] / np.sqrt(12)
    gained, errors = (swept + squeezed)[shut], rounding + areas.min() * 1e-6
    for _ in range(2):
        weights = np.sqrt(min(1.0, _READINGS / len(hold.time))) / errors
        matrix = np.vstack([columns * weights[:, None], prior])
        scales = np.linalg.norm(matrix, axis=0) + 1e-30
        inverse = np.linalg.pinv(matrix / scales) / scales[:, None]
        solution = inverse[:, : len(gained)] @ (gained * weights)
        errors = np.maximum(errors, np.std(gained - columns @ solution))
    rows, highest = inverse[: len(paths)], np.abs(drops).max(axis=1)
    flows = [
        Flow(PATHS[path], float(flow), _deviation(row, flow, priors), float(highest[path]))
        for path, flow, row in zip(paths, solution, rows, strict=False)
    ]
    # No leak is negative, so one that seems so does not make up for another.
    counted = solution[: len(paths)] >= min(0.0, solution[: len(paths)].max())
    total = max(0.0, float(solution[: len(paths)] @ counted))
    return Losses(flows, total, _deviation(counted @ rows, total, priors))


def _deviation(row: np.ndarray, flow: float, priors: Priors) -> float:
    """Of a flow in m³/s, from its row of the fit's inverse.

    The position's slope scales the result: as a nuisance it could explain any motion away.
    """
    return float(np.hypot(np.linalg.norm(row), priors.position_error * flow))


def _nuisances(
    hold: Readings, axis: Axis, priors: Priors, compliances: np.ndarray, squeezed: np.ndarray
) -> list[np.ndarray]:
    """The volume in m³ by which one standard deviation of each shows, by [chamber, second]."""
    age, volumes = hold.time - hold.time[0], compliances * axis.calibration.bulk_modulus
    air = _integral(volumes * np.vectorize(air_compliance)(hold.pressures), hold.pressures)
    compression = compliances[:, :1] * hold.pressures[:, :1]
    usual, fitted = priors.nuisances, axis.calibration.fitted
    each_side = [
        squeezed * (usual.compliance if fitted else priors.guessed_compliance),
        air * usual.air,
        *(
            priors.relaxation_error * compression * np.exp(-age / t)
            for t in priors.relaxation_times
        ),
    ]
    shrinkage = EXPANSION * priors.parked_cooling * volumes * age
    # The two sides' oil is about equally warm.
    each_side.append(0.3 * shrinkage)
    apart = [np.eye(2)[:, [side]] * volume for volume in each_side for side in SIDES]
    return [*apart, shrinkage]


def _integral(values: np.ndarray, over: np.ndarray) -> np.ndarray:
    """∫ values d(over) from the first second to each, by the trapezoidal rule."""
    pieces = (values[..., 1:] + values[..., :-1]) / 2 * np.diff(over)
    return np.concatenate([np.zeros_like(values[..., :1]), pieces.cumsum(axis=-1)], axis=-1)

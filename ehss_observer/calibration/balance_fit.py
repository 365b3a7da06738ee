"""Fits both volume balances by variable projection.

For a given spool response and four edge corners, the balances are linear in all else: the edges'
slopes, the spool leakage and the compliances. None of those can be negative, so non-negative least
squares solves for them inside a search over the seven that are left.
"""

import dataclasses
import functools
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy import optimize

from ehss_observer.calibration.run import PreparedLog
from ehss_observer.config.axis import Axis
from ehss_observer.config.sections.calibration import EDGE_SIGNS, EDGES, Edge
from ehss_observer.model.circuits import Port, make_circuit
from ehss_observer.model.sample import SIDES, A, B

# A figure is the recording's only if that has cut its deviation to this share of the prior's.
_DETERMINED = 0.6
# The deviation of a prior that is pinned.
_PINNED = 1e-4
# Each curve's points, from its corner. One lies before it, for a rounded edge.
_KNOTS = np.array([-0.03, 0.0, 0.02, 0.05, 0.1, 0.17, 0.25, 0.35, 0.45, 0.55, 0.65, 0.75, 0.87])
_SLOPES = len(_KNOTS)
# The coefficients: each edge's slopes, the spool's turbulent and laminar leakage, the oil's
# softness and the two dead volumes' compliances.
_TURBULENT, _LAMINAR, _SOFTNESS = (len(EDGES) * _SLOPES + n for n in range(3))
_CURVES, _COMPLIANCES = slice(_TURBULENT), slice(_SOFTNESS, _SOFTNESS + 3)
_VALVE = slice(_SOFTNESS)
# Of each edge: the chamber that it serves, and the sign of its flow into that.
_CHAMBERS, _DIRECTIONS = (A, A, B, B), (1, -1, 1, -1)
# What a good fit leaves with the valve shut, as a share of rated flow.
_ERROR_AT_REST = 0.001
# What it leaves of the flow itself. Only the ratio of these two errors matters.
_ERROR_OF_FLOW = 0.002
# A mobile valve's outlets see the return line's pressure, which is not measured.
_OUTLET_WEIGHT = 0.3
# Prior deviation of a curve's change of slope from one point to the next.
_BEND = 0.02
# Prior deviation of an edge's corner.
_CORNER = 0.03
# A worn servo spool leaks this share of rated flow past an edge, at the rated drop.
_USUAL_LEAKAGE = 0.005
# Beside a leak, the curves may bend this many times more.
_FREE_BENDS = 20.0
# Errors last, so their variance is taken from sums over this many windows, which is two seconds.
_LASTING_WINDOWS = 40
# The search's bounds on the spool's lag, in s.
_LAGS = (2e-4, 1.0)
# Its bounds on `Shape.inertia`.
_INERTIAS = (0, 1.5)
# Its bounds on the play, as a share of the travel.
_PLAYS = (0, 0.2)
# Its bounds on an edge's corner, as a share of the travel.
_CORNERS = (-0.3, 0.6)
_STEPS = np.array([0.1, 0.1, *[0.003] * 5])
# A compliance is at least this share of the datasheet's, or the volumes would be endless.
_LEAST_COMPLIANCE = 0.02
# With less inertia than this, the spool is of first order.
_LEAST_INERTIA = 1e-4
_SPOOL = ("time_constant", "natural_frequency", "hysteresis")
_OIL = ("bulk_modulus", "dead_volume_a", "dead_volume_b")
ArrayFunction = Callable[[np.ndarray], np.ndarray]


class Prior(NamedTuple):
    """A fitted quantity's datasheet value, its standard deviation, and what is physical."""

    value: float
    deviation: float
    least: float
    most: float


class FitPriors:
    """The spool's and the oil's priors, by their names in `calibration`.

    The spool's are of log(lag ÷ the datasheet's), 1/(ω τ)² and the play. The oil's are of its
    softness and the dead volumes, as factors on the datasheet's. `pinned` names those that are held
    to the datasheet. `inflation` is how much less the data says than independent windows would.
    """

    def __init__(self, axis: Axis) -> None:
        bulk = axis.fluid.bulk_modulus
        self._priors = {
            "time_constant": Prior(0.0, 0.7, -3.0, 3.0),
            "natural_frequency": Prior(0.0, 0.5, 0.0, 1.5),
            "hysteresis": Prior(0.0, 0.02, 0.0, 0.2),
            # No oil is stiffer than 2.2 GPa, and no working hose makes it softer than 0.15.
            "bulk_modulus": Prior(1.0, 0.25, min(1.0, bulk / 2.2e9), max(1.0, bulk / 0.15e9)),
        }
        for name in ("dead_volume_a", "dead_volume_b"):
            key = f"cylinder.{name}"
            guessed = key not in axis.given or key in axis.valve.worked_out
            self._priors[name] = Prior(1.0, 1.0 if guessed else 0.3, 0.1, 8.0 if guessed else 5.0)
        self.pinned: list[str] = []
        self.inflation = 1.0

    def value(self, name: str) -> float:
        return self._priors[name].value

    def weight(self, name: str) -> float:
        return self.inflation / (_PINNED if name in self.pinned else self._priors[name].deviation)

    def judge(self, name: str, value: float, deviation: float) -> None:
        """Pin a figure that the fit left uncertain, or drove to where no machine is."""
        prior = self._priors[name]
        sound = deviation < _DETERMINED * prior.deviation and prior.least <= value <= prior.most
        if not sound and name not in self.pinned:
            self.pinned.append(name)


class Shape(NamedTuple):
    """What the balances are not linear in. `inertia` is 1/(ω τ)² of the spool."""

    time_constant: float
    inertia: float
    hysteresis: float
    corners: tuple[float, ...]

    @property
    def spool(self) -> tuple[float, float, float]:
        return self.time_constant, self.inertia, self.hysteresis


class Fit(NamedTuple):
    """`residuals` has a row for each chamber and a column for each window, in m³/s.

    It is zero where the chamber's port is not known.
    """

    shape: Shape
    coefficients: np.ndarray
    residuals: np.ndarray
    cost: float


class BalanceFit:
    """The paper's pressure dynamics: A x' = Σ k(s) sqrt(Δp) + leakage - C(x) p', on each side.

    Flows inside are shares of rated flow, and each coefficient is near 1 on the datasheet.
    """

    def __init__(self, run: PreparedLog, axis: Axis) -> None:
        self._run, self._axis, self._rated = run, axis, axis.valve.rated_flow
        p_a, p_b, p_s = run.pressures
        tank, cylinder = axis.supply.tank_pressure, axis.cylinder
        circuit, self.priors = make_circuit(axis), FitPriors(axis)
        pressure_terms = np.array(list(map(circuit.pressure_terms, *run.pressures.tolist()))).T
        self.fitted_edges = circuit.fitted_edges()
        signs = (np.array(_DIRECTIONS) * self.fitted_edges)[:, None]
        self._roots = signs * pressure_terms / np.sqrt(axis.valve.rated_pressure_drop)
        swept = np.outer([cylinder.area_a, -cylinder.area_b], run.velocity)
        # What valve and compression must account for, in A's windows and then in B's.
        self.moved = self.columns(tuple(swept - run.leak_flows))[:, 0] / self._rated
        ports = run.window_ports.ravel()
        self._known = ports != Port.UNKNOWN
        self._weights = self._known / np.hypot(_ERROR_AT_REST, _ERROR_OF_FLOW * self.moved)
        if circuit.MOBILE:
            self._weights[ports == Port.EMPTYING] *= _OUTLET_WEIGHT

        # Only a servo spool leaks enough to show in motion.
        seeps_a, seeps_b = (
            not (counterbalanced or circuit.MOBILE) for counterbalanced in circuit.counterbalanced
        )
        laminar = (p_s + tank - 2 * np.array([p_a, p_b])) / axis.valve.rated_pressure_drop
        rate_a, rate_b = -run.pressure_rates / (axis.fluid.bulk_modulus * self._rated)
        swept_a, swept_b = (
            cylinder.area_a * run.position,
            cylinder.area_b * (cylinder.stroke - run.position),
        )
        into_a, out_of_a, into_b, out_of_b = self._roots
        # Leakage is the same on all edges. Were it free, it could absorb a leaking hose.
        self._shared = self.columns(
            (seeps_a * (into_a + out_of_a), seeps_b * (into_b + out_of_b)),
            (seeps_a * laminar[A], seeps_b * laminar[B]),
            (swept_a * rate_a, swept_b * rate_b),
            (cylinder.dead_volume_a * rate_a, 0 * rate_b),
            (0 * rate_a, cylinder.dead_volume_b * rate_b),
        )
        self.spool = functools.lru_cache(maxsize=8)(self._spool)
        self._edge = functools.lru_cache(maxsize=32)(self._edge_columns)

    def columns(self, *pairs: tuple[np.ndarray, ...]) -> np.ndarray:
        """A column of windows for each pair of signals, of which one is A's and one B's."""
        windows = self._run.windows
        return np.column_stack(
            [np.concatenate([windows @ at_a, windows @ at_b]) for at_a, at_b in pairs]
        )

    def _spool(self, time_constant: float, inertia: float, hysteresis: float) -> np.ndarray:
        frequency = natural_frequency(time_constant, inertia)
        model = dataclasses.replace(
            self._axis.calibration,
            time_constant=time_constant,
            natural_frequency=frequency,
            hysteresis=hysteresis,
        )
        return self._run.spool(dataclasses.replace(self._axis, calibration=model))

    def _edge_columns(self, edge: int, corner: float, dynamics: tuple[float, ...]) -> np.ndarray:
        """The flow that a unit slope between each two points would add."""
        opening = EDGE_SIGNS[edge] * self.spool(*dynamics) - corner
        ramps = np.clip(opening[:, None] - _KNOTS, 0, np.append(np.diff(_KNOTS), np.inf))
        flows = self._run.windows @ (ramps * self._roots[edge][:, None])
        return np.vstack([flows, 0 * flows] if _CHAMBERS[edge] == A else [0 * flows, flows])

    def regressors(self, shape: Shape) -> np.ndarray:
        edges = [self._edge(edge, corner, shape.spool) for edge, corner in enumerate(shape.corners)]
        return np.hstack([*edges, self._shared])

    def prior(self) -> tuple[np.ndarray, np.ndarray]:
        """Equations of unit variance for what is believed of the coefficients, whatever the log."""
        rows, expected = _prior(_COMPLIANCES.stop, FitPriors(self._axis))
        # A curve that is held smooth would leave its bends to a leak.
        rows[:-3] /= _FREE_BENDS
        leakages = np.eye(_COMPLIANCES.stop)[[_TURBULENT, _LAMINAR]] / _USUAL_LEAKAGE
        return np.vstack([rows, leakages]), np.append(expected, [0.0, 0.0])

    def _system(self, regressors: np.ndarray, chosen: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The weighted equations of the chosen windows, and below them those of the priors."""
        prior, expected = _prior(regressors.shape[1], self.priors)
        weights = self._weights * np.tile(chosen, 2)
        return (
            np.vstack([regressors * weights[:, None], prior]),
            np.concatenate([self.moved * weights, expected]),
        )

    def _solve(self, regressors: np.ndarray, chosen: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The coefficients, and the weighted residuals."""
        matrix, target = self._system(regressors, chosen)
        # The triangular factor has the same solution, and is far smaller.
        factor = np.asarray(np.linalg.qr(np.column_stack([matrix, target]), mode="r"))
        coefficients = optimize.nnls(factor[:, :-1], factor[:, -1], maxiter=5000)[0]
        return coefficients, target - matrix @ coefficients

    def linear(self, shape: Shape, chosen: np.ndarray) -> Fit:
        """Fit to the `chosen` windows, with the shape given."""
        regressors = self.regressors(shape)
        coefficients, weighted = self._solve(regressors, chosen)
        residuals = self._rated * self._known * (self.moved - regressors @ coefficients)
        return Fit(shape, coefficients, residuals.reshape(2, -1), float(weighted @ weighted))

    def full(self, start: Shape, chosen: np.ndarray) -> Fit:
        """Fit the shape as well."""
        lag, priors = self._axis.valve.time_constant, self.priors
        expected = np.array([*map(priors.value, _SPOOL), *[self._axis.valve.overlap] * 4])
        pulls = np.array([*map(priors.weight, _SPOOL), *[priors.inflation / _CORNER] * 4])
        free = np.array([*(name not in priors.pinned for name in _SPOOL), *self.fitted_edges])

        def whole(varied: np.ndarray) -> np.ndarray:
            x = expected.copy()
            x[free] = varied
            return x

        def shape_of(x: np.ndarray) -> Shape:
            log_lag, inertia, hysteresis, *corners = x.tolist()
            return Shape(lag * float(np.exp(log_lag)), inertia, hysteresis, tuple(corners))

        def residuals(varied: np.ndarray) -> np.ndarray:
            x = whole(varied)
            misfit = self._solve(self.regressors(shape_of(x)), chosen)[1]
            return np.append(misfit, pulls * (x - expected))

        bounds = [np.log(np.divide(_LAGS, lag)), _INERTIAS, _PLAYS, *[_CORNERS] * len(EDGES)]
        (low, high), scale = np.array(bounds)[free].T, _STEPS[free]
        log_lag = np.log(start.time_constant / lag)
        first = np.array([log_lag, start.inertia, start.hysteresis, *start.corners])[free]
        result = optimize.least_squares(
            residuals,
            np.clip(first, low, high),
            _jacobian(residuals, 0.02 * scale),
            (low, high),
            "trf",
            1e-3,
            x_scale=scale,
            max_nfev=25,
        )
        self._shape_deviations = np.zeros(len(free))
        self._shape_deviations[free] = _deviations(result.jac, np.eye(len(scale)))
        return self.linear(shape_of(whole(result.x)), chosen)

    def weigh(self, fit: Fit) -> None:
        """Give the priors their due, from how large and how lasting the errors of a fit are."""
        weighted = (fit.residuals.ravel() / self._rated * self._weights)[self._known]
        sums = np.add.reduceat(weighted, np.arange(0, len(weighted), _LASTING_WINDOWS))
        self.priors.inflation = max(1.0, float(np.sqrt(sums @ sums / len(weighted))))

    def keep_undetermined(self, fit: Fit) -> None:
        """Pin to the datasheet what the last `full` fit could not determine."""
        priors, (lag, inertia, hysteresis, _) = self.priors, fit.shape
        spool = np.log(lag / self._axis.valve.time_constant), inertia, hysteresis
        matrix, _ = self._system(self.regressors(fit.shape), np.ones(fit.residuals.shape[1]))
        softness, *volumes = fit.coefficients[_COMPLIANCES].tolist()
        oil = softness, *(volume / max(softness, 1e-9) for volume in volumes)
        deviations = (
            *self._shape_deviations[: len(_SPOOL)],
            *_deviations(matrix, _oil_rows(matrix.shape[1])),
        )
        for name, value, deviation in zip(_SPOOL + _OIL, (*spool, *oil), deviations, strict=True):
            priors.judge(name, value, priors.inflation * deviation)

    def terms(self, fit: Fit) -> tuple[np.ndarray, np.ndarray]:
        """The valve's and the compression's flow into each chamber, in m³/s."""
        parts = self._rated * self.regressors(fit.shape) * fit.coefficients
        valve, compression = (parts[:, each].sum(axis=1) for each in (_VALVE, _COMPLIANCES))
        return valve.reshape(len(SIDES), -1), compression.reshape(len(SIDES), -1)

    def edges(self, fit: Fit) -> list[Edge]:
        edges = []
        for slopes, corner in zip(
            fit.coefficients[_CURVES].reshape(len(EDGES), -1), fit.shape.corners, strict=True
        ):
            opening = np.append((corner + _KNOTS)[corner + _KNOTS < 0.99], 1.0)
            rises = np.append(
                fit.coefficients[_TURBULENT], slopes[: len(opening) - 1] * np.diff(opening)
            )
            edges.append(
                Edge(tuple(opening.tolist()), tuple((self._rated * rises.cumsum()).tolist()))
            )
        return edges

    def oil(self, fit: Fit) -> dict[str, float]:
        """The other linear figures, by their names in `calibration`."""
        laminar, *compliances = fit.coefficients[_LAMINAR:].tolist()
        softness, volume_a, volume_b = (max(_LEAST_COMPLIANCE, value) for value in compliances)
        values = {
            "spool_leakage": laminar * self._rated,
            "bulk_modulus": self._axis.fluid.bulk_modulus / softness,
            "dead_volume_a": self._axis.cylinder.dead_volume_a * volume_a / softness,
            "dead_volume_b": self._axis.cylinder.dead_volume_b * volume_b / softness,
        }
        return {name: value for name, value in values.items() if name not in self.priors.pinned}


def natural_frequency(time_constant: float, inertia: float) -> float:
    """ω = 1 / (τ sqrt(inertia)) in rad/s."""
    return 1 / (time_constant * inertia**0.5) if inertia > _LEAST_INERTIA else 0.0


def _jacobian(function: ArrayFunction, steps: np.ndarray) -> ArrayFunction:
    """Forward differences over steps that span several samples, since the curves have kinks."""

    def jacobian(x: np.ndarray) -> np.ndarray:
        here = function(x)
        return np.column_stack(
            [(function(x + move) - here) / move.sum() for move in np.diag(steps)]
        )

    return jacobian


def _deviations(matrix: np.ndarray, combinations: np.ndarray) -> np.ndarray:
    """The standard deviation of each combination of a weighted least-squares solution."""
    return np.linalg.norm(combinations @ np.linalg.pinv(np.linalg.qr(matrix, mode="r")), axis=1)


def _oil_rows(count: int) -> np.ndarray:
    """The oil's softness, and by how much each dead volume's compliance departs from it."""
    softness, volume_a, volume_b = np.eye(count)[_COMPLIANCES]
    return np.array([softness, volume_a - softness, volume_b - softness])


def _prior(count: int, priors: FitPriors) -> tuple[np.ndarray, np.ndarray]:
    """Curves are smooth and end straight, and the oil is roughly as the datasheet says."""
    slopes = np.eye(count)[_CURVES].reshape(len(EDGES), _SLOPES, count)
    # Half-way, as the curves would otherwise come out straight wherever the fit is rough.
    bend = _BEND / priors.inflation**0.5
    bends = (np.diff(slopes[:, 1:], axis=1) / bend).reshape(-1, count)
    weights = np.array([priors.weight(name) for name in _OIL])
    rows = np.vstack([bends, slopes[:, 0] / (3 * bend), _oil_rows(count) * weights[:, None]])
    return rows, np.append(np.zeros(len(rows) - 3), weights * [1.0, 0.0, 0.0])

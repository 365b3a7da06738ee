"""Sliding friction from stretches of work, under a load that is not known.

    A_a p_a - A_b p_b = F sign(v) + c v + m a + load

Only F jumps when the piston turns round. So each stretch of work with motion both ways is fitted
with a smooth load of its own, and all stretches share F, c and m.
"""

import math
from typing import NamedTuple

import numpy as np

from ehss_observer.config.axis import Axis
from ehss_observer.observer.friction_floor import FrictionFloor

# A stretch's load is a parabola in the position, as a boom's is.
_POSITION_TERMS = 3
# The load may also wander, smoothly over one of these times in s.
_LOAD_TIMES = (2.0, 0.8)
# The quicker it wanders, the less is left to learn from. So each time is allowed for only where it
# divides the misfit's variance by this.
_BETTER_FIT = 8.0
# Noise in v makes c read low, and F takes up the rest. So the rows are halved this many times.
_HALVINGS = 2
# The bumps of such a load overlap, and this share of a row's weight keeps them solvable.
_RIDGE = 1e-8
# A stretch needs this many windows each way.
_LEAST_WINDOWS = 6
# It needs this share of its rows beyond its unknowns.
_SPARE_ROWS = 0.25
# One stretch can be fitted well and wrongly. Only this many show whether they agree.
_LEAST_STRETCHES = 2.5
# Stretches are forgotten over this much motion, in s.
_MEMORY_TIME = 300.0
# No force balance is better than this share of the stall force, so no stretch outweighs all others.
_BEST_FIT = 2e-4
# The damping and the mass are known to within this many times what the axis file says.
_PRIOR_SHARE = 1.0
# F and c are given out once their deviations are below this share of themselves.
_KNOWN = 0.2
# For F, a deviation below this share of the stall force will also do.
_KNOWN_OF_STALL = 5e-4
# The columns of a row: time, position, the three causes sign(v), v and a, and the force.
_TIME, _POSITION, _SIGN = 0, 1, 2
# In a fit, which begins with the causes.
_CAUSES, _FORCE = slice(3), 3

Row = tuple[float, float, float, float, float, float]


class _StretchFit(NamedTuple):
    """One stretch less its load: the products of causes and force, and the misfit in N².

    `square` is the misfit's sum of squares.
    Neighbours that err alike, by ρ, are one reading in `redundancy` = (1 + ρ) / (1 - ρ).
    """

    products: np.ndarray
    square: float
    variance: float
    redundancy: float


class FrictionFit:
    """`friction` is F in N, and `damping` is c in N s/m. Each is NaN until work has shown it.

    `floor` takes each stretch's own F.
    """

    def __init__(self, axis: Axis) -> None:
        cylinder, model = axis.cylinder, axis.calibration
        self._stall = cylinder.area_a * axis.supply.pressure
        self._stated = np.array([0.0, model.damping, cylinder.mass])
        # Where none is stated, it may take the stall force to move a stroke a second.
        vague = self._stall / cylinder.stroke
        uncertainties = [
            self._stall,
            *(_PRIOR_SHARE * value or vague for value in self._stated[1:]),
        ]
        self._prior = np.diag(np.array(uncertainties) ** -2.0)
        self._floor = (_BEST_FIT * self._stall) ** 2
        # The weighted products of the causes and the force, with the loads taken out.
        self._products = np.zeros((4, 4))
        self._own_misfits = self._stretches = 0.0
        self._learnt_at = 0.0
        self.friction = self.damping = math.nan
        self.floor = FrictionFloor(self._stall)

    def take(self, rows: list[Row], moved: float) -> None:
        """One stretch, which ends after `moved` s of motion in all."""
        table = np.array(rows)
        outward = int((table[:, _SIGN] > 0).sum())
        if min(outward, len(rows) - outward) >= _LEAST_WINDOWS:
            self._learn(table, moved)

    def _learn(self, table: np.ndarray, moved: float) -> None:
        places = table[:, _POSITION] - table[0, _POSITION]
        of_place = np.vander(places / (np.abs(places).max() or 1.0), _POSITION_TERMS)
        causes = _smoothed(table[:, _SIGN:] - table[:, _SIGN:].mean(axis=0))
        fit = self._fit(causes, _smoothed(of_place))
        for load_time in _LOAD_TIMES:
            loads = np.hstack([of_place, _bumps(table[:, _TIME] / load_time)])
            wandering = self._fit(causes, _smoothed(loads))
            if _BETTER_FIT * wandering.variance < fit.variance:
                fit = wandering
        if math.isinf(fit.variance):
            return
        decay = math.exp((self._learnt_at - moved) / _MEMORY_TIME)
        # Halved, since each row is in two stretches.
        weight = 1 / (2 * fit.variance * fit.redundancy)
        own, covariance = self._posterior(weight * fit.products)
        self.floor.take(own.item(0), math.sqrt(abs(covariance.item(0, 0))))
        self._products = decay * self._products + weight * fit.products
        self._own_misfits = decay * self._own_misfits + weight * fit.square
        self._stretches, self._learnt_at = decay * self._stretches + 1, moved
        self._solve()

    def _fit(self, causes: np.ndarray, loads: np.ndarray) -> _StretchFit:
        count, terms = loads.shape
        overlaps = loads.T @ loads + _RIDGE * np.eye(terms)
        rest = causes - loads @ np.linalg.solve(overlaps, loads.T @ causes)
        products = rest.T @ rest
        own = np.linalg.solve(
            products[_CAUSES, _CAUSES] + self._prior * self._floor, products[_CAUSES, _FORCE]
        )
        misfit = rest[:, _FORCE] - rest[:, _CAUSES] @ own
        square, freedom = float(misfit @ misfit) + self._floor, count - terms - len(own)
        alike = max(0.0, float(misfit[1:] @ misfit[:-1]) / square)
        variance = square / freedom + self._floor if freedom > _SPARE_ROWS * count else math.inf
        return _StretchFit(products, square, variance, (1 + alike) / (1 - alike))

    def _posterior(self, products: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """F, c and m, and their covariance."""
        covariance = np.linalg.inv(products[_CAUSES, _CAUSES] + self._prior)
        return covariance @ (products[_CAUSES, _FORCE] + self._prior @ self._stated), covariance

    def _solve(self) -> None:
        products = self._products
        fitted, covariance = self._posterior(products)
        left = np.append(-fitted, 1.0)
        # Stretches that disagree, as when a load was picked up at a reversal, widen the deviation.
        scatter = (left @ products @ left - self._own_misfits) / (len(fitted) * self._stretches / 2)
        if self._stretches <= _LEAST_STRETCHES:
            self.friction = self.damping = math.nan
            return
        friction, damping, _ = fitted.tolist()
        deviations = np.sqrt(covariance.diagonal() * max(1.0, scatter)).tolist()
        # One stretch that fits well and wrongly would otherwise outweigh all that contradict it.
        deviation = max(deviations[0], self.floor.doubt_of(friction))
        known = deviation < max(_KNOWN * friction, _KNOWN_OF_STALL * self._stall)
        self.friction = max(0.0, friction) if known else math.nan
        self.damping = damping if deviations[1] < _KNOWN * damping else math.nan


def _bumps(times: np.ndarray) -> np.ndarray:
    """Gaussians one apart and one wide: their sums are all that is smooth over a time of 1."""
    knots = sorted({whole + i for whole in set((times // 1).tolist()) for i in range(-1, 3)})
    bumps: np.ndarray = np.exp(-0.5 * (times[:, None] - knots) ** 2)
    return bumps


def _smoothed(columns: np.ndarray) -> np.ndarray:
    """The force balance is linear, so it holds for means of rows, even across a pause."""
    for _ in range(_HALVINGS):
        columns = (columns[:-2:2] + 2 * columns[1:-1:2] + columns[2::2]) / 4
    return columns

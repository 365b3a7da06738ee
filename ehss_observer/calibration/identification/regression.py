"""Least squares that a saturated pump or a jolt does not throw off."""

import numpy as np

# A free curve has this many points.
_KNOTS = 6
# The weights have settled after this many rounds.
_ROUNDS = 3


def free_curve(opening: np.ndarray) -> np.ndarray:
    """Columns that make any broken line over the opening. The last allows for the spool's play."""
    knots = np.unique(np.quantile(opening, np.linspace(0, 1, _KNOTS)))
    hats = [np.interp(opening, knots, row) for row in np.eye(len(knots))]
    return np.column_stack([*hats, np.sign(np.gradient(opening))])


def robust_fit(columns: np.ndarray, target: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The coefficients and the residuals, with Cauchy weights."""
    norms = np.linalg.norm(columns, axis=0) + 1e-300
    scaled, weights = columns / norms, np.ones(len(target))
    for _ in range(_ROUNDS):
        weighted = scaled.T * weights
        coefficients = np.linalg.lstsq(weighted @ scaled, weighted @ target, rcond=1e-10)[0]
        residuals = target - scaled @ coefficients
        weights = 1 / (1 + (residuals / (3 * typical(residuals) + 1e-300)) ** 2)
    return coefficients / norms, residuals


def typical(residuals: np.ndarray) -> float:
    """The size that two in three stay within. Of a normal error, that is its deviation."""
    return float(np.quantile(np.abs(residuals), 2 / 3))


def spread(values: np.ndarray) -> float:
    """Half the width of the narrowest band that holds half of the values."""
    ordered, half = np.sort(values), len(values) // 2
    return float((ordered[half:] - ordered[: len(values) - half]).min() / 2)

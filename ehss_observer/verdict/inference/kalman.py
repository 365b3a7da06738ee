"""Kalman filters side by side, each with two readings. Every array's first index is the filter's.

`kalman.pyx` has the same functions as loops, and takes this module's place once it is compiled.
"""

import numpy as np
from scipy.special import log_ndtr

Array = np.ndarray
_TINY = 1e-30


def predict(x: Array, P: Array, parents: Array, f: Array, q: Array) -> tuple[Array, Array]:
    """x ← F x and P ← F P Fᵀ + Q, with F = diag(f) and Q = diag(q).

    Each new filter starts from one of the old, its parent. States that the old lack start at zero.
    """
    more = f.shape[1] - x.shape[1]
    if more:
        x, P = np.pad(x, [(0, 0), (0, more)]), np.pad(P, [(0, 0), (0, more), (0, more)])
    P = np.einsum("ni,nj->nij", f, f) * P[parents]
    np.einsum("nii->ni", P)[:] += q
    return f * x[parents], P


def innovation(x: Array, P: Array, H: Array, r: Array, y: Array) -> tuple[Array, Array]:
    """e = y - H x, and its covariance S = H P Hᵀ + diag(r). All filters share r and y."""
    return y - (H @ x[..., None])[..., 0], H @ P @ H.swapaxes(-1, -2) + np.diag(r)


def weigh_scales(e: Array, S: Array, d: Array, scales: Array, shares: Array) -> tuple[Array, Array]:
    """Where e ~ Σ share · N(0, S + scale · diag(d)): how likely each scale is, and ln p(e).

    ln N(e; 0, S) = -(eᵀ S⁻¹ e + ln det S) / 2, less a constant.
    """
    a, c = (S[:, side, side, None] + d[:, side, None] * scales for side in (0, 1))
    b, first, second = S[:, 0, 1, None], e[:, :1], e[:, 1:]
    determinant = a * c - b * b
    square = c * first**2 - 2 * b * first * second + a * second**2
    logs = np.log(shares) - 0.5 * (square / determinant + np.log(determinant))
    largest = logs.max(axis=1, keepdims=True)
    weights = np.exp(logs - largest)
    total = weights.sum(axis=1, keepdims=True)
    return weights / total, (largest + np.log(total))[:, 0]


def update(x: Array, P: Array, H: Array, e: Array, S: Array) -> None:
    """In place: K = P Hᵀ S⁻¹, x ← x + K e and P ← P - K H P."""
    HP = H @ P
    K = HP.swapaxes(-1, -2) @ np.linalg.inv(S)
    x += (K @ e[..., None])[..., 0]
    updated = P - K @ HP
    # Over a day's updates, rounding would otherwise cost P its symmetry.
    np.add(updated, updated.swapaxes(-1, -2), out=P)
    P *= 0.5


def log_positive(x: Array, P: Array, states: Array) -> Array:
    """ln P(none of these states < 0), as if they were independent: Σ ln Φ(x / σ)."""
    deviations = np.sqrt(np.abs(P[:, states, states]) + _TINY)
    return np.asarray(log_ndtr(x[:, states] / deviations).sum(axis=1))


def merge(x: Array, P: Array, groups: Array, shares: Array, size: int) -> tuple[Array, Array]:
    """One Gaussian for each group: x̄ = Σ s x, and P̄ = Σ s (P + (x - x̄)(x - x̄)ᵀ).

    `groups` count from 0, and -1 drops a filter. A group's `shares` s sum to one. Only the first
    `size` states are kept.
    """
    x, members = x[:, :size], shares * (np.arange(groups.max() + 1)[:, None] == groups)
    mean = members @ x
    apart = x - mean[groups]
    spread = np.einsum("ni,nj->nij", apart, apart)
    spread += P[:, :size, :size]
    return mean, (members @ spread.reshape(len(x), -1)).reshape(-1, size, size)


def explained(P: Array, across: Array) -> float:
    """cᵀ P⁻¹ c: how much of a state's variance is due to others, with which it covaries by c."""
    return float(np.linalg.solve(P, across).dot(across))

"""Kalman filters side by side. The first index of every array is the filter's."""

import numpy as np

Array = np.ndarray


def predict(x: Array, P: Array, f: Array, q: Array) -> tuple[Array, Array]:
    """x ← F x and P ← F P Fᵀ + Q, with F = diag(f) and Q = diag(q)."""
    P = np.einsum("ni,nj->nij", f, f) * P
    diagonals(P)[:] += q
    return f * x, P


def innovation(x: Array, P: Array, H: Array, R: Array, y: Array) -> tuple[Array, Array]:
    """e = y - H x, and its covariance S = H P Hᵀ + R."""
    return y - (H @ x[..., None])[..., 0], H @ P @ H.swapaxes(-1, -2) + R


def update(x: Array, P: Array, H: Array, e: Array, S: Array) -> tuple[Array, Array]:
    """K = P Hᵀ S⁻¹, x ← x + K e and P ← P - K H P."""
    HP = H @ P
    K = HP.swapaxes(-1, -2) @ np.linalg.inv(S)
    P = P - K @ HP
    # Over a day's updates, rounding would otherwise cost P its symmetry.
    return x + (K @ e[..., None])[..., 0], 0.5 * (P + P.swapaxes(-1, -2))


def log_likelihood(e: Array, S: Array) -> Array:
    """ln N(e; 0, S) = -(eᵀ S⁻¹ e + ln det S) / 2 for two readings, less a constant."""
    a, b, d = S[..., 0, 0], S[..., 0, 1], S[..., 1, 1]
    determinant = a * d - b * b
    square = d * e[..., 0] ** 2 - 2 * b * e[..., 0] * e[..., 1] + a * e[..., 1] ** 2
    return -0.5 * (square / determinant + np.log(determinant))


def merge(shares: Array, x: Array, P: Array) -> tuple[Array, Array]:
    """One Gaussian for each row s of `shares`: x̄ = Σ s x, and P̄ = Σ s (P + (x - x̄)(x - x̄)ᵀ).

    No filter belongs to two rows.
    """
    mean = shares @ x
    apart = x - mean[shares.argmax(axis=0)]
    spread = np.einsum("ni,nj->nij", apart, apart)
    spread += P
    return mean, (shares @ spread.reshape(len(x), -1)).reshape(-1, *P.shape[1:])


def diagonals(P: Array) -> Array:
    """A view of each matrix's diagonal that can be written to."""
    return np.einsum("nii->ni", P)


def normalised(log_weights: Array) -> tuple[Array, Array]:
    """Weights that sum to one along the last index, and the logarithm of what they summed to."""
    largest = log_weights.max(axis=-1, keepdims=True)
    weights = np.exp(log_weights - largest)
    total = weights.sum(axis=-1, keepdims=True)
    return weights / total, (largest + np.log(total))[..., 0]

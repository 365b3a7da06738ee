# cython: boundscheck=False, wraparound=False, cdivision=True, initializedcheck=False
"""`kalman.py` as loops. That file has the equations, and the tests hold this one to it.

Indexes are not checked here, so each function checks its arrays' shapes first. Most filters leave
their last states at exactly zero, and the loops stop before those.
"""

from libc.math cimport INFINITY, M_LN2, M_PI, M_SQRT1_2, erfc, exp, fabs, log, sqrt

import numpy as np

ctypedef Py_ssize_t index
ctypedef double* pointer

cdef double TINY = 1e-30


cdef int require(bint fits) except -1:
    if not fits:
        raise ValueError("The arrays' shapes do not fit each other.")
    return 0


cdef bint is_bank(double[:, ::1] x, double[:, :, ::1] P):
    return P.shape[0] == x.shape[0] and P.shape[1] == P.shape[2] == x.shape[1] > 0


cdef bint reads(double[:, :, ::1] H, double[:, ::1] x):
    return H.shape[0] == x.shape[0] and H.shape[1] == 2 and H.shape[2] == x.shape[1]


cdef bint is_innovation(double[:, ::1] e, double[:, :, ::1] S, index count):
    return e.shape[0] == S.shape[0] == count and e.shape[1] == S.shape[1] == S.shape[2] == 2


cdef index in_use(pointer x, pointer P, index size):
    """The number of states, less those at the end whose mean and variance are zero."""
    cdef index used = size
    while used and x[used - 1] == 0 and P[(used - 1) * (size + 1)] == 0:
        used -= 1
    return used


cdef void product(pointer h, pointer P, index size, index used, pointer hP):
    """hP ← h P, for one row h."""
    cdef index j, k
    cdef double factor
    for k in range(used):
        hP[k] = 0
    for j in range(used):
        factor = h[j]
        if factor != 0:
            for k in range(used):
                hP[k] += factor * P[j * size + k]


cdef double dot(pointer one, pointer other, index size):
    cdef index k
    cdef double total = 0
    for k in range(size):
        total += one[k] * other[k]
    return total


def predict(
    double[:, ::1] x, double[:, :, ::1] P, index[::1] parents, double[:, ::1] f, double[:, ::1] q
):
    cdef index count = parents.shape[0], size = f.shape[1], i, j, k, parent, used
    require(is_bank(x, P) and f.shape[0] == q.shape[0] == count)
    require(q.shape[1] == size >= x.shape[1])
    means, covariances = np.zeros((count, size)), np.zeros((count, size, size))
    cdef double[:, ::1] new_x = means
    cdef double[:, :, ::1] new_P = covariances
    cdef pointer row, old, factors
    for i in range(count):
        parent, factors = parents[i], &f[i, 0]
        require(0 <= parent < x.shape[0])
        used = in_use(&x[parent, 0], &P[parent, 0, 0], x.shape[1])
        for j in range(used):
            new_x[i, j] = factors[j] * x[parent, j]
            row, old = &new_P[i, j, 0], &P[parent, j, 0]
            for k in range(used):
                row[k] = factors[j] * factors[k] * old[k]
        for j in range(size):
            new_P[i, j, j] += q[i, j]
    return means, covariances


def innovation(
    double[:, ::1] x, double[:, :, ::1] P, double[:, :, ::1] H, double[::1] r, double[::1] y
):
    cdef index count = x.shape[0], size = x.shape[1], i, side, used
    require(is_bank(x, P) and reads(H, x) and r.shape[0] == y.shape[0] == 2)
    errors, covariances = np.empty((count, 2)), np.empty((count, 2, 2))
    cdef double[:, ::1] e = errors
    cdef double[:, :, ::1] S = covariances
    cdef double[::1] hP = np.empty(size)
    for i in range(count):
        used = in_use(&x[i, 0], &P[i, 0, 0], size)
        for side in range(2):
            product(&H[i, side, 0], &P[i, 0, 0], size, used, &hP[0])
            e[i, side] = y[side] - dot(&H[i, side, 0], &x[i, 0], used)
            S[i, side, side] = dot(&hP[0], &H[i, side, 0], used) + r[side]
        S[i, 0, 1] = S[i, 1, 0] = dot(&hP[0], &H[i, 0, 0], used)
    return errors, covariances


def weigh_scales(
    double[:, ::1] e, double[:, :, ::1] S, double[:, ::1] d, double[::1] scales, double[::1] shares
):
    cdef index count = d.shape[0], kinds = scales.shape[0], i, k
    require(is_innovation(e, S, count) and d.shape[1] == 2 and shares.shape[0] == kinds)
    chances, logs = np.empty((count, kinds)), np.empty(count)
    cdef double[:, ::1] weights = chances
    cdef double[::1] log_likelihoods = logs
    cdef double a, b, c, determinant, square, largest, total
    for i in range(count):
        b, largest, total = S[i, 0, 1], -INFINITY, 0
        for k in range(kinds):
            a, c = S[i, 0, 0] + d[i, 0] * scales[k], S[i, 1, 1] + d[i, 1] * scales[k]
            determinant = a * c - b * b
            square = c * e[i, 0] * e[i, 0] - 2 * b * e[i, 0] * e[i, 1] + a * e[i, 1] * e[i, 1]
            weights[i, k] = log(shares[k] / sqrt(determinant)) - 0.5 * square / determinant
            largest = max(largest, weights[i, k])
        for k in range(kinds):
            weights[i, k] = exp(weights[i, k] - largest)
            total += weights[i, k]
        for k in range(kinds):
            weights[i, k] /= total
        log_likelihoods[i] = largest + log(total)
    return chances, logs


def update(
    double[:, ::1] x, double[:, :, ::1] P, double[:, :, ::1] H, double[:, ::1] e,
    double[:, :, ::1] S,
):
    """The second reading is made independent of the first, which keeps P exactly symmetric."""
    cdef index count = x.shape[0], size = x.shape[1], i, j, k, used
    require(is_bank(x, P) and reads(H, x) and is_innovation(e, S, count))
    cdef double[:, ::1] HP = np.empty((2, size))
    cdef pointer u = &HP[0, 0], v = &HP[1, 0], row
    cdef double shared, first, second, u_j, v_j
    for i in range(count):
        used = in_use(&x[i, 0], &P[i, 0, 0], size)
        product(&H[i, 0, 0], &P[i, 0, 0], size, used, u)
        product(&H[i, 1, 0], &P[i, 0, 0], size, used, v)
        shared = S[i, 0, 1] / S[i, 0, 0]
        first, second = 1 / S[i, 0, 0], 1 / (S[i, 1, 1] - shared * S[i, 0, 1])
        for j in range(used):
            v[j] -= shared * u[j]
            x[i, j] += first * u[j] * e[i, 0] + second * v[j] * (e[i, 1] - shared * e[i, 0])
        for j in range(used):
            row, u_j, v_j = &P[i, j, 0], u[j], v[j]
            for k in range(used):
                row[k] -= u_j * u[k] * first + v_j * v[k] * second


def log_positive(double[:, ::1] x, double[:, :, ::1] P, index[::1] states):
    cdef index i, k, state
    require(is_bank(x, P))
    logs = np.zeros(x.shape[0])
    cdef double[::1] sums = logs
    for k in range(states.shape[0]):
        state = states[k]
        require(0 <= state < x.shape[1])
        for i in range(x.shape[0]):
            sums[i] += log_cdf(x[i, state] / sqrt(fabs(P[i, state, state]) + TINY))
    return logs


cdef double log_cdf(double z):
    """ln Φ(z). Where erfc would underflow, Φ = φ(z) / -z · (1 - 1/z² + 3/z⁴ - 15/z⁶)."""
    if z == 0:
        return -M_LN2
    if z > -35:
        return log(0.5 * erfc(-z * M_SQRT1_2))
    cdef double w = 1 / (z * z)
    return -0.5 * z * z + log((1 - w * (1 - 3 * w * (1 - 5 * w))) / (-z * sqrt(2 * M_PI)))


def merge(double[:, ::1] x, double[:, :, ::1] P, index[::1] groups, double[::1] shares, index size):
    cdef index count = 0, i, j, k, group, used
    require(is_bank(x, P) and groups.shape[0] == shares.shape[0] == x.shape[0])
    require(0 < size <= x.shape[1])
    for i in range(x.shape[0]):
        count = max(count, groups[i] + 1)
    means, covariances = np.zeros((count, size)), np.zeros((count, size, size))
    cdef double[:, ::1] mean = means
    cdef double[:, :, ::1] merged = covariances
    cdef double[::1] apart = np.empty(size)
    cdef pointer row, old
    cdef double share, apart_j
    for i in range(x.shape[0]):
        if groups[i] >= 0:
            for j in range(size):
                mean[groups[i], j] += shares[i] * x[i, j]
    for i in range(x.shape[0]):
        group, share, used = groups[i], shares[i], 0
        if group < 0:
            continue
        for j in range(size):
            apart[j] = x[i, j] - mean[group, j]
            if apart[j] != 0 or P[i, j, j] != 0:
                used = j + 1
        for j in range(used):
            row, old, apart_j = &merged[group, j, 0], &P[i, j, 0], apart[j]
            for k in range(used):
                row[k] += share * (old[k] + apart_j * apart[k])
    return means, covariances


def explained(double[:, :] P, double[:] across):
    """By Gaussian elimination, which needs no pivoting in a covariance."""
    cdef index size = across.shape[0], i, j, k
    require(P.shape[0] == P.shape[1] == size)
    cdef double[:, ::1] rest = np.empty((size, size + 1))
    cdef double total = 0, factor
    for i in range(size):
        rest[i, size] = across[i]
        for j in range(size):
            rest[i, j] = P[i, j]
    for i in range(size):
        total += rest[i, size] * rest[i, size] / rest[i, i]
        for j in range(i + 1, size):
            factor = rest[i, j] / rest[i, i]
            for k in range(j, size + 1):
                rest[j, k] -= factor * rest[i, k]
    return total

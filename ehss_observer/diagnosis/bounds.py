"""How large a leak could still hide in the work so far: what an all-clear is worth.

One Kalman filter carries a lasting leak of each law on each path, beside the drift terms. It has
no prior that leaks are rare, so all that narrows it is evidence.
"""

import math
from typing import NamedTuple

import numpy as np

from ehss_observer.diagnosis.hypotheses import LAMINAR, SIZES, TURBULENT, Evidence, Reading
from ehss_observer.model.arrays import Array1, Array2, each
from ehss_observer.model.leaks import PATHS, SIGNATURES

# The rows of an array by law that are not tight.
LEAKING_LAWS = slice(LAMINAR, None)
# The state begins with a laminar leak on each path, then a turbulent one.
_BY_LAW_AND_PATH = 2, len(PATHS)
LEAKS = math.prod(_BY_LAW_AND_PATH)
# In shares of rated flow at supply pressure: before any work, a leak may be of any size.
_UNSEEN = 1.0


class Bounds(NamedTuple):
    """For each law (row) and path (column), were it the only one in doubt, in shares of rated flow.

    `undrifted` is what `deviation` would be if the drift of oil and valve were known.
    """

    mean: np.ndarray
    deviation: np.ndarray
    undrifted: np.ndarray


class BoundFilter:
    def __init__(self, drift_variance: np.ndarray) -> None:
        self._mean: Array1 = np.zeros(LEAKS + len(drift_variance))
        variances = np.append(np.full(LEAKS, _UNSEEN**2), drift_variance)
        self._covariance: Array2 = np.diag(variances)

    def update(self, evidence: Evidence, drives: Array2, growth: float) -> None:
        """Take what the bank of hypotheses takes. Its drift terms are alike in all of them."""
        self._predict(evidence, growth)
        for reading in evidence.readings:
            if not reading.bound:
                self._measure(reading, self._regressors(reading, drives))

    def _predict(self, evidence: Evidence, growth: float) -> None:
        """Each leak's variance rises by `growth`, and each drift term fades and is renewed."""
        mean, covariance, size = self._mean, self._covariance, len(self._mean)
        decay, wander = evidence.decay, evidence.wander
        for i in range(LEAKS):
            covariance[i, i] += growth
        for i in range(LEAKS, size):
            term = i - LEAKS + SIZES
            mean[i] *= decay[term]
            for j in each(size):
                covariance[i, j] *= decay[term]
                covariance[j, i] *= decay[term]
            covariance[i, i] += wander[term, 0, 0]

    def _regressors(self, reading: Reading, drives: Array2) -> Array1:
        of_bank, side, size = reading.regressors, reading.side, len(self._mean)
        regressors: Array1 = np.empty(size)
        for path in range(SIZES):
            regressors[path] = SIGNATURES[side, path] * drives[LAMINAR, path]
            regressors[SIZES + path] = SIGNATURES[side, path] * drives[TURBULENT, path]
        for i in range(LEAKS, size):
            regressors[i] = of_bank[i - LEAKS + SIZES, 0]
        return regressors

    def _measure(self, reading: Reading, regressors: Array1) -> None:
        mean, covariance, size = self._mean, self._covariance, len(self._mean)
        spread: Array1 = covariance.dot(regressors)
        variance, surprise = reading.variance, reading.flow
        for i in range(size):
            variance += spread[i] * regressors[i]
            surprise -= mean[i] * regressors[i]
        for i in range(size):
            mean[i] += spread[i] * (surprise / variance)
            for j in each(size):
                covariance[i, j] -= spread[i] * spread[j] / variance

    def bounds(self, named: np.ndarray, drifts: list[int]) -> Bounds:
        """Given the other leaks at their `named` sizes. `drifts` index the terms of oil and valve.

        With the information J = P⁻¹, one state given the rest has variance 1/J_ii.
        """
        information = np.linalg.inv(self._covariance[:LEAKS, :LEAKS])
        own = np.abs(information.diagonal())
        mean = named.ravel() + information @ (self._mean[:LEAKS] - named.ravel()) / own
        both = [*range(LEAKS), *(LEAKS + index for index in drifts)]
        given = np.abs(np.linalg.inv(self._covariance[np.ix_(both, both)]).diagonal()[:LEAKS])
        return Bounds(*(x.reshape(_BY_LAW_AND_PATH) for x in (mean, own**-0.5, given**-0.5)))

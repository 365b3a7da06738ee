"""A Kalman filter for each past of each hypothesis, indexed as `hypotheses` says."""

import math
from typing import NamedTuple

import numpy as np
from scipy.special import log_ndtr

from ehss_observer.diagnosis.hypotheses import (
    CHANGES,
    COUNT,
    PASTS,
    SIZES,
    TINY,
    Belief,
    Evidence,
    Reading,
)
from ehss_observer.model.arrays import Array1, Array2, Array3, Array4, each

# This floor under ln(weight) keeps every hypothesis alive, and its moments finite.
_LEAST_SCORE = -200.0


class _Change(NamedTuple):
    """A third past, in which a path has just changed: by [h], [i, h] and [i, j, h]."""

    weights: Array1
    means: Array2
    covariances: Array3


class Bank:
    """Takes a belief one window on. Its arrays are for the steps between, and are used again."""

    def __init__(self, size: int) -> None:
        self._size = size
        self._by_state: Array3 = np.zeros((size, PASTS, COUNT))
        self._moments: Array2 = np.zeros((_entry(size + 1, 0), COUNT))
        self._by_path: Array3 = np.zeros((len(self._moments), SIZES, COUNT))
        self._change = _Change(
            np.zeros(COUNT), np.zeros((size, COUNT)), np.zeros((size, size, COUNT))
        )
        self._by_filter: list[Array2] = [np.zeros((PASTS, COUNT)) for _ in range(3)]
        self._score: Array2 = np.zeros((PASTS, COUNT))

    def update(self, before: Belief, evidence: Evidence) -> Belief:
        """Add "a path just changed" to each hypothesis's less likely past, and weigh them all."""
        belief = self._predicted(before, evidence)
        self._take_moments(belief)
        self._mix(evidence)
        self._merge(belief, evidence.change_odds)
        self._weigh(belief, evidence.readings)
        return belief

    def _predicted(self, belief: Belief, evidence: Evidence) -> Belief:
        """x ← a x and P ← a P aᵀ + Q, in new arrays: `belief` may be returned to."""
        weights, means, covariances = belief
        decay, wander, factors, size = evidence.decay, evidence.wander, self._by_state, self._size
        new_means: Array3 = np.empty((size, PASTS, COUNT))
        new_covariances: Array4 = np.empty((size, size, PASTS, COUNT))
        for i in range(size):
            for past, h in each(PASTS, COUNT):
                factors[i, past, h] = decay[i]
                new_means[i, past, h] = decay[i] * means[i, past, h]
            for j, past, h in each(i + 1, PASTS, COUNT):
                kept = decay[i] * factors[j, past, h]
                new_covariances[i, j, past, h] = kept * covariances[i, j, past, h]
            for past, h in each(PASTS, COUNT):
                new_covariances[i, i, past, h] += wander[i, past, h]
        return Belief(weights.copy(), new_means, new_covariances)

    def _take_moments(self, belief: Belief) -> None:
        """Σ w E[y yᵀ] over both pasts by [`_entry(i, j)`, h], where y is the state and then a 1."""
        weights, means, covariances = belief
        size = self._size
        for i in range(size):
            row: Array2 = self._moments[_entry(i, 0) :]
            for j, h in each(i + 1, COUNT):
                first = covariances[i, j, 0, h] + means[i, 0, h] * means[j, 0, h]
                second = covariances[i, j, 1, h] + means[i, 1, h] * means[j, 1, h]
                row[j, h] = weights[0, h] * first + weights[1, h] * second
        row = self._moments[_entry(size, 0) :]
        for j, h in each(size, COUNT):
            row[j, h] = weights[0, h] * means[j, 0, h] + weights[1, h] * means[j, 1, h]
        for h in each(COUNT):
            row[size, h] = weights[0, h] + weights[1, h]

    def _mix(self, evidence: Evidence) -> None:
        """Mix each hypothesis's neighbours by their moments, forgetting the path that changed."""
        size, by_path, onset_variance = self._size, self._by_path, evidence.onset_variance
        self._moments.dot(CHANGES, by_path.reshape(-1, SIZES * COUNT))
        last: Array3 = by_path[_entry(size, 0) :]
        for path in range(SIZES):
            for i in range(size + 1):
                entry = _entry(i, path)
                for h in each(COUNT):
                    by_path[entry, path, h] = 0.0
            entry = _entry(path, path)
            for h in each(COUNT):
                by_path[entry, path, h] = last[size, path, h] * onset_variance[path, h]
        weights, means, covariances = self._change
        for h in each(COUNT):
            weights[h] = last[size, 0, h] + last[size, 1, h] + last[size, 2, h]
        for j, h in each(size, COUNT):
            means[j, h] = (last[j, 0, h] + last[j, 1, h] + last[j, 2, h]) / weights[h]
        for i in range(size):
            row: Array3 = by_path[_entry(i, 0) :]
            for j, h in each(i + 1, COUNT):
                moment = (row[j, 0, h] + row[j, 1, h] + row[j, 2, h]) / weights[h]
                covariances[i, j, h] = moment - means[i, h] * means[j, h]

    def _merge(self, belief: Belief, odds: float) -> None:
        """Give the less likely past the mean and covariance of itself and the change together."""
        weights, means, covariances = belief
        new_weights, new_means, new_covariances = self._change
        size, shares, apart = self._size, self._by_filter[0], self._by_state
        for h in each(COUNT):
            added = odds * new_weights[h]
            shares[0, h] = np.where(weights[1, h] > weights[0, h], added, 0.0)
            shares[1, h] = added - shares[0, h]
        for past, h in each(PASTS, COUNT):
            weights[past, h] += shares[past, h]
            shares[past, h] /= weights[past, h]
        for past in range(PASTS):
            for j, h in each(size, COUNT):
                apart[j, past, h] = new_means[j, h] - means[j, past, h]
                means[j, past, h] += shares[past, h] * apart[j, past, h]
            for i in range(size):
                for j, h in each(i + 1, COUNT):
                    share = shares[past, h]
                    wider = new_covariances[i, j, h] - covariances[i, j, past, h]
                    between = (1 - share) * apart[i, past, h] * apart[j, past, h]
                    covariances[i, j, past, h] += share * (wider + between)

    def _weigh(self, belief: Belief, readings: list[Reading]) -> None:
        """By each filter's likelihood, and by what the readings did to its chance of sizes ≥ 0."""
        weights, score = belief.weights, self._score
        for past, h in each(PASTS, COUNT):
            score[past, h] = np.log(weights[past, h])
        self._add_log_positive(belief, -1.0)
        for reading in readings:
            self._measure(belief, reading)
        self._add_log_positive(belief, 1.0)
        best, total = -math.inf, 0.0
        for h in range(COUNT):
            best = max(best, score[0, h], score[1, h])
        for past, h in each(PASTS, COUNT):
            weights[past, h] = np.exp(np.maximum(score[past, h] - best, _LEAST_SCORE))
        for h in range(COUNT):
            total += weights[0, h] + weights[1, h]
        for past, h in each(PASTS, COUNT):
            weights[past, h] /= total

    def _measure(self, belief: Belief, reading: Reading) -> None:
        """Kalman's update for one chamber, with the regressors r and the surprise e:

        S = r P rᵀ + R    x ← x + P rᵀ e / S    P ← P - P rᵀ r P / S    ln w -= (e²/S + ln S) / 2
        """
        _, means, covariances = belief
        _, flow, row, noise, bound = reading
        size, spread, score = self._size, self._by_state, self._score
        variance, surprise, scale = self._by_filter
        for j, past, h in each(size, PASTS, COUNT):
            spread[j, past, h] = covariances[j, 0, past, h] * row[0, h]
        for i in range(1, size):
            for j, past, h in each(i, PASTS, COUNT):
                spread[j, past, h] += covariances[i, j, past, h] * row[i, h]
            for j, past, h in each(range(i, size), PASTS, COUNT):
                spread[j, past, h] += covariances[j, i, past, h] * row[i, h]
        for past, h in each(PASTS, COUNT):
            variance[past, h], surprise[past, h] = noise, flow
        for i in range(size):
            for past, h in each(PASTS, COUNT):
                variance[past, h] += spread[i, past, h] * row[i, h]
                surprise[past, h] -= means[i, past, h] * row[i, h]
        if bound:
            for past, h in each(PASTS, COUNT):
                score[past, h] -= 0.5 * np.minimum(surprise[past, h], 0.0) ** 2 / variance[past, h]
            return
        for past, h in each(PASTS, COUNT):
            scale[past, h] = 1 / np.sqrt(variance[past, h])
            surprise[past, h] *= scale[past, h]
            score[past, h] -= 0.5 * (surprise[past, h] ** 2 + np.log(variance[past, h]))
        for j, past, h in each(size, PASTS, COUNT):
            spread[j, past, h] *= scale[past, h]
            means[j, past, h] += spread[j, past, h] * surprise[past, h]
        for i in range(size):
            for j, past, h in each(i + 1, PASTS, COUNT):
                covariances[i, j, past, h] -= spread[i, past, h] * spread[j, past, h]

    def _add_log_positive(self, belief: Belief, sign: float) -> None:
        """ln P(every size ≥ 0). Its change over an update is what the constraint adds."""
        _, means, covariances = belief
        for path in range(SIZES):
            for past, h in each(PASTS, COUNT):
                deviation = np.sqrt(abs(covariances[path, path, past, h]) + TINY)
                self._score[past, h] += sign * log_ndtr(means[path, past, h] / deviation)


def _entry(i: int, j: int) -> int:
    """Where a symmetric matrix's rows are packed one after the other."""
    return i * (i + 1) // 2 + j if j <= i else _entry(j, i)

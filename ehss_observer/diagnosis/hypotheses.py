"""The ways in which three paths can be tight or leak, and what is believed under each.

Two chamber flows cannot separate three paths, but three facts can: leaks are few, they start
one at a time, and no conductance is negative. Each of the 27 hypotheses says of each path whether
it is tight, laminar or turbulent. Its state is the three leak sizes, then the drift terms.

In each array, i and j index the state, and h the hypothesis. Of a symmetric matrix, only the
entries with j ≤ i are kept.
"""

import itertools
from typing import NamedTuple

import numpy as np

from ehss_observer.model.arrays import Array1, Array2, Array3, Array4, Indexes2
from ehss_observer.model.leaks import PATHS

TIGHT, LAMINAR, TURBULENT = EACH_LAW = range(3)
# The state has this many leak sizes before its drift terms.
SIZES = len(PATHS)
COUNT, PASTS = len(EACH_LAW) ** SIZES, 2
# By [path, h].
LAWS: Indexes2 = np.array(list(itertools.product(EACH_LAW, repeat=SIZES)), np.intp).T.copy()
LEAKING: Array2 = (LAWS != TIGHT).astype(float)

# A leak that is older than the observer needs no coincidence.
_INITIAL_ODDS = 1e-2
TINY = 1e-30
# Oil that escapes outside mostly jets through a hole. Past a piston it mostly creeps through a gap.
_LAW_SHARES = np.take_along_axis(
    np.array([[1.0, 1.4, 0.6], [1.0, 0.5, 1.5], [1.0, 0.5, 1.5]]), LAWS, axis=1
)


def _changes(path: int) -> np.ndarray:
    """Relative odds that a change of `path` alone leads from one hypothesis (row) to another."""
    others = np.delete(LAWS, path, axis=0)
    same = (others[:, :, None] == others[:, None]).all(axis=0)
    possible = same & (LEAKING[path, :, None] + LEAKING[path] > 0)
    return possible * _LAW_SHARES[path]


CHANGES = np.hstack([_changes(path) for path in range(SIZES)])


class Belief(NamedTuple):
    """Weight, mean and covariance by [past, h], [i, past, h] and [i, j, past, h].

    Each hypothesis has two pasts: the likelier one whole, and all others merged. With only one, the
    mere chance of a burst would blur what a hold has measured.
    """

    weights: Array2
    means: Array3
    covariances: Array4


class Reading(NamedTuple):
    """One chamber: `flow` = `regressors`[i, h] · state + noise, or only ≥ where it is a `bound`."""

    side: int
    flow: float
    regressors: Array2
    variance: float
    bound: bool


class Evidence(NamedTuple):
    """One window: what it shows, and how the state has moved on since the one before.

    `change_odds` are the prior odds that a given path opened, closed or changed abruptly in it.
    `decay` is by [i], `wander` by [i, past, h] and `onset_variance` by [path, h].
    """

    change_odds: float
    readings: list[Reading]
    decay: Array1
    wander: Array3
    onset_variance: Array2


def initial_belief(onset_variance: np.ndarray, drift_variance: np.ndarray) -> Belief:
    size = SIZES + len(drift_variance)
    odds = _INITIAL_ODDS ** LEAKING.sum(axis=0) * _LAW_SHARES.prod(axis=0)
    covariances = np.zeros((size, size, PASTS, COUNT))
    for i, variance in enumerate([*onset_variance, *drift_variance]):
        covariances[i, i] = variance
    weights = np.outer([1.0, TINY], odds / odds.sum())
    return Belief(weights, np.zeros((size, PASTS, COUNT)), covariances)

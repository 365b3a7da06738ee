"""The posterior's mixture components, and the state that each one's Kalman filter estimates."""

from typing import NamedTuple

import numpy as np

from ehss_observer.model.priors import Nuisances
from ehss_observer.model.profile import ZONES

TIGHT, LAMINAR, TURBULENT = range(3)
# The state: each path's size, each chamber's stroke error, the nuisances in their own prior
# deviations, and by how much the internal size differs in each zone of the stroke.
SIZES, ERRORS = slice(0, 3), slice(3, 5)
NUISANCES = slice(5, 5 + len(Nuisances._fields))
PROFILE = slice(NUISANCES.stop, NUISANCES.stop + ZONES)
# The columns of a component: each path's law, and then these. An epoch's began together.
SCORED, MISFIT, EPOCH = range(3, 6)


class Mixture(NamedTuple):
    """By component: its weight, what it says, the time in s since each path changed, and the mean
    and covariance of the state under it.
    """

    weights: np.ndarray
    components: np.ndarray
    ages: np.ndarray
    means: np.ndarray
    covariances: np.ndarray

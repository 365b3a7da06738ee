"""The posterior's mixture components, and the state that each one's Kalman filter estimates."""

import numpy as np

from ehss_observer.model.leaks import ZONES
from ehss_observer.model.priors import Nuisances

TIGHT, LAMINAR, TURBULENT = range(3)
# The state: each path's size, each chamber's stroke error, the nuisances in their own prior
# deviations, and by how much the internal size differs in each zone of the stroke.
SIZES, ERRORS = slice(0, 3), slice(3, 5)
NUISANCES = slice(5, 5 + len(Nuisances._fields))
PROFILE = slice(NUISANCES.stop, NUISANCES.stop + ZONES)
# Each path's flow for a unit size, by [law][path]. A tight path's is zero.
Terms = list[list[float]]


class Component:
    """One account of the machine, and its `weight`.

    It gives each path's law, and the time in s since that changed. The barrel may be `scored`, and
    a `misfit` is another machine than the axis describes. The leaks of one `epoch` began together.
    A `steady` one has no weight. It only measures how large one leak of slow wear could be.
    `sizes` and `variances` repeat those of its Kalman filter.
    """

    def __init__(self) -> None:
        self.weight, self.epoch = 0.0, 0
        self.scored = self.misfit = self.steady = False
        self.laws = [0, 0, 0]
        self.ages = [0.0, 0.0, 0.0]
        self.sizes = [0.0, 0.0, 0.0]
        self.variances = [0.0, 0.0, 0.0]

    def say_as(self, other: "Component") -> None:
        """Take on its account, but none of its figures."""
        self.scored, self.misfit, self.epoch = other.scored, other.misfit, other.epoch
        self.steady = other.steady
        self.laws = [other.laws[0], other.laws[1], other.laws[2]]

    def leaks(self) -> int:
        """The number of paths that are not tight."""
        return (self.laws[0] > 0) + (self.laws[1] > 0) + (self.laws[2] > 0)

    def key(self) -> int:
        """The same for all components that say the same."""
        flags = 2 * (2 * (2 * self.epoch + self.scored) + self.misfit) + self.steady
        return ((3 * flags + self.laws[0]) * 3 + self.laws[1]) * 3 + self.laws[2]


class Mixture:
    """The components, and the mean and covariance of the state under each."""

    def __init__(
        self, components: list[Component], means: np.ndarray, covariances: np.ndarray
    ) -> None:
        self.components, self.means, self.covariances = components, means, covariances
        self._copy_sizes(means[:, SIZES].tolist(), covariances.diagonal(0, 1, 2)[:, SIZES].tolist())

    def _copy_sizes(self, sizes: list[list[float]], variances: list[list[float]]) -> None:
        for row in range(len(self.components)):
            component = self.components[row]
            component.sizes = sizes[row]
            component.variances = variances[row]

    def likeliest(self, misfits: bool) -> int:
        """Its row. Another machine counts only with `misfits`."""
        best, most = 0, 0.0
        for row in range(len(self.components)):
            component = self.components[row]
            if component.weight > most and (misfits or not component.misfit):
                best, most = row, component.weight
        return best

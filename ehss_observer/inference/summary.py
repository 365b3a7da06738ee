"""All that is said of the leaks is read off the one posterior, here.

Sizes are shares of rated flow at supply pressure. Tables of pressure terms are by [law, path].
"""

import numpy as np
from scipy.special import ndtr

from ehss_observer.inference.state import (
    EPOCH,
    LAMINAR,
    NUISANCES,
    PROFILE,
    SCORED,
    SIZES,
    TURBULENT,
    Mixture,
)
from ehss_observer.model.leaks import INTERNAL, PATHS
from ehss_observer.model.priors import Priors

Array = np.ndarray
_PATHS = np.arange(len(PATHS))
_TINY = 1e-30


class Summary:
    """`working` are the pressure terms of the recent work. Arrays are by [component, path]."""

    def __init__(self, mixture: Mixture, working: Array, priors: Priors) -> None:
        self._mixture, self._working, self._priors = mixture, working, priors
        weights, components, _, means, covariances = mixture
        self.laws = components[:, SIZES]
        sizes, variances = means[:, SIZES].copy(), covariances.diagonal(0, 1, 2)[:, SIZES].copy()
        if components[:, SCORED].any():
            # A scored barrel's size is that of the zone that surely leaks most.
            zones, deviations = self.zones()
            worst = np.arange(len(zones)), (zones - priors.naming * deviations).argmax(axis=1)
            sizes[:, INTERNAL], variances[:, INTERNAL] = zones[worst], deviations[worst] ** 2
        self.sizes, self._deviations = np.maximum(sizes, 0.0), np.sqrt(np.abs(variances) + _TINY)
        credible = weights * (weights > priors.credible * weights.max())
        self.credible = credible / credible.sum()
        flows = working[self.laws, _PATHS] * self.sizes
        others = flows.sum(axis=1, keepdims=True) - flows
        self._least_flows = priors.least_flow + priors.least_share * others

    def probabilities(self) -> tuple[Array, float]:
        """That each path leaks by enough to matter, and that any does."""
        least = self._least_flows / self._working[self.laws, _PATHS]
        positive = ndtr(self.sizes / self._deviations)
        matters = (self.laws > 0) * ndtr((self.sizes - least) / self._deviations) / positive
        weights = self._mixture.weights
        return weights @ matters, float(weights @ (1 - (1 - matters).prod(axis=1)))

    def flows(self, terms: Array) -> tuple[Array, Array]:
        """Each path's mean flow at these pressure terms, and its standard deviation.

        Where the two laws disagree the posterior is skewed. Two deviations then reach no lower
        than any credible component does.
        """
        scale = np.abs(terms[self.laws, _PATHS])
        flows, deviations = scale * self.sizes, scale * self._deviations
        mean, deviation = _moments(self.credible[:, None], flows, deviations)
        lowest = (flows - 2 * deviations)[self.credible > 0].min(axis=0)
        return mean, np.where(lowest > 0, np.minimum(deviation, (mean - lowest) / 2), deviation)

    def by_law(self, zone: int) -> tuple[Array, Array]:
        """The mean laminar and turbulent sizes, with the piston in this zone."""
        sizes = self.sizes.copy()
        if self._mixture.components[:, SCORED].any():
            sizes[:, INTERNAL] = np.maximum(self.zones()[0][:, zone], 0.0)
        laminar, turbulent = (sizes * (self.laws == law) for law in (LAMINAR, TURBULENT))
        return self.credible @ laminar, self.credible @ turbulent

    def zones(self) -> tuple[Array, Array]:
        """The internal size and its deviation, by [component, zone]."""
        *_, x, P = self._mixture
        own = P.diagonal(0, 1, 2)
        variances = own[:, [INTERNAL]] + own[:, PROFILE] + 2 * P[:, INTERNAL, PROFILE]
        return x[:, [INTERNAL]] + x[:, PROFILE], np.sqrt(np.abs(variances))

    def bounds(self, terms: Array) -> tuple[Array, Array]:
        """For each path, the least flow at these pressure terms that would have been named, and
        whether it is the nuisances that hide a smaller one.

        Given that a path has leaked for a while, the posterior says how large that leak could be.
        Components that opened while it was unseen keep their prior width, so the bound ages.
        """
        weights, components, *_ = self._mixture
        priors, youth = self._priors, components[:, EPOCH] - components[:, EPOCH].min()
        least_flows = self.credible @ self._least_flows
        # A leak that is suspected now cannot be ruled out, however young.
        upper = terms[self.laws, _PATHS] * (self.sizes + 2 * self._deviations)
        bounds, confounded = upper[weights > priors.credible].max(axis=0, initial=0.0), _PATHS < 0
        for law in (LAMINAR, TURBULENT):
            # Younger components count only until there are older ones.
            given = (weights * 1e-6**youth)[:, None] * (self.laws == law)
            total, least = given.sum(axis=0), least_flows / self._working[law]
            mean, deviation = _moments(given / (total + _TINY**2), self.sizes, self._deviations)
            bound = np.maximum(
                least + priors.naming * deviation, mean + priors.naming / 2 * deviation
            )
            # More than the valve's whole flow is no bound.
            bounds = np.maximum(
                bounds, np.where((total > 0) & (bound < 1), terms[law] * bound, np.inf)
            )
            hidden = self._share_of_nuisances(given.argmax(axis=0)) > priors.confounding
            confounded |= hidden & (total > 0) & (deviation > least)
        return bounds, confounded

    def _share_of_nuisances(self, components: Array) -> Array:
        """In the variance of each path's size under that component: P_sn P_nn⁻¹ P_ns / P_ss."""
        P = self._mixture.covariances[components]
        across = P[_PATHS, _PATHS, NUISANCES]
        explained = np.linalg.solve(P[:, NUISANCES, NUISANCES], across[..., None])[..., 0] * across
        return explained.sum(axis=1) / (P[_PATHS, _PATHS, _PATHS] + _TINY)


def _moments(weights: Array, means: Array, deviations: Array) -> tuple[Array, Array]:
    """The mean and standard deviation of a sum of Gaussians, along the first index."""
    mean = (weights * means).sum(axis=0)
    return mean, np.sqrt((weights * (deviations**2 + (means - mean) ** 2)).sum(axis=0))

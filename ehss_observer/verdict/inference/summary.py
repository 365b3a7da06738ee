"""All that is said of the leaks is read off the one posterior, here.

Sizes are shares of rated flow at supply pressure.
"""

import math

import numpy as np

from ehss_observer.model.leaks import INTERNAL
from ehss_observer.model.priors import Priors
from ehss_observer.verdict.inference import kalman
from ehss_observer.verdict.inference.defects import Defects
from ehss_observer.verdict.inference.segments import Segment
from ehss_observer.verdict.inference.state import (
    AMOUNT,
    LAMINAR,
    NUISANCES,
    OPENING,
    PROFILE,
    SCALE_A,
    SLACK,
    SOUND,
    TAUT,
    TURBULENT,
    Component,
    Mixture,
    Terms,
)
from ehss_observer.verdict.inference.suspects import BLAMES, SCORED, UNSORTED, UNSORTED_WEAR, WAYS

# A component that is younger by an epoch counts this much toward the all-clear.
_YOUNGER = 1e-6
_TINY, _INFINITE = 1e-30, math.inf


class _Claim:
    """What one component says of each path: its size, and the least flow that would matter.

    `share` is its weight among the credible components. A scored barrel has `zone_sizes`.
    A valve that opens too soon counts as a laminar leak that passes as much at its highest
    pressure, which is `scale` times the size in its filter.
    """

    def __init__(self, component: Component) -> None:
        self.component, self.share = component, 0.0
        self.zone_sizes: list[float] = []
        self.sizes = [0.0, 0.0, 0.0]
        self.deviations = [0.0, 0.0, 0.0]
        self.least_flows = [0.0, 0.0, 0.0]
        for path in range(3):
            self.sizes[path] = max(self.component.sizes[path], 0.0)
            self.deviations[path] = math.sqrt(abs(self.component.variances[path]) + _TINY)
        self.scale = 1.0
        if self.component.defect == OPENING:
            self.scale = 1 - self.component.opening() / self.component.highest
        elif self.component.fed:
            self.scale = self.component.net_share
        if self.scale != 1:
            self.sizes[self.component.blamed] *= self.scale
            self.deviations[self.component.blamed] *= self.scale

    def term(self, terms: Terms, path: int) -> float:
        return terms[self.component.laws[path]][path]


class _Moments:
    """Of a weighted sum of Gaussians. West's recursion keeps a small spread exact."""

    def __init__(self) -> None:
        self.weight = self.mean = self._square = 0.0

    def add(self, weight: float, mean: float, deviation: float) -> None:
        if weight > 0:
            before, apart = self.weight, mean - self.mean
            self.weight += weight
            self.mean += apart * (weight / self.weight)
            self._square += weight * (deviation**2 + apart**2 * (before / self.weight))

    def deviation(self) -> float:
        return math.sqrt(self._square / self.weight) if self.weight else 0.0


class PosteriorSummary:
    """`working` are the pressure terms of the recent work.

    `probabilities` are that each path leaks by enough to matter, and `any_path` that some does.
    `located` are that each path has a leak, given that there is one. `blames` are that each of
    those in `suspects.py` is at fault, by enough to matter.
    """

    def __init__(self, mixture: Mixture, working: Terms, priors: Priors) -> None:
        self._mixture, self._working, self._priors = mixture, working, priors
        self._naming, self._least_weight = priors.naming, priors.credible
        self._claims = [_Claim(component) for component in mixture.components]
        self._credible: list[_Claim] = []
        self.probabilities, self.any_path = [0.0, 0.0, 0.0], 0.0
        self.located, self.misfit = [0.0, 0.0, 0.0], 0.0
        self.blames, self._wearing_time = [0.0] * BLAMES, priors.wearing_time
        if mixture.means.shape[1] > PROFILE.start:
            self._size_scores()
        self._choose_credible()
        self._weigh(priors.least_flow, priors.least_share)

    def _size_scores(self) -> None:
        """A scored barrel's size is that of the zone that surely leaks most."""
        zones, deviations = self.zones()
        worst = (zones - 2 * deviations).argmax(axis=1).tolist()
        for row, claim in enumerate(self._claims):
            if claim.component.scored:
                claim.zone_sizes = zones[row].tolist()
                claim.sizes[INTERNAL] = max(claim.zone_sizes[worst[row]], 0.0)
                claim.deviations[INTERNAL] = math.sqrt(
                    deviations.item(row, worst[row]) ** 2 + _TINY
                )

    def _choose_credible(self) -> None:
        mixture, total = self._mixture, 0.0
        least = self._least_weight * mixture.components[mixture.likeliest(True)].weight
        for claim in self._claims:
            if claim.component.weight > least:
                self._credible.append(claim)
                total += claim.component.weight
        for claim in self._credible:
            claim.share = claim.component.weight / total

    def _weigh(self, least_flow: float, least_share: float) -> None:
        leaking = 0.0
        for claim in self._claims:
            component, flows, none_matters = claim.component, 0.0, 1.0
            for path in range(3):
                flows += claim.term(self._working, path) * claim.sizes[path]
            for path in range(3):
                term, size = claim.term(self._working, path), claim.sizes[path]
                least = claim.least_flows[path] = least_flow + least_share * (flows - term * size)
                if component.laws[path]:
                    deviation = claim.deviations[path]
                    matters = _cdf((size - least / term) / deviation) / _cdf(size / deviation)
                    self.probabilities[path] += component.weight * matters
                    self.located[path] += component.weight
                    none_matters *= 1 - matters
                    self._blame(
                        WAYS * path + self._way(component, path), component.weight * matters
                    )
            if SCALE_A <= component.defect <= SLACK:
                sensor = 3 * WAYS + component.defect - SCALE_A
                self._blame(sensor, component.weight * self._is_off(component))
            self.any_path += component.weight * (1 - none_matters)
            leaking += component.weight if component.leaks() else 0.0
            self.misfit += component.weight if component.misfit else 0.0
        for path in range(3):
            self.located[path] /= leaking + _TINY

    def _blame(self, index: int, probability: float) -> None:
        self.blames[index] += probability

    def _way(self, component: Component, path: int) -> int:
        if path == component.blamed:
            return component.defect
        if path == INTERNAL and component.scored:
            return SCORED
        if component.unsorted >> path & 1:
            return UNSORTED_WEAR if component.may_be_wear(path, self._wearing_time) else UNSORTED
        return SOUND

    def _is_off(self, component: Component) -> float:
        """The probability that its sensor is wrong by enough to matter."""
        if component.defect >= TAUT:
            return component.caught_up
        least, error = self._priors.least_scale_error, component.sizes[AMOUNT]
        deviation = math.sqrt(abs(component.variances[AMOUNT]) + _TINY)
        return _cdf((error - least) / deviation) + _cdf((-error - least) / deviation)

    def exceeds(self, nuisance: int, limit: float) -> float:
        """Its probability under the likeliest component. `limit` is in prior deviations."""
        mixture, state = self._mixture, NUISANCES.start + nuisance
        row = mixture.likeliest(False)
        deviation = math.sqrt(abs(mixture.covariances.item(row, state, state)) + _TINY)
        return (1 - self.misfit) * _cdf((mixture.means.item(row, state) - limit) / deviation)

    def opening(self) -> float:
        """The mean opening pressure of a valve that opens too soon; 0 if none is credible."""
        moments = _Moments()
        for claim in self._credible:
            if claim.component.defect == OPENING:
                moments.add(claim.share, claim.component.opening(), 0.0)
        return moments.mean

    def passing(self, defects: Defects, segment: Segment, path: int) -> float:
        """The share of the flow by the path's plain law that passes in this segment."""
        passed = _Moments()
        for claim in self._credible:
            share = 1.0
            if claim.component.blamed == path:
                share = defects.passing(claim.component, segment) / claim.scale
            passed.add(claim.share * claim.sizes[path], share, 0.0)
        return passed.mean if passed.weight else 1.0

    def flow(self, terms: Terms, path: int) -> tuple[float, float]:
        """The path's mean flow at these pressure terms, and its standard deviation.

        Where the two laws disagree the posterior is skewed. Two deviations then reach no lower
        than any credible component does.
        """
        moments, lowest = _Moments(), _INFINITE
        for claim in self._credible:
            scale = abs(claim.term(terms, path))
            flow, deviation = scale * claim.sizes[path], scale * claim.deviations[path]
            moments.add(claim.share, flow, deviation)
            lowest = min(lowest, flow - 2 * deviation)
        deviation = moments.deviation()
        return moments.mean, min(
            deviation, (moments.mean - lowest) / 2
        ) if lowest > 0 else deviation

    def size_by_law(self, path: int, law: int, zone: int) -> float:
        """This law's part of the path's mean size, with the piston in this zone."""
        size = 0.0
        for claim in self._credible:
            if claim.component.laws[path] != law:
                continue
            if path == INTERNAL and claim.component.scored:
                size += claim.share * max(claim.zone_sizes[zone], 0.0)
            else:
                size += claim.share * claim.sizes[path]
        return size

    def zones(self) -> tuple[np.ndarray, np.ndarray]:
        """The internal size and its deviation, by [component, zone]."""
        x, P = self._mixture.means, self._mixture.covariances
        own = P.diagonal(0, 1, 2)
        variances = own[:, INTERNAL, None] + own[:, PROFILE] + 2 * P[:, INTERNAL, PROFILE]
        return x[:, INTERNAL, None] + x[:, PROFILE], np.sqrt(np.abs(variances))

    def bound(self, terms: Terms, path: int) -> tuple[float, bool]:
        """The least flow at these pressure terms that would have been named, and whether it is the
        nuisances that hide a smaller one.

        Given that a path has leaked for a while, the posterior says how large that leak could be.
        Components that opened while it was unseen keep their prior width, so the bound ages.
        """
        bound, least_flow, confounded = 0.0, 0.0, False
        for claim in self._claims:
            least_flow += claim.share * claim.least_flows[path]
            # A leak that is suspected now cannot be ruled out, however young.
            if claim.component.weight > self._least_weight:
                upper = claim.sizes[path] + 2 * claim.deviations[path]
                bound = max(bound, claim.term(terms, path) * upper)
        for law in range(LAMINAR, TURBULENT + 1):
            given, least = _Moments(), least_flow / self._working[law][path]
            likeliest = self._gather(given, path, law)
            deviation = given.deviation()
            size = _named_from(least, given.mean, self._naming * deviation)
            size = min(size if given.weight else _INFINITE, self._wear_bound(least, path, law))
            # More than the valve's whole flow is no bound.
            bound = max(bound, terms[law][path] * size if size < 1 else _INFINITE)
            if given.weight and deviation > least and not confounded:
                confounded = self._share_of_nuisances(likeliest, path) > self._priors.confounding
        return bound, confounded

    def credible_flow(self, terms: Terms, path: int) -> float:
        """The most that some credible component is sure of, by two deviations, at these terms."""
        flow = 0.0
        for claim in self._credible:
            lower = claim.sizes[path] - 2 * claim.deviations[path]
            flow = max(flow, claim.term(terms, path) * lower)
        return flow

    def _wear_bound(self, least: float, path: int, law: int) -> float:
        """Its component knows of no other leak, so it says nothing once one is likely."""
        if self.any_path + self.misfit < 0.5:
            for claim in self._claims:
                if claim.component.steady and claim.component.laws[path] == law:
                    margin = self._priors.wear_naming * claim.deviations[path]
                    return _named_from(least, claim.sizes[path], margin)
        return _INFINITE

    def _gather(self, given: _Moments, path: int, law: int) -> int:
        """Adds the sizes under this law to `given`. Returns the row that counts most.

        Younger components count only until there are older ones.
        """
        components, best, most = self._mixture.components, 0, 0.0
        oldest = min([component.epoch for component in components])
        for row, claim in enumerate(self._claims):
            component = claim.component
            if component.laws[path] == law and not component.steady:
                weight = component.weight * math.pow(_YOUNGER, component.epoch - oldest)
                given.add(weight, claim.sizes[path], claim.deviations[path])
                if weight > most:
                    best, most = row, weight
        return best

    def _share_of_nuisances(self, row: int, path: int) -> float:
        """In the variance of the path's size under that component: P_sn P_nn⁻¹ P_ns / P_ss."""
        P = self._mixture.covariances[row]
        explained = kalman.explained(P[NUISANCES, NUISANCES], P[path, NUISANCES])
        return float(explained / (P.item(path, path) + _TINY))


def _named_from(least: float, size: float, margin: float) -> float:
    """A leak is named from `margin` above the `least` that matters. `size` is its estimate."""
    return max(least + margin, size + margin / 2)


def _cdf(z: float) -> float:
    """Φ(z), of the standard normal distribution."""
    return 0.5 * math.erfc(-z / math.sqrt(2.0))

"""The posterior over the leaks: a Gaussian mixture. Each component says which path opened when.

Two balances cannot separate three paths, but three facts can: leaks are few, they open one at a
time, and none is negative. Each segment adds the components in which a path has just changed,
weighs all by their Kalman filters, and merges those that now say the same. That is the second-order
generalised pseudo-Bayesian filter. Flows are shares of rated flow.
"""

import itertools
from typing import NamedTuple

import numpy as np
from scipy.special import log_ndtr

from ehss_observer.inference import kalman
from ehss_observer.inference.changes import law_shares, with_changes
from ehss_observer.inference.segments import Segment
from ehss_observer.inference.state import (
    EPOCH,
    ERRORS,
    MISFIT,
    NUISANCES,
    PROFILE,
    SCORED,
    SIZES,
    Mixture,
)
from ehss_observer.model.leaks import INTERNAL, PATHS, SIGNATURES
from ehss_observer.model.priors import Nuisances, Priors

_IDENTITY, _PATHS = np.eye(2), np.arange(len(PATHS))
# No leak is negative, and nor is the air in the oil.
_POSITIVE = np.array([*range(SIZES.stop), NUISANCES.start + Nuisances._fields.index("air")])
# The nuisances that multiply the valve's flow. The first one's signature is that flow.
_GAIN_NAMES = "gain", "direction", "side", "outlet", "droop"
_GAINS = NUISANCES.start + np.array([Nuisances._fields.index(name) for name in _GAIN_NAMES])
# A component below the first weight is dropped. Fit and misfit each keep at least the second.
_NEGLIGIBLE, _REMOTE = 1e-9, 1e-40
# In s: the age of a leak from before the first sample.
_OLD = 1e3
# A bound that is broken costs as under Student's t, with this many degrees of freedom.
_DRAWING_FREEDOM = 4.0
# A component's columns as the digits of one number.
_DIGITS = 3 ** np.arange(EPOCH + 1)
_TINY = 1e-30


class Posterior(NamedTuple):
    """It never changes, so that an earlier one can be returned to.

    `errors` are the deviations of the latest stroke errors, by [fit or misfit, chamber].
    `scale_counts` are how many strokes had each of `Priors.scales`, by [kind of segment, scale].
    `log_evidence` is ln p of all segments so far, less a constant: how well they were foreseen.
    """

    mixture: Mixture
    time: float
    errors: np.ndarray
    scale_counts: np.ndarray
    log_evidence: float = 0.0


class LeakFilter:
    """`deviations` are the nuisances' prior ones."""

    def __init__(self, priors: Priors, deviations: Nuisances) -> None:
        self._priors, self.deviations = priors, np.array(deviations)
        # The nuisances' prior variances in units of those, by [fit or misfit, nuisance].
        wider = np.maximum(1.0, np.array(priors.misfit_nuisances) / self.deviations)
        self._variances = np.array([np.ones(len(wider)), wider**2])
        self._memories = np.array(priors.memories)
        self._scales = np.square(priors.scales)
        self._prior_counts = priors.prior_strokes * np.array(priors.scale_shares)

    def start(self) -> Posterior:
        """Tight, leaking on any paths from before the first sample, or another machine."""
        priors = self._priors
        laws = np.array(list(itertools.product(range(3), repeat=len(PATHS))))
        odds = (law_shares(priors)[laws, range(3)] * priors.initial_odds ** (laws > 0)).prod(axis=1)
        components = np.zeros((len(laws) + 1, EPOCH + 1), int)
        components[:-1, SIZES], components[-1, MISFIT], components[:, EPOCH] = laws, 1, -2
        variances = np.zeros((len(components), NUISANCES.stop))
        variances[:, SIZES] = priors.new_size**2 * (components[:, SIZES] > 0)
        variances[:, NUISANCES] = self._variances[components[:, MISFIT]]
        weights = np.append(odds, priors.misfit_odds)
        covariances = variances[:, :, None] * np.eye(NUISANCES.stop)
        mixture = Mixture(
            weights / weights.sum(),
            components,
            np.full((len(components), len(PATHS)), _OLD),
            0 * variances,
            covariances,
        )
        return Posterior(mixture, 0.0, np.zeros((2, 2)), np.zeros((3, len(self._scales))))

    def step(self, before: Posterior, segment: Segment) -> Posterior:
        time = before.time + segment.elapsed
        epoch = int(time / self._priors.all_clear_time)
        mixture = with_changes(before.mixture, segment, epoch, self._priors)
        errors = np.where(segment.known, self._stroke_errors(mixture, segment), before.errors)
        # An error that has grown is partly new, and one that has shrunk is gone in part.
        kept = segment.memory * np.minimum(1.0, errors / (before.errors + _TINY))
        errors = np.where(segment.known, errors, kept * errors)
        new = errors**2 - (kept * before.errors) ** 2
        mixture = self._predicted(mixture, segment.elapsed, kept)
        counts, foreseen = before.scale_counts, 0.0
        if segment.known.any():
            # A stroke counts once, however many segments it has. Its first has a scale of its own.
            novelty = float(np.max(new[0] / (errors[0] ** 2 + _TINY)))
            kind = 0 if segment.shut else 1 + (novelty > 0.5)
            shares = self._prior_counts + counts[kind]
            mixture, scales, foreseen = self._updated(mixture, segment, new, shares / shares.sum())
            counts = counts.copy()
            counts[kind] += novelty * (scales - counts[kind] / self._priors.remembered_strokes)
        return Posterior(
            _reduced(mixture, epoch), time, errors, counts, before.log_evidence + foreseen
        )

    def _stroke_errors(self, mixture: Mixture, segment: Segment) -> np.ndarray:
        """By [fit or misfit, chamber]. No signature is exact, so the error grows with the flows of
        the nuisances: those that are known, and those that may be.
        """
        priors, (weights, components, _, means, covariances) = self._priors, mixture
        fits, rows = weights * (1 - components[:, MISFIT]), segment.signatures * self.deviations
        nuisances = means[fits > priors.credible * fits.max(), NUISANCES]
        known = (nuisances**2 @ rows.T**2).max(axis=0)
        unknown = (rows @ covariances[fits.argmax(), NUISANCES, NUISANCES] * rows).sum(axis=1)
        variances = segment.error**2 + priors.shape_error**2 * (known + np.abs(unknown))
        of_misfit = (priors.misfit_error * segment.swept) ** 2 + priors.misfit_floor**2 * (
            not segment.shut
        )
        return np.sqrt([variances, variances + of_misfit])

    def _predicted(self, mixture: Mixture, elapsed: float, kept: np.ndarray) -> Mixture:
        """Leaks wander, and nuisances fade and are renewed. The stroke's new error comes later."""
        priors, (weights, components, ages, means, covariances) = self._priors, mixture
        decay, variances = np.ones(means.shape), np.zeros(means.shape)
        fading = np.exp(-elapsed / self._memories)
        decay[:, ERRORS], decay[:, NUISANCES] = kept[components[:, MISFIT]], fading
        variances[:, NUISANCES] = self._variances[components[:, MISFIT]] * (1 - fading**2)
        variances[:, NUISANCES] += elapsed * (priors.nuisance_growth * means[:, NUISANCES]) ** 2
        variances[:, SIZES] = elapsed * priors.size_wander**2 * (components[:, SIZES] > 0)
        # A young leak may still be opening, and its first segment saw only a part of it.
        growth = (
            elapsed * priors.size_growth**2
            + (elapsed / np.maximum(ages, elapsed)) ** 2 * priors.young_growth**2
        )
        # On a scored barrel each zone's leak grows by itself, so a tight zone stays tight.
        by_zone = components[:, [SCORED]] * (means[:, [INTERNAL]] + means[:, PROFILE])
        variances[:, PROFILE] = growth[:, [INTERNAL]] * by_zone**2
        growth[:, INTERNAL] *= 1 - components[:, SCORED]
        variances[:, SIZES] += growth * means[:, SIZES] ** 2
        means, covariances = kalman.predict(means, covariances, decay, variances)
        return Mixture(weights, components, ages + elapsed, means, covariances)

    def _updated(
        self,
        mixture: Mixture,
        segment: Segment,
        new: np.ndarray,
        shares: np.ndarray,
    ) -> tuple[Mixture, np.ndarray, float]:
        """The `new` part of the stroke's error and the noise have one of several scales.

        That gives them heavy tails. Each component goes on with the mean square of the scale that
        it needs. Also returns how likely each scale was, and ln p of the segment.
        """
        priors, (weights, components, ages, x, P) = self._priors, mixture
        H = self._regressors(components, x.shape[1], segment)
        if segment.standing:
            H[:, :, _GAINS] *= _share_passed(H, x, segment)[..., None]
        scores = np.log(weights + _TINY**4) + _log_drawn(x, P, H, segment)
        H, y = H * segment.known[:, None], segment.unexplained * segment.known
        leaks = (H[:, :, SIZES] @ x[:, SIZES, None])[..., 0]
        noise = segment.known * segment.noise**2 + (priors.law_error * leaks) ** 2
        new = new[components[:, MISFIT]]

        # S = H P Hᵀ + κ² D. A chamber that is not known reads 0 ± 1, which says nothing.
        e, S = kalman.innovation(x, P, H, np.diag(1.0 - segment.known), y)
        D = (new + noise)[:, :, None] * _IDENTITY
        by_scale = S[:, None] + self._scales[:, None, None] * D[:, None]
        fits = kalman.log_likelihood(e[:, None], by_scale) + np.log(shares)
        scales, log_likelihoods = kalman.normalised(fits)
        if segment.standing:
            mimics, best = self._mimics(mixture, H, e), log_likelihoods[weights.argmax()]
            log_likelihoods[mimics] = np.minimum(log_likelihoods[mimics], best)
        square = scales @ self._scales
        kalman.diagonals(P)[:, ERRORS] += square[:, None] * new

        scores += log_likelihoods - _log_positive(x, P)
        x, P = kalman.update(x, P, H, e, S + square[:, None, None] * D)
        weights, foreseen = kalman.normalised(scores + _log_positive(x, P))
        return Mixture(weights, components, ages, x, P), weights @ scales, float(foreseen)

    def _mimics(self, mixture: Mixture, H: np.ndarray, e: np.ndarray) -> np.ndarray:
        """The components that may not gain on the likeliest one while the piston stands.

        A leak's size may wander, so nuisances predict a steady flow more sharply, and so do two
        leaks of half the size. Each segment would count that again, until it outweighed any
        evidence. A mimic gives part of the likeliest leak's flow another cause, and predicts the
        same. It is another machine, has been ruled out, or needs one more leak.
        """
        weights, components, _, x, _ = mixture
        best, counts = weights.argmax(), np.count_nonzero(components[:, SIZES], axis=1)
        flows = np.abs(H[:, :, SIZES] * x[:, None, SIZES]).max(axis=1)
        # Where a leak has closed, the prediction differs by all of the flow that is missing.
        missing, apart = (flows[best] - flows).max(axis=1), np.abs(e - e[best]).max(axis=1)
        ruled_out = weights < self._priors.credible * weights[best]
        far_fetched = (components[:, MISFIT] > 0) | ruled_out | (counts > counts[best])
        return np.asarray(far_fetched & (apart < missing / 2))

    def _regressors(self, components: np.ndarray, size: int, segment: Segment) -> np.ndarray:
        """H by [component, chamber, state]."""
        H = np.zeros((len(components), 2, size))
        terms = _with_tight(segment.terms)[components[:, SIZES], _PATHS]
        H[:, :, SIZES], H[:, :, ERRORS] = SIGNATURES * terms[:, None], _IDENTITY
        H[:, :, NUISANCES] = segment.signatures * self.deviations
        if size > PROFILE.start:
            zones = _with_tight(segment.zone_terms)[components[:, INTERNAL]]
            H[:, :, PROFILE] = SIGNATURES[:, INTERNAL, None] * zones[:, None]
        return H


def _with_tight(terms: np.ndarray) -> np.ndarray:
    """By law: a first row of zeros stands for a tight path."""
    return np.concatenate([0 * terms[:1], terms])


def _share_passed(H: np.ndarray, x: np.ndarray, segment: Segment) -> np.ndarray:
    """Of the valve's modelled flow q, the share that has truly passed, by [component, chamber].

    It is (q + unexplained - leaks) / q. An error of gain scales the oil that passes, so it cannot
    explain a flow that neither the piston nor one of the component's leaks has taken.
    """
    valve = segment.signatures[:, _GAINS[0] - NUISANCES.start]
    passed = valve + segment.unexplained - (H[:, :, SIZES] @ x[:, SIZES, None])[..., 0]
    return np.asarray(np.clip(passed * valve / (valve**2 + _TINY), 0.0, 1.0))


def _log_drawn(x: np.ndarray, P: np.ndarray, H: np.ndarray, segment: Segment) -> np.ndarray:
    """A chamber that may draw oil unseen gives a bound: no leak brought more than it gained."""
    if not segment.drawing.any():
        return np.zeros(len(x))
    R = np.diag(segment.error**2 + segment.noise**2)
    spare, S = kalman.innovation(x, P, H, R, segment.unexplained)
    shortage = np.minimum(spare, 0.0) ** 2 / (S.diagonal(0, 1, 2) + _TINY)
    return -0.5 * _DRAWING_FREEDOM * np.log1p(shortage / _DRAWING_FREEDOM) @ segment.drawing


def _log_positive(means: np.ndarray, covariances: np.ndarray) -> np.ndarray:
    """ln P(none of those states < 0). Its change over an update is what that constraint adds."""
    deviations = np.sqrt(np.abs(covariances[:, _POSITIVE, _POSITIVE]) + _TINY)
    return log_ndtr(means[:, _POSITIVE] / deviations).sum(axis=1)


def _reduced(mixture: Mixture, epoch: int) -> Mixture:
    """Merge the components that say the same. Only the last two epochs are kept apart."""
    weights, components, ages, means, covariances = mixture
    components = components.copy()
    oldest, leaks = epoch - 2, components[:, SIZES].any(axis=1)
    components[:, EPOCH] = np.where(leaks, np.maximum(components[:, EPOCH], oldest), oldest)
    # Whether the machine fits may change, so neither side is ever dropped whole.
    misfit, weights = components[:, MISFIT] > 0, weights + _TINY**4
    for side in (misfit, ~misfit):
        weights[side] *= max(1.0, _REMOTE / weights[side].sum())
    alive = misfit | (weights > _NEGLIGIBLE * weights[~misfit].sum())
    codes = components @ _DIGITS
    members = np.array(sorted(set(codes[alive].tolist())))[:, None] == codes
    shares = members * (weights * alive)
    totals = shares.sum(axis=1)
    shares /= totals[:, None]
    means, covariances = kalman.merge(shares, means, covariances)
    components = components[members.argmax(axis=1)]
    if not components[:, SCORED].any():
        even = slice(PROFILE.start)
        means, covariances = means[:, even], covariances[:, even, even]
    return Mixture(totals / totals.sum(), components, shares @ ages, means, covariances)

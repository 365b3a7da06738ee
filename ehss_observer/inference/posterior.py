"""The posterior over the leaks: a sum of Gaussians, one for each story of which path opened when.

Two balances cannot separate three paths, but three facts can: leaks are few, they open one at a
time, and none is negative. Each segment adds the stories in which a path has just changed, weighs
all by their Kalman filters, and merges those that now say the same. That is the second-order
generalised pseudo-Bayesian filter. Flows are shares of rated flow.
"""

import itertools
from typing import NamedTuple

import numpy as np
from scipy.special import log_ndtr

from ehss_observer.inference import kalman
from ehss_observer.inference.segments import Segment
from ehss_observer.inference.state import (
    EPOCH,
    ERRORS,
    MISFIT,
    NUISANCES,
    PROFILE,
    SCORED,
    SIZES,
    TIGHT,
    Mixture,
)
from ehss_observer.model.leaks import INTERNAL, PATHS, SIGNATURES
from ehss_observer.model.priors import Nuisances, Priors
from ehss_observer.model.profile import ZONES

# No leak is negative, and nor is the air in the oil.
_POSITIVE = [*range(SIZES.stop), NUISANCES.start + Nuisances._fields.index("air")]
# The nuisances before this one describe the valve's curves.
_OF_VALVE = np.arange(len(Nuisances._fields)) < Nuisances._fields.index("viscous_loss")
# Only a story this likely has changes added, and one less likely than the second is dropped.
_PARENT, _NEGLIGIBLE = 1e-2, 1e-9
# In s: the age of a leak from before the first sample.
_OLD = 1e3
# A bound that is broken costs as under Student's t, with twice this many degrees of freedom.
_DRAWING_TAIL = 2.0
_TINY = 1e-30


class Posterior(NamedTuple):
    """It never changes, so that an earlier one can be returned to.

    `errors` are the deviations of each chamber's latest stroke error. `scale_counts` are how many
    strokes had each of `Priors.scales`, by [kind of segment, scale].
    """

    mixture: Mixture
    time: float
    errors: np.ndarray
    scale_counts: np.ndarray


class LeakFilter:
    """`deviations` are the nuisances' prior ones."""

    def __init__(self, priors: Priors, deviations: Nuisances) -> None:
        self._priors, self.deviations = priors, np.array(deviations)
        laminar = np.array(priors.laminar_shares)
        self._law_shares = np.array([np.ones(len(PATHS)), laminar, 1 - laminar])
        self._scales = np.square(priors.scales)
        self._prior_counts = priors.prior_strokes * np.array(priors.scale_shares)

    def start(self) -> Posterior:
        """Tight, leaking on any paths from before the first sample, or another machine."""
        priors = self._priors
        laws = np.array(list(itertools.product(range(3), repeat=len(PATHS))))
        odds = (self._law_shares[laws, range(3)] * priors.initial_odds ** (laws > 0)).prod(axis=1)
        stories = np.zeros((len(laws) + 1, EPOCH + 1), int)
        stories[:-1, SIZES], stories[-1, MISFIT], stories[:, EPOCH] = laws, 1, -2
        variances = np.zeros((len(stories), NUISANCES.stop))
        variances[:, SIZES] = priors.new_size**2 * (stories[:, SIZES] > 0)
        variances[:, NUISANCES] = self._nuisance_variances(stories)
        weights = np.append(odds, priors.misfit_odds)
        covariances = variances[:, :, None] * np.eye(NUISANCES.stop)
        mixture = Mixture(
            weights / weights.sum(),
            stories,
            np.full((len(stories), len(PATHS)), _OLD),
            0 * variances,
            covariances,
        )
        return Posterior(mixture, 0.0, np.zeros(2), np.zeros((3, len(self._scales))))

    def step(self, before: Posterior, segment: Segment) -> Posterior:
        time = before.time + segment.elapsed
        epoch = int(time / self._priors.all_clear_time)
        mixture = self._with_changes(before.mixture, segment, epoch)
        errors = np.where(segment.known, self._stroke_errors(mixture, segment), before.errors)
        # An error that has grown is partly new, and one that has shrunk is gone in part.
        kept = segment.memory * np.minimum(1.0, errors / (before.errors + _TINY))
        errors = np.where(segment.known, errors, kept * errors)
        new = errors**2 - (kept * before.errors) ** 2
        mixture = self._predicted(mixture, segment.elapsed, kept)
        counts = before.scale_counts
        if segment.known.any():
            novelty = float(np.max(new / (errors**2 + _TINY)))
            kind = 0 if segment.shut else 1 + (novelty > 0.5)
            shares = self._prior_counts + counts[kind]
            mixture, scales = self._updated(mixture, segment, new, novelty, shares / shares.sum())
            counts = counts.copy()
            counts[kind] += novelty * (scales - counts[kind] / self._priors.remembered_strokes)
        return Posterior(_reduced(mixture, epoch), time, errors, counts)

    def _nuisance_variances(self, stories: np.ndarray) -> np.ndarray:
        return np.where(np.outer(stories[:, MISFIT], _OF_VALVE), self._priors.misfit_factor**2, 1.0)

    def _with_changes(self, mixture: Mixture, segment: Segment, epoch: int) -> Mixture:
        """Add the stories in which one path has just opened, changed, closed or proved scored."""
        priors, (weights, stories, ages, means, covariances) = self._priors, mixture
        fits = weights * (1 - stories[:, MISFIT])
        changes = []
        for parent in np.flatnonzero(fits > _PARENT * fits.sum()).tolist():
            laws = stories[parent].tolist()
            for path, law in itertools.product(range(len(PATHS)), range(3)):
                if law != TIGHT:
                    rate = priors.opening_rate * self._law_shares[law, path]
                    changes.append((parent, path, law, rate))
                elif laws[path] != TIGHT:
                    changes.append((parent, path, law, priors.closing_rate))
            if (
                laws[INTERNAL] != TIGHT
                and not laws[SCORED]
                and weights[parent] > 0.3
                and not segment.shut
            ):
                changes.append((parent, SCORED, 1, priors.scoring_rate))
        parents, columns, values, rates = map(np.array, zip(*changes, strict=True))
        scored = columns == SCORED
        if scored.any() and means.shape[1] < PROFILE.stop:
            means = np.pad(means, [(0, 0), (0, ZONES)])
            covariances = np.pad(covariances, [(0, 0), (0, ZONES), (0, ZONES)])
        new_stories, rows, states = (
            stories[parents],
            np.arange(len(parents)),
            np.arange(means.shape[1]),
        )
        new_stories[rows, columns], new_stories[:, EPOCH] = values, epoch
        new_stories[columns == INTERNAL, SCORED] = 0
        new_stories[scored, EPOCH] = stories[parents[scored], EPOCH]
        # The path that changed is forgotten, and so is the profile of a piston's leak.
        own, zones = (states == columns[:, None]) & ~scored[:, None], states >= PROFILE.start
        keep = ~(own | zones & (columns == INTERNAL)[:, None])
        variances = own * (values != TIGHT)[:, None] * priors.new_size**2
        variances += zones * (scored * means[parents, INTERNAL] ** 2)[:, None]
        new_covariances = covariances[parents] * (keep[:, :, None] & keep[:, None, :])
        new_covariances[:, states, states] += variances
        return Mixture(
            np.append(weights, weights[parents] * -np.expm1(-rates * segment.elapsed)),
            np.vstack([stories, new_stories]),
            np.vstack([ages, ages[parents] * keep[:, SIZES]]),
            np.vstack([means, means[parents] * keep]),
            np.vstack([covariances, new_covariances]),
        )

    def _stroke_errors(self, mixture: Mixture, segment: Segment) -> np.ndarray:
        """The further a nuisance has gone, the less exactly its signature describes it."""
        fits = mixture.weights * (1 - mixture.stories[:, MISFIT])
        nuisances = self.deviations * mixture.means[fits > _PARENT * fits.max(), NUISANCES]
        shapes = (nuisances**2 @ segment.signatures.T**2).max(axis=0)
        return np.sqrt(segment.error**2 + self._priors.shape_error**2 * shapes)

    def _predicted(self, mixture: Mixture, elapsed: float, kept: np.ndarray) -> Mixture:
        """Leaks wander, and nuisances fade and are renewed. The stroke's new error comes later."""
        priors, (weights, stories, ages, means, covariances) = self._priors, mixture
        size = means.shape[1]
        decay, variances = np.ones(size), np.zeros(means.shape)
        decay[ERRORS], decay[NUISANCES] = kept, np.exp(-elapsed / np.array(priors.memories))
        variances[:, NUISANCES] = self._nuisance_variances(stories) * (1 - decay[NUISANCES] ** 2)
        variances[:, NUISANCES] += elapsed * (priors.nuisance_growth * means[:, NUISANCES]) ** 2
        variances[:, SIZES] = elapsed * priors.size_wander**2 * (stories[:, SIZES] > 0)
        # A young leak may still be opening, and its first segment saw only a part of it.
        growth = (
            elapsed * priors.size_growth**2
            + (elapsed / np.maximum(ages, elapsed)) ** 2 * priors.young_growth**2
        )
        variances[:, SIZES] += growth * means[:, SIZES] ** 2
        variances[:, PROFILE] = growth[:, [INTERNAL]] * means[:, PROFILE] ** 2
        noise = variances[:, :, None] * np.eye(size)
        return Mixture(
            weights, stories, ages + elapsed, *kalman.predict(means, covariances, decay, noise)
        )

    def _updated(
        self,
        mixture: Mixture,
        segment: Segment,
        new: np.ndarray,
        novelty: float,
        shares: np.ndarray,
    ) -> tuple[Mixture, np.ndarray]:
        """The `new` part of the stroke's error and the noise have one of several scales.

        That gives them heavy tails. Each story goes on with the mean square of the scale that it
        needs. Also returns how likely each scale was.
        """
        priors, (weights, stories, ages, means, covariances) = self._priors, mixture
        H = self._regressors(stories, means.shape[1], segment)
        log_weights = np.log(weights + _TINY**2)
        if segment.drawing.any():
            # Such a chamber may take oil in unseen, but no leak brings it more than it has gained.
            R = np.diag(segment.error**2 + segment.noise**2)
            spare, S = kalman.innovation(means, covariances, H, R, segment.unexplained)
            shortage = np.minimum(spare, 0.0) ** 2 / (S.diagonal(0, 1, 2) + _TINY)
            log_weights -= (
                _DRAWING_TAIL * np.log1p(shortage / (2 * _DRAWING_TAIL)) @ segment.drawing
            )
        H, y = H * segment.known[:, None], segment.unexplained * segment.known
        leaks = (H[:, :, SIZES] @ means[:, SIZES, None])[..., 0]
        noise = segment.known * segment.noise**2 + (priors.law_error * leaks) ** 2
        new = new + np.outer(
            stories[:, MISFIT], novelty * (priors.misfit_error * segment.swept) ** 2
        )
        e, S = kalman.innovation(means, covariances, H, np.diag(1.0 - segment.known), y)
        scaled = (new + noise)[:, :, None] * np.eye(2)
        by_scale = kalman.log_likelihood(
            e[:, None], S[:, None] + self._scales[:, None, None] * scaled[:, None]
        )
        scales, likelihoods = kalman.normalised(by_scale + np.log(shares))
        scale = scales @ self._scales
        errors = np.arange(ERRORS.start, ERRORS.stop)
        covariances[:, errors, errors] += scale[:, None] * new
        scores = log_weights + likelihoods - _log_positive(means, covariances)
        means, covariances = kalman.update(
            means, covariances, H, e, S + scale[:, None, None] * scaled
        )
        weights = kalman.normalised(scores + _log_positive(means, covariances))[0]
        return Mixture(weights, stories, ages, means, covariances), weights @ scales

    def _regressors(self, stories: np.ndarray, size: int, segment: Segment) -> np.ndarray:
        """H by [story, chamber, state]."""
        H = np.zeros((len(stories), 2, size))
        terms = np.vstack([np.zeros(len(PATHS)), segment.terms])[stories[:, SIZES], range(3)]
        H[:, :, SIZES], H[:, :, ERRORS] = SIGNATURES * terms[:, None], np.eye(2)
        H[:, :, NUISANCES] = segment.signatures * self.deviations
        if size > PROFILE.start:
            zones = np.vstack([np.zeros(ZONES), segment.zone_terms])[stories[:, INTERNAL]]
            H[:, :, PROFILE] = SIGNATURES[:, INTERNAL, None] * zones[:, None]
        return H


def _log_positive(means: np.ndarray, covariances: np.ndarray) -> np.ndarray:
    """ln P(none of those states < 0). Its change over an update is what that constraint adds."""
    deviations = np.sqrt(np.abs(covariances[:, _POSITIVE, _POSITIVE]) + _TINY)
    return log_ndtr(means[:, _POSITIVE] / deviations).sum(axis=1)


def _reduced(mixture: Mixture, epoch: int) -> Mixture:
    """Merge the stories that say the same. Only the last two epochs are kept apart."""
    weights, stories, ages, means, covariances = mixture
    stories = stories.copy()
    stories[:, EPOCH] = np.where(
        stories[:, SIZES].any(axis=1), np.maximum(stories[:, EPOCH], epoch - 2), epoch - 2
    )
    # Should the machine come to fit after all, its stories must still be there.
    misfit = stories[:, MISFIT] > 0
    fits = weights[~misfit].sum()
    weights = np.where(
        misfit, weights, (weights + _TINY**2) * max(1.0, _NEGLIGIBLE / (fits + _TINY**2))
    )
    alive = weights > _NEGLIGIBLE * weights[~misfit].sum()
    codes = (stories[alive] - [0, 0, 0, 0, 0, epoch - 2]) @ 3 ** np.arange(EPOCH + 1)
    _, first, group = np.unique(codes, return_index=True, return_inverse=True)
    shares = (group == np.arange(len(first))[:, None]) * weights[alive]
    totals = shares.sum(axis=1)
    shares /= totals[:, None]
    means, covariances = kalman.merge(shares, means[alive], covariances[alive])
    stories = stories[alive][first]
    if not stories[:, SCORED].any():
        means, covariances = (
            means[:, : PROFILE.start],
            covariances[:, : PROFILE.start, : PROFILE.start],
        )
    return Mixture(totals / totals.sum(), stories, shares @ ages[alive], means, covariances)

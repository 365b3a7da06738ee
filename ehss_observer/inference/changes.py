"""What may happen to a leak in one segment. Each possibility becomes a component of its own."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ehss_observer.inference import kalman
from ehss_observer.inference.segments import Segment
from ehss_observer.inference.state import (
    EPOCH,
    LAMINAR,
    MISFIT,
    PROFILE,
    SCORED,
    SIZES,
    TIGHT,
    TURBULENT,
    Mixture,
)
from ehss_observer.model.leaks import INTERNAL, PATHS
from ehss_observer.model.priors import Priors
from ehss_observer.model.profile import ZONES

# Below this turbulent pressure term, one flow stands for sizes too far apart under the two laws.
_LEAST_TERM = 0.2


class _Change(NamedTuple):
    """The `path` of the component `parent` takes this `law`, with these odds in a second.

    Its size x becomes `kept` x, give or take `spread`; and each zone's differs by `zone_spread`.
    """

    parent: int
    path: int
    law: int
    rate: float
    kept: float = 0.0
    spread: float = 0.0
    zone_spread: float = 0.0


def law_shares(priors: Priors) -> np.ndarray:
    """How likely a leak is to follow each law, by [law, path]."""
    laminar = np.array(priors.laminar_shares)
    return np.array([np.ones(len(PATHS)), laminar * priors.paths, (1 - laminar) * priors.paths])


def with_changes(mixture: Mixture, segment: Segment, epoch: int, priors: Priors) -> Mixture:
    """Add the components in which one path has just changed."""
    weights, components, ages, means, covariances = mixture
    changes = zip(*_changes(mixture, segment, priors), strict=True)
    parents, paths, laws, rates, kept, spreads, zone_spreads = map(np.array, changes)
    if zone_spreads.any() and means.shape[1] < PROFILE.stop:
        means = np.pad(means, [(0, 0), (0, ZONES)])
        covariances = np.pad(covariances, [(0, 0), (0, ZONES), (0, ZONES)])
    rows, states = np.arange(len(parents)), np.arange(means.shape[1])
    own = states == paths[:, None]
    zones = (states >= PROFILE.start) & (paths == INTERNAL)[:, None]
    factors, anew = np.where(own | zones, kept[:, None], 1.0), kept == 0

    new_components, new_ages = components[parents], ages[parents]
    new_components[rows, paths], new_components[anew, EPOCH] = laws, epoch
    new_components[anew & (paths == INTERNAL), SCORED] = 0
    new_components[zone_spreads > 0, SCORED] = 1
    new_ages[rows[anew], paths[anew]] = 0.0
    variances = (own * spreads[:, None] + zones * zone_spreads[:, None]) ** 2
    new_means, new_covariances = kalman.predict(
        means[parents], covariances[parents], factors, variances
    )
    return Mixture(
        np.concatenate([weights, weights[parents] * -np.expm1(-rates * segment.elapsed)]),
        np.concatenate([components, new_components]),
        np.concatenate([ages, new_ages]),
        np.concatenate([means, new_means]),
        np.concatenate([covariances, new_covariances]),
    )


def _changes(mixture: Mixture, segment: Segment, priors: Priors) -> Iterator[_Change]:
    """Of the credible components only: two rare things at once are too rare."""
    fits, shares = (
        mixture.weights * (1 - mixture.components[:, MISFIT]),
        law_shares(priors).tolist(),
    )
    # Time alone is no evidence, so leaks that nothing has measured yet may not pile up.
    unmeasured = mixture.covariances.diagonal(0, 1, 2)[:, SIZES] > (priors.new_size / 2) ** 2
    rates = (priors.opening_rate * (fits @ unmeasured < priors.unseen_chance * fits.sum())).tolist()
    # Smaller flows are far likelier under an ordinary leak, so those components would only cost.
    may_be_burst = np.abs(segment.unexplained * segment.known).max() > priors.new_size / 2
    for parent in np.flatnonzero(fits > priors.credible * fits.sum()).tolist():
        component, sizes = (
            mixture.components[parent].tolist(),
            mixture.means[parent, SIZES].tolist(),
        )
        for path, size in enumerate(sizes):
            for law in (LAMINAR, TURBULENT):
                rate = rates[path] * shares[law][path]
                yield _Change(parent, path, law, rate, spread=priors.new_size)
                if may_be_burst:
                    rate *= priors.burst_shares[path]
                    yield _Change(parent, path, law, rate, spread=priors.burst_size)
            if (law := component[path]) == TIGHT:
                continue
            yield _Change(parent, path, TIGHT, priors.closing_rate)
            if (turbulent := abs(float(segment.terms[1, path]))) > _LEAST_TERM:
                # The other law, at the same flow: the laminar term is the turbulent one squared.
                other, ratio = (
                    (TURBULENT, turbulent) if law == LAMINAR else (LAMINAR, 1 / turbulent)
                )
                yield _Change(parent, path, other, priors.law_rate * shares[other][path], ratio)
            if path == INTERNAL and not (component[SCORED] or segment.shut):
                yield _Change(parent, path, law, priors.scoring_rate, 1.0, 0.0, abs(size))

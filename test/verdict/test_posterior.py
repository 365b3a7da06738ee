"""The recursive filter against batch least squares, which shares no step with it."""

import dataclasses

import numpy as np
import pytest
from scipy import stats

from ehss_observer.model.priors import Nuisances, Priors
from ehss_observer.verdict.inference import kalman
from ehss_observer.verdict.inference.posterior import LeakFilter
from ehss_observer.verdict.inference.segments import Segment
from ehss_observer.verdict.inference.state import NUISANCES
from ehss_observer.verdict.inference.summary import PosteriorSummary
from testkit.windows import with_fields

COUNT, ERROR, NOISE, MEMORY = len(Nuisances._fields), 0.004, 0.002, 0.7
DEVIATIONS = Nuisances(*[0.01] * COUNT)
AIR = Nuisances._fields.index("air")
# Nothing moves or changes, and errors are normal: the model is then one linear regression.
STATIC = dataclasses.replace(
    Priors(),
    memories=Nuisances(*[1e30] * COUNT),
    scales=(1.0,),
    scale_shares=(1.0,),
    **dict.fromkeys(("opening_rate", "closing_rate", "law_rate", "scoring_rate"), 1e-30),
    **dict.fromkeys(("nuisance_growth", "size_wander", "size_growth", "young_growth"), 0.0),
    misfit_odds=1e-30,
    shape_error=0.0,
    law_error=0.0,
)


def segment(random, unexplained, memory=MEMORY, noise=NOISE):
    """`unexplained` gives both chambers' flows from the pressure terms by [law, path]."""
    p_a, p_b = random.uniform(0.1, 0.9, 2)
    drops = np.array([p_a - p_b, p_a, p_b])
    terms = np.array([drops, np.sign(drops) * np.abs(drops) ** 0.5])
    signatures = random.normal(0, 0.3, (2, COUNT)) * (np.arange(COUNT) != AIR)
    return with_fields(
        Segment(0.5),
        known=(True, True),
        unexplained=tuple(unexplained(terms)),
        terms=[[0.0] * 3, *terms.tolist()],
        signatures=signatures,
        error=(ERROR, ERROR),
        memory=(memory, memory),
        noise=(noise, noise),
    )


def filtered(segments, priors, deviations=DEVIATIONS):
    leak_filter = LeakFilter(priors, deviations)
    posterior = leak_filter.start()
    for each in segments:
        posterior = leak_filter.step(posterior, each)
    return posterior


def batch(segments, law):
    """For a leak out of A by this law, or none: the state's mean and covariance, and ln p(y)."""
    rows = []
    for each in segments:
        leak = [-each.terms[law][1] if law else 0.0, 0.0]
        rows += [[leak[side], *(0.01 * each.signatures[side])] for side in (0, 1)]
    X, y = np.array(rows), np.concatenate([each.unexplained for each in segments])
    steps = np.arange(len(segments))
    lasting = ERROR**2 * MEMORY ** np.abs(steps[:, None] - steps)
    errors = np.kron(lasting + NOISE**2 * np.eye(len(steps)), np.eye(2))
    prior = np.diag([STATIC.new_size**2, *[1.0] * COUNT])
    covariance = np.linalg.inv(np.linalg.inv(prior) + X.T @ np.linalg.solve(errors, X))
    mean = covariance @ X.T @ np.linalg.solve(errors, y)
    evidence = stats.multivariate_normal(cov=X @ prior @ X.T + errors).logpdf(y)
    if law:
        # The prior is the positive half of a normal one.
        evidence += np.log(2) + stats.norm.logcdf(mean[0] / covariance[0, 0] ** 0.5)
    return mean, covariance, evidence


@pytest.mark.parametrize("size", [0.0, 0.01])
def test_sizes_and_odds_are_those_of_batch_least_squares(size):
    random = np.random.default_rng(3)

    def flows(terms):
        return random.normal([-size * terms[1, 1], 0.0], ERROR)

    segments = [segment(random, flows) for _ in range(20)]
    mixture = filtered(segments, STATIC).mixture
    means, covariances = mixture.means, mixture.covariances
    weights = [component.weight for component in mixture.components]
    index = {(*c.laws, c.scored, c.misfit): k for k, c in enumerate(mixture.components)}
    tight = batch(segments, 0)[2]
    for law, share in ((1, 0.25), (2, 0.75)):
        mean, covariance, evidence = batch(segments, law)
        k = index[0, law, 0, 0, 0]
        assert [means[k, 1], *means[k, NUISANCES]] == pytest.approx(mean, rel=1e-6, abs=1e-9)
        assert covariances[k, 1, 1] == pytest.approx(covariance[0, 0], rel=1e-6)
        odds = np.log(weights[k] / weights[index[0, 0, 0, 0, 0]])
        assert odds == pytest.approx(
            np.log(STATIC.initial_odds * share) + evidence - tight, abs=1e-6
        )


def test_merging_keeps_the_mean_and_covariance_of_the_sum():
    random = np.random.default_rng(0)
    x, roots = random.normal(size=(2, 3)), random.normal(size=(2, 3, 3))
    P, counts = roots @ roots.swapaxes(1, 2), (300_000, 100_000)
    draws = np.vstack([random.multivariate_normal(x[k], P[k], counts[k]) for k in (0, 1)])
    (mean,), (covariance,) = kalman.merge(x, P, np.zeros(2, np.intp), np.array([0.75, 0.25]), 3)
    assert mean == pytest.approx(draws.mean(axis=0), abs=0.02)
    assert covariance == pytest.approx(np.cov(draws.T), abs=0.05)


def strokes_until_named(scatter, size):
    """Of a machine whose strokes scatter so, with a leak out of A after sixty of them."""
    random, priors = np.random.default_rng(1), Priors()
    leak_filter = LeakFilter(priors, Nuisances(*[1e-6] * COUNT))
    posterior, working = leak_filter.start(), [[1.0] * 3] * 3
    for stroke in range(-59, 60):
        lost = size * (stroke > 0)

        def flows(terms, lost=lost):
            return random.normal([-lost * terms[1, 1], 0.0], scatter * ERROR)

        posterior = leak_filter.step(posterior, segment(random, flows, 0.0, 1e-5))
        if PosteriorSummary(mixture := posterior.mixture, working, priors).any_path > 0.99:
            assert mixture.components[mixture.likeliest(True)].laws[1]
            return stroke
    return None


def test_the_scatter_is_learnt_from_the_machine():
    assert strokes_until_named(3.0, 0.0) is None
    smooth, rough = (strokes_until_named(scatter, 0.02) for scatter in (0.5, 2.5))
    assert 0 < 2 * smooth < rough


def test_a_small_leak_waits_for_repeats_and_a_large_one_does_not():
    assert strokes_until_named(1.0, 0.012) > 2
    assert strokes_until_named(1.0, 0.3) == 1


def days_of_holds(size, days=14):
    """Each evening's probability of a leak out of A, and the least leak that would be named."""
    random = np.random.default_rng(5)
    priors = dataclasses.replace(
        Priors(), bounds_wear=True, least_flow=1e-5, size_wander=3e-5, size_growth=0.015
    )
    leak_filter = LeakFilter(priors, Nuisances(*[1e-6] * COUNT))
    posterior, terms = leak_filter.start(), [[0.0] * 3, [1.0] * 3, [1.0] * 3]
    for _ in range(days):
        for number in range(60):
            held = segment(random, lambda t: random.normal([-size * t[0, 1], 0], ERROR), 0.0, 1e-5)
            held.elapsed = 4.0 if number else 50_000.0
            posterior = leak_filter.step(posterior, held)
        summary = PosteriorSummary(posterior.mixture, terms, priors)
        yield summary.probabilities[1], summary.bound(terms, 1)[0]


def test_the_least_leak_falls_over_days_of_tight_work_and_wear_of_that_size_is_named():
    probabilities, bounds = zip(*days_of_holds(0.0), strict=True)
    assert max(probabilities) < 0.5
    bound = np.median(bounds[-5:])
    assert bound < 0.5 * bounds[0]
    probabilities, limits = zip(*days_of_holds(bound), strict=True)
    assert probabilities[0] < 0.99 < max(probabilities)
    assert min(limits) > bound

"""The recursive filter against batch least squares, which shares no step with it."""

import dataclasses

import numpy as np
import pytest
from scipy import stats

from ehss_observer.model.parts import ByPart
from ehss_observer.model.priors import Nuisances, Priors
from ehss_observer.verdict.inference import kalman
from ehss_observer.verdict.inference.margins import MarginWatch
from ehss_observer.verdict.inference.posterior import LeakFilter
from ehss_observer.verdict.inference.segments import Segment
from ehss_observer.verdict.inference.state import NUISANCES
from ehss_observer.verdict.inference.summary import PosteriorSummary
from ehss_observer.verdict.inference.suspects import shares_of_parts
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


def parts_after(pressures, flow_at, filled=(), **priors):
    """Each part's probability after holds at these pressures on A, or strokes that fill it."""
    random, priors = np.random.default_rng(2), dataclasses.replace(Priors(), **priors)
    segments = []
    for number, pressure in enumerate(pressures):
        drops, fills = np.array([pressure - 0.1, pressure, 0.1]), number in filled
        segments.append(
            with_fields(
                segment(random, lambda _: (0.0, 0.0), 0.0, 1e-5),
                unexplained=tuple(random.normal([-flow_at(pressure, fills), 0.0], ERROR)),
                terms=[[0.0] * 3, drops.tolist(), np.sqrt(drops).tolist()],
                pressures=(pressure, 0.1, 1.0),
                risen=(pressure - pressures[max(number - 1, 0)], 0.0),
                filled=(fills, False),
                shut=not fills,
            )
        )
    mixture = filtered(segments, priors, Nuisances(*[1e-6] * COUNT)).mixture
    summary = PosteriorSummary(mixture, [[1.0] * 3] * 3, priors)
    return ByPart(*np.dot(summary.blames, shares_of_parts(priors))), summary.opening()


def test_holds_at_one_load_leave_a_line_and_a_counterbalance_valve_their_prior_odds():
    parts, _ = parts_after([0.5] * 30, lambda *_: 0.05, counterbalanced=(True, False))
    odds = Priors.seat_odds + Priors.spring_odds
    assert parts.holding_valve_a / parts.line_a == pytest.approx(odds, rel=0.2)
    assert parts.holding_valve_a + parts.line_a > 0.98


@pytest.mark.parametrize(("part", "while_filled"), [("line_a", 0.05), ("holding_valve_a", 0.0)])
def test_filling_the_chamber_tells_them_apart(part, while_filled):
    parts, _ = parts_after(
        [0.5] * 30,
        lambda _, fills: while_filled if fills else 0.05,
        range(10, 20),
        counterbalanced=(True, False),
    )
    assert getattr(parts, part) > 0.98


def test_a_relief_valve_is_named_with_the_pressure_at_which_it_opens():
    pressures = np.repeat([0.6, 0.5, 0.3, 0.55, 0.45, 0.35, 0.6], 6).tolist()
    parts, opening = parts_after(pressures, lambda p, _: 0.4 * max(p - 0.4, 0), relief_odds=0.25)
    assert parts.relief_a > 0.95
    assert opening == pytest.approx(0.4, abs=0.03)


@pytest.mark.parametrize(
    ("supply_at", "is_wrong"),
    [
        (lambda load, side: load + 0.1, False),
        (lambda load, side: load + 0.2, False),
        (lambda load, side: 0.8, False),
        (lambda load, side: (load if side else 1.6 * load) + 0.1, True),
    ],
    ids=["sound", "margin adjusted", "another function", "sensor A reads low"],
)
def test_a_pumps_margin_blames_a_sensor_only_if_it_goes_with_that_sides_load(supply_at, is_wrong):
    priors = dataclasses.replace(Priors(), pump_margin=0.1, scale_odds=1e-3)
    random, watch, segments = np.random.default_rng(4), MarginWatch(0.03), []
    for stroke in range(24):
        side, load = stroke % 2, random.uniform(0.2, 0.45)
        for _ in range(3):
            margin = watch.take([1.0 - side, side], [load, load, supply_at(load, side)])
            unseen = with_fields(segment(random, lambda _: (0, 0)), known=(False, False))
            unseen.margin = margin
            segments.append(unseen)
    summary = PosteriorSummary(filtered(segments, priors).mixture, [[1.0] * 3] * 3, priors)
    parts = ByPart(*np.dot(summary.blames, shares_of_parts(priors)))
    sensors = parts.pressure_a_sensor + parts.pressure_b_sensor + parts.supply_sensor
    assert parts.pressure_a_sensor > 0.99 if is_wrong else sensors < 0.01

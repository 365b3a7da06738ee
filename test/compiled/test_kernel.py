"""The compiled Kalman bank against its numpy form."""

import runpy

import numpy as np
import pytest

from ehss_observer.core import compiled
from ehss_observer.verdict.inference import kalman
from testkit.processes import ROOT

pytestmark = pytest.mark.skipif(bool(compiled.why_plain), reason=compiled.description())
NUMPY = runpy.run_path(str(ROOT / "ehss_observer/verdict/inference/kalman.py"))
COUNT, SIZE = 7, 9


def arguments(seed):
    """Of each function. Some filters leave their last states at zero, and one all of them."""
    random = np.random.default_rng(seed)
    used = np.arange(SIZE) < np.array([0, SIZE, *random.integers(1, SIZE, COUNT - 2)])[:, None]
    roots = random.normal(size=(COUNT, SIZE, SIZE)) * used[..., None]
    x, P = random.normal(size=(COUNT, SIZE)) * used, roots @ roots.swapaxes(1, 2)
    H = random.normal(size=(COUNT, 2, SIZE)) * (random.random((COUNT, 2, SIZE)) < 0.7)
    r, y = random.uniform(0.1, 1, 2), random.normal(size=2)
    e, S = NUMPY["innovation"](x, P, H, r, y)
    parents, wider = random.integers(0, COUNT, 11).astype(np.intp), (11, SIZE + seed % 3)
    groups = random.permutation(np.array([0, 0, 0, 1, 2, 2, -1], np.intp))
    weights = random.random(COUNT)
    shares = weights / ((groups[:, None] == groups) @ weights)
    return {
        "predict": (x, P, parents, random.normal(size=wider), random.random(wider)),
        "innovation": (x, P, H, r, y),
        "weigh_scales": (
            e * 10.0**seed,
            S,
            random.random((COUNT, 2)),
            np.array([0.25, 1.0, 64.0]),
            np.array([0.4, 0.6, 1e-5]),
        ),
        "update": (x, P, H, e, S),
        # Far into the tail, where Φ itself underflows.
        "log_positive": (x * 5.0**seed, P, np.array([0, 2, SIZE - 1], np.intp)),
        "merge": (x, P, groups, shares, SIZE - seed % 3),
        "explained": (P[1, 1:, 1:], P[1, 0, 1:]),
    }


def results(function, given):
    """What it returns, and its arguments afterwards."""
    given = [np.copy(each) if isinstance(each, np.ndarray) else each for each in given]
    returned = function(*given)
    return [*(returned if isinstance(returned, tuple) else [returned]), *given]


@pytest.mark.parametrize("seed", range(5))
@pytest.mark.parametrize("name", arguments(0))
def test_each_function_gives_the_same(name, seed):
    assert not kalman.__file__.endswith(".py")
    given = arguments(seed)[name]
    ours, theirs = results(getattr(kalman, name), given), results(NUMPY[name], given)
    for one, other in zip(ours, theirs, strict=True):
        if other is not None:
            np.testing.assert_allclose(one, other, rtol=1e-9, atol=1e-11)


@pytest.mark.parametrize("name", arguments(0))
def test_an_array_that_is_too_short_is_refused(name):
    given = arguments(1)[name]
    for index, array in enumerate(given):
        for axis in range(np.ndim(array) * (name != "log_positive" or index < 2)):
            short = np.ascontiguousarray(np.delete(array, 0, axis))
            with pytest.raises(ValueError, match="do not fit"):
                getattr(kalman, name)(*given[:index], short, *given[index + 1 :])

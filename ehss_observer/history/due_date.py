"""When a leak will reach a given size: Bayesian averaging over the courses that wear can take.

Since its last change of course, a time T ago, a leak's size is

    q(x) = a + b s(x)     x = (t - t_now) / T     s(x) = ((1 + κ x / m)^(m + 1) - 1) m / (κ (m + 1))

so that `a` is its size now, b / T its growth, and κ = s''(0) its bend. It is steady (b = 0), linear
(κ → 0), a power of time, or exponential (m → ∞). The readings before the change follow a line of
their own. For each T, curve and scatter the fit is linear, so its evidence has a closed form.
The forecast is drawn from all fits by their evidence.
"""

import math
import statistics
from typing import NamedTuple

import numpy as np

# Two readings always lie on a line.
LEAST_READINGS = 3
# The interval runs between these quantiles, and so holds 90 %.
_QUANTILES = 0.05, 0.5, 0.95
# A leak counts as growing from this probability on.
_GROWING = 0.9
_STEADY_PRIOR, _CHANGE_PRIOR = 0.5, 0.3
# The scatter from day to day, in units of a reading's stated deviation, and its prior. Much of that
# deviation is the same every day. Oil of unknown temperature, though, scatters far more.
_SCATTERS = np.geomspace(0.125, 16, 12)
_SCATTER_PRIOR = np.exp(-0.5 * (np.log(_SCATTERS / 0.7) / 1.2) ** 2)
_SCATTER_PRIOR /= _SCATTER_PRIOR.sum()
# Beyond its stated deviation, a reading depends on the day's work by this share of its size.
_WORK_SHARE = 0.03
# Before the readings are seen, `a` and `b` may be about this many times the largest of them.
_PRIOR_WIDTH = 1.5
_DRAWS = 4000


class DueDate(NamedTuple):
    """The leak at its last reading, in m³/s and m³/s², and when it reaches the limit.

    The times are infinite for a leak that is not seen to grow, and `latest` may be so alone.
    """

    size: float
    deviation: float
    growth: float = 0.0
    earliest: float = math.inf
    expected: float = math.inf
    latest: float = math.inf


class _Curves(NamedTuple):
    """κ and m of each curve s, and its prior given that the leak is not steady."""

    bend: np.ndarray
    order: np.ndarray
    prior: np.ndarray

    def shapes(self, x: np.ndarray) -> np.ndarray:
        """s(x), a row for each curve. A power of time is flat before it sets off."""
        bend, order = self.bend[:, None], self.order[:, None]
        base = np.maximum(1 + bend * x / order, 0.0)
        return (base ** (order + 1) - 1) * order / (bend * (order + 1))


def _x_at(shape: np.ndarray, bend: np.ndarray, order: np.ndarray) -> np.ndarray:
    """The inverse of s, and infinite where the curve levels off first."""
    raised = 1 + shape * bend * (order + 1) / order
    x = (np.abs(raised) ** (1 / (order + 1)) - 1) * order / bend
    return np.where(raised > 0, x, math.inf)


_STRAIGHT, _EXPONENTIAL = 1e-6, 100.0
_LINE = _Curves(np.array([_STRAIGHT]), np.ones(1), np.ones(1))
# Erosion widens its own gap, so wear speeds up far more often than it slows.
# A power of time set off T m / κ ago.
_BENDS, _ONSETS = np.geomspace(0.2, 4, 16), np.linspace(0.2, 1.3, 12)
_CURVES = _Curves(
    *np.array(
        [
            (_STRAIGHT, 1.0, 0.35),
            *((bend, _EXPONENTIAL, 0.025) for bend in (-0.3, -1.0)),
            *((bend, _EXPONENTIAL, 0.24 / len(_BENDS)) for bend in _BENDS),
            *((m * onset, m, 0.12 / len(_ONSETS)) for onset in _ONSETS for m in (0.5, 1.0, 2.0)),
        ]
    ).T
)


class _Readings(NamedTuple):
    times: np.ndarray
    sizes: np.ndarray
    deviations: np.ndarray


class _Fits(NamedTuple):
    """The posterior of (a, b), and ln(evidence × prior), by curve and scatter."""

    mean: np.ndarray
    covariance: np.ndarray
    log_weight: np.ndarray


def due_date(times: np.ndarray, sizes: np.ndarray, deviations: np.ndarray, limit: float) -> DueDate:
    """From readings in the order of time."""
    if len(times) < LEAST_READINGS:
        return DueDate(float(sizes[-1]), float(deviations[-1]))
    scale, scatter = sizes.max(), np.hypot(deviations, _WORK_SHARE * sizes)
    fits, spans = _all_fits(_Readings(times - times[-1], sizes / scale, scatter / scale))

    # Evenly spaced draws, so that the answer does not jump with a reading's last digit.
    shares, random = (np.arange(_DRAWS) + 0.5) / _DRAWS, np.random.default_rng(0)
    weights = np.exp(fits.log_weight - fits.log_weight.max())
    weights /= weights.sum()
    drawn = first, curve, _ = np.unravel_index(weights.cumsum().searchsorted(shares), weights.shape)
    quantiles = np.array(list(map(statistics.NormalDist().inv_cdf, shares.tolist())))
    normal = np.array([random.permutation(quantiles) for _ in range(3)]).T
    roots = np.linalg.cholesky(fits.covariance[drawn] + 1e-18 * np.eye(2))
    a, b = (fits.mean[drawn] + np.einsum("dij,dj->di", roots, normal[:, :2])).T
    b = np.where(first == len(times) - 1, np.abs(b), b)
    rising = (b > 0) & (curve < len(_CURVES.bend))
    # The error that all readings share does not average out.
    shared = scale * np.exp(normal[:, 2] * np.median(deviations[-3:] / sizes[-3:]))
    a, b = a * shared, b * shared
    now = DueDate(float(np.median(a)), float(a.std()))
    if rising.mean() < _GROWING:
        return now

    waits, curve = np.full(_DRAWS, math.inf), curve[rising]
    shape = np.maximum(limit - a, 0.0)[rising] / b[rising]
    waits[rising] = spans[first[rising]] * _x_at(shape, _CURVES.bend[curve], _CURVES.order[curve])
    waits.sort()
    earliest, expected, latest = (float(times[-1] + waits[int(q * _DRAWS)]) for q in _QUANTILES)
    growth = float(np.median(b / spans[first]))
    return now._replace(growth=growth, earliest=earliest, expected=expected, latest=latest)


def _all_fits(readings: _Readings) -> tuple[_Fits, np.ndarray]:
    """With a first axis for the reading at which the present course began, and each one's T.

    The times end at zero, and the sizes peak at one.
    """
    count, times, fits = len(readings.times), readings.times, []
    spans = -times[np.minimum(np.arange(count), count - 2)]
    for first, span in enumerate(spans):
        share = _CHANGE_PRIOR / (count - 1) if first else 1 - _CHANGE_PRIOR
        prior = np.log(share * _SCATTER_PRIOR)
        if first:
            before = _Readings(*(part[:first] for part in readings))
            x = (before.times - times[first]) / (times[first] - times[0])
            grew, stayed = _regress(x, before, _LINE).log_weight
            if first < count - 1:
                prior = prior + np.logaddexp(grew, stayed)
            else:
                # One reading that stands apart does not show whether the leak still grows.
                prior = prior + np.vstack([*[grew] * len(_CURVES.bend), stayed]) + math.log(2)
        since = _Readings(*(part[first:] for part in readings))
        fit = _regress(since.times / span, since, _CURVES)
        fits.append(fit._replace(log_weight=fit.log_weight + prior))
    return _Fits(*map(np.array, zip(*fits, strict=True))), spans


def _regress(x: np.ndarray, readings: _Readings, curves: _Curves) -> _Fits:
    """Bayesian linear regression for each curve, and last for a steady leak."""
    shapes = np.vstack([curves.shapes(x), np.zeros(len(x))])
    design = np.stack([np.ones_like(shapes), shapes], axis=-1) / readings.deviations[:, None]
    scaled, precision = readings.sizes / readings.deviations, _SCATTERS**-2.0
    # `b` is scaled so that every curve may rise by as much since the change.
    rises = np.append(-curves.shapes(np.array([-1.0]))[:, 0], 1e9)
    widths = _PRIOR_WIDTH * np.column_stack([np.ones(len(rises)), 1 / rises])
    gram = np.einsum("cni,cnj->cij", design, design)[:, None] * precision[:, None, None]
    pull = np.einsum("cni,n->ci", design, scaled)[:, None] * precision[:, None]
    information = gram + (np.eye(2) / widths[:, None] ** 2)[:, None]
    covariance = np.linalg.inv(information)
    mean = np.einsum("csij,csj->csi", covariance, pull)
    misfit = precision * (scaled @ scaled) - np.einsum("csi,csi->cs", mean, pull)
    occam = np.linalg.slogdet(information)[1] + 2 * np.log(widths).sum(axis=1)[:, None]
    prior = np.log(np.append((1 - _STEADY_PRIOR) * curves.prior, _STEADY_PRIOR))
    evidence = -0.5 * (misfit + occam) - len(x) * np.log(_SCATTERS)
    return _Fits(mean, covariance, prior[:, None] + evidence)

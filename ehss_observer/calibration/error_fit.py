"""Turns a fit's residuals into the model of its error, from which the verdict starts."""

import math

import numpy as np
from scipy import optimize

from ehss_observer.calibration.run import PreparedLog
from ehss_observer.config.axis import Axis
from ehss_observer.model.circuits import Port
from ehss_observer.observer.noise import noise_gain, volume_noise
from ehss_observer.observer.windows import BLOCK_TIME

# One run cannot vouch for more than this, however well it fits. `floor` is a share of rated flow.
_LEAST = {"floor": 4e-4, "flow": 1e-3, "lag": 1e-4, "compression": 0.01, "outlet": 0.02}
# The least error of a stroke that is believed, as a share of rated flow.
_LEAST_STROKE_ERROR = 0.007
# A stroke's error is larger by this factor on another day.
_ANOTHER_DAY = 1.5
# The weights of the likelihood have settled after this many rounds.
_ROUNDS = 8
# Sensors lag unequally, so in a swing the error goes with its envelope, which fades in this time.
_SWING_TIME = 0.4
# A longer pause, in s, parts two strokes.
_PAUSE = 1.0
# Strokes that it takes in each direction to measure their scatter.
_LEAST_STROKES = 4
# The shortest motion that counts as a stroke, in s.
_STROKE_TIME = 2.0


def fit_error(
    residuals: np.ndarray, valve: np.ndarray, compression: np.ndarray, run: PreparedLog, axis: Axis
) -> dict[str, float]:
    """σ² = noise² + floor² + (flow q)² + (lag q')² + (compression c)², by maximum likelihood.

    The noise is known from the sensors. It is kept apart because it alone averages out.
    Returns the fields of `ModelError` that the run determines.
    """
    times, rated = run.window_times, axis.valve.rated_flow
    noise = (np.repeat(volume_noise(axis), len(times)) * noise_gain(run.step) / rated) ** 2
    change = np.gradient(valve, axis=1) / np.maximum(np.gradient(times), BLOCK_TIME)
    swings = np.array([_swings(chamber, times) for chamber in compression])
    outlet = (run.window_ports == Port.EMPTYING) & axis.valve.mobile
    causes = np.array([np.full_like(valve, rated), valve * ~outlet, change, swings, valve * outlet])
    known = run.window_ports.ravel() != Port.UNKNOWN
    causes = (causes.reshape(len(causes), -1).T[known] / rated) ** 2
    squares, noise = (residuals.ravel()[known] / rated) ** 2, noise[known]
    variances = np.full(len(squares), squares.mean() + 1e-12)
    for _ in range(_ROUNDS):
        shares = optimize.nnls(causes / variances[:, None], (squares - noise) / variances)[0]
        shares = np.maximum(shares, np.square(list(_LEAST.values())))
        variances = noise + causes @ shares
    floor, flow, lag, compressed, of_outlet = np.sqrt(shares).tolist()
    values = {
        "floor": floor * rated,
        "flow": flow,
        "lag": lag,
        "compression": compressed,
        "gain": 0,
    }
    if outlet.any():
        values["outlet"] = of_outlet
    return values | _stroke_error(residuals, run, axis)


def _stroke_error(residuals: np.ndarray, run: PreparedLog, axis: Axis) -> dict[str, float]:
    """How the strokes' mean residuals scatter. With few strokes, the curves have absorbed that."""
    means = []
    sides = 1 if axis.cylinder.single_acting else 2
    for ports, residual in zip(run.window_ports[:sides], residuals, strict=False):
        filling = np.flatnonzero(ports == Port.FILLING)
        strokes = np.split(filling, np.flatnonzero(np.diff(run.window_times[filling]) > _PAUSE) + 1)
        means.append([residual[s].mean() for s in strokes if len(s) * BLOCK_TIME > _STROKE_TIME])
    if not axis.valve.mobile or min(map(len, means)) < _LEAST_STROKES:
        return {}
    scatter = max(float(np.sqrt(np.mean(np.square(side)))) for side in means)
    return {"stroke": max(_ANOTHER_DAY * scatter, _LEAST_STROKE_ERROR * axis.valve.rated_flow)}


def _swings(compression: np.ndarray, times: np.ndarray) -> list[float]:
    swings = [0.0]
    for flow, duration in zip(
        compression.tolist(), np.diff(times, prepend=0).tolist(), strict=True
    ):
        swings.append(max(abs(flow), swings[-1] * math.exp(-duration / _SWING_TIME)))
    return swings[1:]

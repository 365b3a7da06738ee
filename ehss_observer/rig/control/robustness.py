"""How a loop does on each plant of its family: frequency responses, margins and a step."""

import math
from typing import NamedTuple

import numpy as np

from ehss_observer.rig.control.linear_plants import margins
from ehss_observer.rig.control.loops import LinearLoop
from ehss_observer.rig.control.state_space import StateSpace

# The tracking error is quoted for a sine of this frequency in rad/s, that of the built-in motion.
SINE_FREQUENCY = 1.0
# In rad/s. Against a soft contact, a force loop's gain may pass 1 far below its crossover.
_LOWEST = 1e-3
# From this share of the crossover on, the frequencies are close together.
_CLOSE_FROM = 0.01
# Frequencies in a decade there: about thirty across a resonance with 2 % of damping.
_PER_DECADE = 2000
# Frequencies below it.
_SPARSE = 300
# A step is followed for this many times 1 / crossover, by when the integrator has settled.
_STEP_LENGTH = 20.0
# It is given at about this many times.
_STEP_POINTS = 400
# A step has settled within this share of its height.
SETTLED = 0.05


class Figures(NamedTuple):
    """`gain_margin` is a factor and `phase_margin` in degrees. Times are in s.

    `peak_sensitivity` is the largest |1 / (1 + L)|. `overshoot` and `tracking_error` are shares of
    the step and of the sine's amplitude. `settling_time` is infinite if the step outlasts its run.
    """

    gain_margin: float
    phase_margin: float
    delay_margin: float
    peak_sensitivity: float
    overshoot: float
    settling_time: float
    tracking_error: float


class Robustness(NamedTuple):
    """Each response has a row for each plant, with the nominal one first.

    `open_loop` is L = G K, and `tracking` is (r - y) / r with the feedforward. Both are at the
    `frequencies` in rad/s. `steps` are those of the feedback alone, at the `times` in s.
    """

    loop: LinearLoop
    frequencies: np.ndarray
    open_loop: np.ndarray
    tracking: np.ndarray
    times: np.ndarray
    steps: np.ndarray
    nominal: Figures
    worst: Figures

    @property
    def crossover(self) -> float:
        """In rad/s: where the nominal loop's gain first falls below 1."""
        return float(self.frequencies[np.argmax(np.abs(self.open_loop[0]) < 1)])


def robustness_of(loop: LinearLoop) -> Robustness:
    frequencies, plants = _frequencies(loop), [loop.nominal, *loop.family]
    z, controller = np.exp(1j * frequencies * loop.period), loop.controller
    responses = np.array([plant.response(z) for plant in plants])
    open_loop = responses * controller.response(z)
    driven = responses * loop.feedforward(frequencies)
    tracking = 1 - (driven + open_loop * loop.reference_model(frequencies)) / (1 + open_loop)
    stride = math.ceil(_STEP_LENGTH / loop.design.crossover / loop.period / _STEP_POINTS)
    times = loop.period * stride * np.arange(_STEP_POINTS + 1)
    steps = np.array([_step(controller.then(plant.whole()), stride) for plant in plants])
    each = [
        Figures(
            *_margins(frequencies, gains),
            *_step_figures(times, step),
            float(np.interp(SINE_FREQUENCY, frequencies, np.abs(errors))),
        )
        for gains, step, errors in zip(open_loop, steps, tracking, strict=True)
    ]
    return Robustness(loop, frequencies, open_loop, tracking, times, steps, each[0], _worst(each))


def _frequencies(loop: LinearLoop) -> np.ndarray:
    """Up to just below the Nyquist frequency, at which the controller has a zero."""
    low, high = _CLOSE_FROM * loop.design.crossover, 0.999 * math.pi / loop.period
    close = np.geomspace(low, high, round(_PER_DECADE * math.log10(high / low)))
    return np.append(np.geomspace(min(_LOWEST, low / 2), low, _SPARSE, endpoint=False), close)


def _margins(frequencies: np.ndarray, gains: np.ndarray) -> tuple[float, float, float, float]:
    """The delay margin is the least, over all crossovers, of the phase left to lose over ω."""
    gain, phase, modulus = margins(gains)
    if not modulus:
        return 0.0, 0.0, 0.0, math.inf
    crossing = np.flatnonzero(np.diff(np.abs(gains) < 1)) + 1
    delays = np.angle(-gains[crossing]) % math.tau / frequencies[crossing]
    return gain, phase, float(delays.min(initial=math.inf)), 1 / modulus


def _step(open_loop: StateSpace, stride: int) -> np.ndarray:
    """y of x[k+1] = (a - b c) x[k] + b, at every `stride`-th sample. The 1 is a last state."""
    a, b, c, _ = open_loop
    order = len(a)
    closed = np.block([[a - b @ c, b], [np.eye(1, order + 1, order)]])
    leap, states = np.linalg.matrix_power(closed, stride), [np.eye(order + 1)[order]]
    for _ in range(_STEP_POINTS):
        states.append(leap @ states[-1])
    return np.array(states)[:, :order] @ c[0]


def _step_figures(times: np.ndarray, step: np.ndarray) -> tuple[float, float]:
    last_outside = np.flatnonzero(np.abs(step - 1) > SETTLED)[-1]
    return max(0.0, float(step.max()) - 1), float(np.append(times, math.inf)[last_outside + 1])


def _worst(each: list[Figures]) -> Figures:
    """Figure by figure, so they may be of different plants."""
    columns = zip(Figures._fields, zip(*each, strict=True), strict=True)
    return Figures._make((min if "margin" in name else max)(values) for name, values in columns)

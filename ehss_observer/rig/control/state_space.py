"""The running controllers and their sampled plants as discrete state-space matrices."""

import functools
import math
from typing import NamedTuple

import numpy as np
from scipy import linalg

from ehss_observer.rig.control.design import LoopDesign, System
from ehss_observer.rig.control.linear_plants import LinearPlant
from ehss_observer.rig.control.sections import Section

# In samples. The hold delays a command by this much on average, and sampling makes that exact.
_HOLD_DELAY = 0.5


class StateSpace(NamedTuple):
    """x[k+1] = a x[k] + b u[k] and y[k] = c x[k] + d u[k], with one input and one output."""

    a: np.ndarray
    b: np.ndarray
    c: np.ndarray
    d: np.ndarray

    def then(self, other: "StateSpace") -> "StateSpace":
        """In series, with this output as the other's input."""
        gap = np.zeros((len(self.a), len(other.a)))
        return StateSpace(
            np.block([[self.a, gap], [other.b @ self.c, other.a]]),
            np.vstack([self.b, other.b @ self.d]),
            np.hstack([other.d @ self.c, other.c]),
            other.d @ self.d,
        )

    def response(self, z: np.ndarray) -> np.ndarray:
        """c (z I - a)⁻¹ b + d. With `a` made triangular, one substitution solves for every z."""
        triangle, basis = linalg.schur(self.a, "complex")
        states = np.outer(basis.conj().T @ self.b, np.ones_like(z))
        for row in reversed(range(len(triangle))):
            states[row] += triangle[row, row + 1 :] @ states[row + 1 :]
            states[row] /= z - triangle[row, row]
        return (self.c @ basis @ states + self.d)[0]


class SampledPlant(NamedTuple):
    """`system` after a further delay of `extra_samples`, which would each need a state."""

    system: StateSpace
    extra_samples: int

    def response(self, z: np.ndarray) -> np.ndarray:
        return self.system.response(z) / z**self.extra_samples

    def whole(self) -> StateSpace:
        return _delay(self.extra_samples).then(self.system)


def controller_of(design: LoopDesign, period: float) -> StateSpace:
    """What runs within its limits, with the same states: the sections, then the integral."""
    parts = list(map(_section, design.sections))
    if step := design.integral_corner * period:
        parts.append(_matrices([[1]], [[step]], [[1]], [[1 + step]]))
    return functools.reduce(StateSpace.then, parts)


def sampled(plant: LinearPlant, period: float) -> SampledPlant:
    """Exact at the samples, for a command that is held and applied late.

    With a delay of n + f samples, x[k+1] = Φ x[k] + Γ(1 - f) u[k-n] + (Γ(1) - Γ(1 - f)) u[k-n-1].
    """
    system = _in_samples(plant, period)
    fraction, samples = math.modf(round(plant.delay / period - _HOLD_DELAY, 9))
    (transition, whole), (_, late) = _held(system, 1.0), _held(system, 1 - fraction)
    core = StateSpace(transition, whole, system.c, np.zeros((1, 1)))
    if fraction:
        a = np.block([[transition, whole - late], [np.zeros((1, len(transition) + 1))]])
        core = _matrices(a, [*late, [1]], [[*system.c[0], 0]], [[0]])
    return SampledPlant(_delay(1).then(core), int(samples) - 1)


def _in_samples(plant: LinearPlant, period: float) -> System:
    """Without its delay, and with time counted in samples.

    It is realised in units of its slowest pole, or an integrator would leave it ill-conditioned.
    """
    denominator = functools.reduce(np.convolve, plant.factors, np.ones(1))
    rate = np.abs(np.roots(np.trim_zeros(denominator))).min()
    above, below = (
        np.array(each) * rate ** np.arange(len(each))[::-1]
        for each in (plant.numerator, denominator)
    )
    a, b, c = System.from_polynomials(plant.gain * above, below)
    return System(rate * period * a, rate * period * b, c)


def _held(system: System, time: float) -> tuple[np.ndarray, np.ndarray]:
    """Φ = exp(a t), and Γ = ∫ exp(a τ) b dτ from 0 to t."""
    order = len(system.a)
    both = linalg.expm(time * np.block([[system.a, system.b], [np.zeros((1, order + 1))]]))
    return both[:order, :order], both[:order, order:]


def _section(section: Section) -> StateSpace:
    b0, b1, b2, a1, a2 = section
    return _matrices([[-a1, 1], [-a2, 0]], [[b1 - a1 * b0], [b2 - a2 * b0]], [[1, 0]], [[b0]])


def _delay(samples: int) -> StateSpace:
    last = np.eye(1, samples, samples - 1)
    return _matrices(np.eye(samples, k=-1), np.eye(samples, 1), last, [[samples == 0]])


def _matrices(*matrices: object) -> StateSpace:
    return StateSpace._make(np.array(each, float) for each in matrices)

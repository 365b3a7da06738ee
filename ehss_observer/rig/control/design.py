"""From an axis's parameters to a discrete controller for each loop, by H∞ loop shaping."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import linalg

from ehss_observer.config.axis import Axis
from ehss_observer.core.errors import ConfigError
from ehss_observer.rig.control.linear_plants import (
    LinearPlant,
    Margins,
    margins,
    position_family,
    position_plant,
    supply_family,
    supply_plant,
)
from ehss_observer.rig.control.sections import Section, discretise, response

# The optimal controller has a pole at infinity; backing off keeps it implementable.
BACK_OFF = 1.1
# Every plant of the family must stay this far from -1.
LEAST_MODULUS = 0.35
# Above this, loop shaping no longer keeps the shape that it was given.
MAX_GAMMA = 4.0
# Faster than this only passes more sensor noise to the valve.
_FASTEST = 40.0
# Each try lowers the crossover to this share.
_SLOWING = 0.85
# The last of these tries is some 600 times slower than the first.
_TRIES = 40
# The position loop's integrator has its corner at this share of the crossover.
_POSITION_CORNER = 0.25
# The supply loop's has it at this share.
_SUPPLY_CORNER = 1.0
# Noise is rolled off from this multiple of the crossover.
_ROLL_OFF = 6.0
# A term in s² that is smaller than this at the crossover would only ill-condition the synthesis.
_NEGLIGIBLE = 1e-3


class System(NamedTuple):
    """A strictly proper single-input, single-output system x' = a x + b u, y = c x."""

    a: np.ndarray
    b: np.ndarray
    c: np.ndarray

    @classmethod
    def from_polynomials(cls, numerator: np.ndarray, denominator: np.ndarray) -> "System":
        order = len(denominator) - 1
        a = np.eye(order, k=-1)
        a[0] = -denominator[1:] / denominator[0]
        c = np.zeros((1, order))
        c[0, order - len(numerator) :] = numerator / denominator[0]
        # Companion matrices of widely spread poles are too ill-scaled for a Riccati solver.
        a, (scale, _) = linalg.matrix_balance(a, permute=False, separate=True)
        b, c = np.eye(order, 1) / scale[:, None], c * scale
        even = math.sqrt(np.linalg.norm(c) / np.linalg.norm(b))
        return cls(a, b * even, c / even)

    def zeros_poles_gain(self) -> tuple[np.ndarray, np.ndarray, float]:
        order = len(self.a)
        pencil = np.block([[self.a, self.b], [self.c, np.zeros((1, 1))]])
        zeros = linalg.eigvals(pencil, np.diag([1.0] * order + [0.0]))
        zeros, poles = zeros[np.abs(zeros) < 1e8], linalg.eigvals(self.a)
        response = (self.c @ np.linalg.solve(1j * np.eye(order) - self.a, self.b))[0, 0]
        return zeros, poles, float((response * np.prod(1j - poles) / np.prod(1j - zeros)).real)


@dataclass(frozen=True)
class Synthesis:
    """`controller`, in negative feedback, keeps ‖[I; K](I + GK)⁻¹[I G]‖∞ below `gamma`."""

    shaped_plant: System
    controller: System
    gamma_min: float
    gamma: float


def synthesise(shaped: System, back_off: float = BACK_OFF) -> Synthesis:
    """McFarlane and Glover's central controller, from two Riccati equations."""
    a, b, c = shaped
    x = linalg.solve_continuous_are(a, b, c.T @ c, np.eye(1))
    z = linalg.solve_continuous_are(a.T, c.T, b @ b.T, np.eye(1))
    gamma_min = math.sqrt(1 + linalg.eigvals(x @ z).real.max())
    gamma = back_off * gamma_min
    coupling = (1 - gamma**2) * np.eye(len(a)) + x @ z
    injection = gamma**2 * np.linalg.solve(coupling.T, z @ c.T)
    controller = System(a - b @ b.T @ x + injection @ c, injection, -b.T @ x)
    return Synthesis(shaped, controller, gamma_min, gamma)


class Weight(NamedTuple):
    """W = k (s + corner) / ((s + leak) (s/roll_off + 1)), with s in units of the crossover.

    With no `leak` it has an integrator. γ is `back_off` times the least.
    """

    corner: float
    leak: float = 0.0
    roll_off: float = _ROLL_OFF
    back_off: float = BACK_OFF


@dataclass(frozen=True)
class LoopDesign:
    """u = (1 + `integral_corner` / s) · `sections`(z) · e, with what is known about it."""

    crossover: float
    integral_corner: float
    sections: tuple[Section, ...]
    synthesis: Synthesis
    margins: Margins
    worst_modulus: float

    def __str__(self) -> str:
        return (
            f"gamma {self.synthesis.gamma:.2f}, target crossover {self.crossover:.1f} rad/s,"
            f" gain margin {20 * math.log10(self.margins.gain):.1f} dB,"
            f" phase margin {self.margins.phase:.0f}°,"
            f" worst-case modulus margin {self.worst_modulus:.2f}"
        )


def design_position_loop(axis: Axis) -> LoopDesign:
    plant, family, chosen = position_plant(axis), position_family(axis), axis.controller.bandwidth
    if not chosen:
        return _fastest(plant, family, _FASTEST, _POSITION_CORNER, axis.driver.rate)
    design = _design(plant, family, chosen, _POSITION_CORNER, axis.driver.rate)
    if design is None or design.worst_modulus == 0:
        raise ConfigError(
            f"controller.bandwidth is {chosen:g} rad/s, at which this axis may be unstable."
            " Lower it, or leave it out."
        )
    return design


def design_supply_loop(axis: Axis) -> LoopDesign:
    fastest = min(_FASTEST, 1 / axis.supply.relief_time_constant)
    return _fastest(
        supply_plant(axis), supply_family(axis), fastest, _SUPPLY_CORNER, axis.driver.rate
    )


def _fastest(
    plant: LinearPlant, family: list[LinearPlant], start: float, corner: float, rate: float
) -> LoopDesign:
    for crossover in start * _SLOWING ** np.arange(_TRIES):
        design = _design(plant, family, float(crossover), corner, rate)
        if design and design.worst_modulus >= LEAST_MODULUS and design.synthesis.gamma < MAX_GAMMA:
            return design
    raise ConfigError(
        "No robust controller exists for these parameters."
        " Check the units of cylinder.mass, cylinder.damping and valve.time_constant."
    )


def _design(
    plant: LinearPlant, family: list[LinearPlant], crossover: float, corner: float, rate: float
) -> LoopDesign | None:
    shaped = shape(plant, crossover, Weight(corner), rate)
    if shaped is None:
        return None
    sections, synthesis = shaped
    frequencies = np.geomspace(crossover / 100, 0.999 * math.pi * rate, 4000)
    z = np.exp(1j * frequencies / rate)
    controller = response(sections, z) * (1 + corner * crossover / rate * z / (z - 1))
    worst = min(margins(controller * other.response(frequencies)).modulus for other in family)
    nominal = margins(controller * plant.response(frequencies))
    return LoopDesign(crossover, corner * crossover, sections, synthesis, nominal, worst)


def shape(
    plant: LinearPlant, crossover: float, weight: Weight, rate: float
) -> tuple[tuple[Section, ...], Synthesis] | None:
    """The controller's sections, less any integrator, for a plant that is all poles and a delay."""
    corner, leak, roll_off = weight.corner, weight.leak, min(weight.roll_off, rate / crossover)
    half_delay = plant.delay * crossover / 2
    above, below = ([1, corner], [1, leak]) if corner != leak else ([1], [1])
    numerator = np.polymul([-half_delay, 1], above)
    factors = [_scaled(factor, crossover) for factor in plant.factors]
    denominator = np.polymul([half_delay, 1], np.polymul([1 / roll_off, 1], below))
    for factor in factors:
        denominator = np.polymul(denominator, factor)
    scale = float(abs(np.polyval(denominator, 1j) / np.polyval(numerator, 1j)))
    try:
        synthesis = synthesise(
            System.from_polynomials(scale * numerator, denominator), weight.back_off
        )
    except (np.linalg.LinAlgError, ValueError):
        return None
    zeros, poles, gain = synthesis.controller.zeros_poles_gain()
    # An unstable controller would run away whenever the valve saturates.
    if poles.real.max() >= 0:
        return None
    poles, gain = np.append(poles, -roll_off), gain * scale * roll_off
    if leak:
        zeros, poles = np.append(zeros, -corner), np.append(poles, -leak)
    return discretise(zeros, poles, gain, crossover / rate), synthesis


def _scaled(factor: tuple[float, ...], crossover: float) -> np.ndarray:
    """The polynomial in s/crossover, less any leading term too fast to matter to the synthesis."""
    scaled = np.array(factor) * crossover ** np.arange(len(factor) - 1, -1, -1)
    return scaled[1:] if len(scaled) == 3 and scaled[0] < _NEGLIGIBLE else scaled

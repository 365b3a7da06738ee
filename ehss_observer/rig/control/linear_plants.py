"""Linear models of the position and supply loops, and a controller's stability margins."""

import itertools
import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ehss_observer.config.axis import Axis
from ehss_observer.model.chambers import Chambers

# A command is applied one sample after the one that it answers, and then held for another.
DELAY_SAMPLES = 1.5
# Gain and stiffness may be off by this share, and the delay longer by this time in s.
SPREAD = 0.4
EXTRA_DELAY = 0.005
# Shares of the stroke. The oil is stiffest near the ends, and softest near the middle.
PLACES = 0.1, 0.5, 0.9
# Leakage and the valve's pressure feedback always damp at least this much.
LEAST_DAMPING = 0.02
# A boom bounces far slower than its cylinder alone suggests. This is a long one's rate, in rad/s.
_SLOWEST_BOUNCE = 9.0
# With one chamber open to the tank, and a payload, this share of ω² is left.
_ONE_CHAMBER = 0.25
# Crossing the dead band, raising the pump and opening a counterbalance valve, in s.
_STARTING_DELAY = 0.05


@dataclass(frozen=True)
class LinearPlant:
    """gain · exp(-delay · s) · numerator(s) / Π factors(s). All are polynomials in s."""

    gain: float
    factors: tuple[tuple[float, ...], ...]
    delay: float
    numerator: tuple[float, ...] = (1.0,)

    def response(self, frequencies: np.ndarray) -> np.ndarray:
        s = 1j * frequencies
        lags = np.prod([np.polyval(factor, s) for factor in self.factors], axis=0)
        return self.gain * np.exp(-self.delay * s) * np.polyval(self.numerator, s) / lags


def position_plant(
    axis: Axis, gain: float = 1, stiffness: float = 1, travel: float = 0.5, delay: float = 0
) -> LinearPlant:
    """From velocity demand to position: 1 / (s · spool(s) · (s²/ω² + 2ζ s/ω + 1))."""
    model, cylinder = axis.calibration, axis.cylinder
    resonance = Chambers(axis).resonance(travel * cylinder.stroke) * math.sqrt(stiffness)
    damping = max(model.damping / cylinder.mass / (2 * resonance), LEAST_DAMPING)
    inertia = (model.natural_frequency**-2,) if model.natural_frequency else ()
    factors = (
        (1.0, 0.0),
        (*inertia, model.time_constant, 1.0),
        (resonance**-2, 2 * damping / resonance, 1.0),
    )
    return LinearPlant(gain, factors, DELAY_SAMPLES / axis.driver.rate + delay)


def position_family(axis: Axis) -> list[LinearPlant]:
    """The plants that a position controller must hold: gain, stiffness, stroke and delay varied."""
    low, high = 1 - SPREAD, 1 + SPREAD
    corners = itertools.product((low, high), (low, 1, high), PLACES, (0, EXTRA_DELAY))
    family = [position_plant(axis, *corner) for corner in corners]
    if axis.valve.compensated or axis.supply.load_sensing or any(axis.cylinder.counterbalanced):
        family += _softer_plants(axis)
    return family


def _softer_plants(axis: Axis) -> list[LinearPlant]:
    """A valve that meters only the way in leaves the load on a softer spring, and starts late."""
    softest = _ONE_CHAMBER
    if "cylinder.mass" not in axis.given:
        guessed = Chambers(axis).resonance(axis.cylinder.stroke / 2)
        softest = min(softest, (_SLOWEST_BOUNCE / guessed) ** 2)
    corners = itertools.product(np.geomspace(softest, 1, 5).tolist(), (0, _STARTING_DELAY))
    return [position_plant(axis, stiffness=soft, delay=delay) for soft, delay in corners]


def supply_plant(axis: Axis, gain: float = 1, delay: float = 0) -> LinearPlant:
    """From pressure demand to supply pressure."""
    lag = (axis.supply.relief_time_constant, 1.0)
    return LinearPlant(gain, (lag,), DELAY_SAMPLES / axis.driver.rate + delay)


def supply_family(axis: Axis) -> list[LinearPlant]:
    corners = itertools.product((1 - SPREAD, 1 + SPREAD), (0, EXTRA_DELAY))
    return [supply_plant(axis, *corner) for corner in corners]


class Margins(NamedTuple):
    """Gain margin as a factor, phase margin in degrees, and the least distance from -1."""

    gain: float
    phase: float
    modulus: float


def margins(loop: np.ndarray) -> Margins:
    """Margins of a loop that is stable but for its integrators, on a fine frequency grid.

    All are zero if it encircles -1.
    """
    turn = np.unwrap(np.angle(1 + loop))
    # Integrators make the phase start as low as -180°; a stable loop unwinds that to zero.
    if abs(turn[-1] - (math.tau if turn[0] > math.pi / 2 else 0)) > math.pi / 2:
        return Margins(0.0, 0.0, 0.0)
    size = np.abs(loop)
    negative = (np.diff(np.sign(loop.imag)) != 0) & (loop.real[1:] < 0) & (size[1:] < 1)
    unity = np.diff(np.sign(size - 1)) != 0
    return Margins(
        float(1 / size[1:][negative].max(initial=1e-9)),
        float(np.degrees(np.abs(np.angle(-loop[1:][unity]))).min(initial=180)),
        float(np.abs(1 + loop).min()),
    )

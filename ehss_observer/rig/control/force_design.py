"""The force loop's H∞ controller, and the stiffest spring that it can play."""

import bisect
import math
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from ehss_observer.config.axis import Axis
from ehss_observer.core.errors import ConfigError
from ehss_observer.rig.control.design import LEAST_MODULUS, MAX_GAMMA, LoopDesign, Weight, shape
from ehss_observer.rig.control.force_plants import (
    NO_LOOP,
    Case,
    Filters,
    choose_filters,
    contact_plant,
    force_cases,
    force_plant,
)
from ehss_observer.rig.control.linear_plants import margins
from ehss_observer.rig.control.sections import response

# Crossovers are tried from this share of the sampling rate, in rad/s for each Hz, at which the
# delay alone takes 17° of phase.
_FASTEST = 0.2
# Each is this share of the one before.
_SLOWING = 0.93
# The last of these tries is some 100 times slower than the first.
_TRIES = 64
# The loop is shaped with each of these, and the fastest result is kept.
_WEIGHTS = (
    # An early roll-off keeps clear of a sharp resonance.
    Weight(0.0, roll_off=1.5),
    # Backing off gives a little lead, for a resonance that is further away.
    Weight(0.0, roll_off=20.0, back_off=2.0),
    # The most lead suits a slow spool.
    Weight(0.0, roll_off=20.0, back_off=1.02),
    # A quick spool leaves phase to spend on a lag, which lowers the gain at the resonance.
    Weight(3.0, leak=1.0, roll_off=20.0, back_off=1.02),
)
# A spring and damper may bring the loop this near to -1.
_SPRING_MODULUS = 0.2
# The stiffest spring is sought among these shares of the oil's stiffness.
_SPRING_SHARES = 0.7 ** np.arange(20)


@dataclass(frozen=True)
class ForceDesign(LoopDesign):
    """From the force's error in N to a rate of force in N/s. The observer is its integrator.

    Any spring up to `most_stiffness` in N/m is stable, with any damper up to `most_damping` in
    N s/m. Both are the piston's.
    """

    filters: Filters
    most_stiffness: float
    most_damping: float


def design_force_loop(axis: Axis) -> ForceDesign:
    """Shaped on the blocked piston, and slowed until it holds the whole family."""
    filters, cases, frequencies = choose_filters(axis), force_cases(axis), frequencies_of(axis)
    family = [contact_plant(axis, case, filters).response(frequencies) for case in cases]
    designs = [_fastest(axis, weight, family) for weight in _WEIGHTS]
    best = max(filter(None, designs), key=lambda each: bandwidth_of(axis, each), default=None)
    if best is None:
        raise ConfigError(NO_LOOP)
    controller = response(best.sections, np.exp(1j * frequencies / axis.driver.rate))
    loops = [controller * plant for plant in family]
    share = _stiffest_spring(loops, cases, frequencies, filters.velocity, best.crossover)
    stiffness = share * min(case.stiffness for case in cases)
    return ForceDesign(
        **vars(best),
        filters=filters,
        most_stiffness=stiffness,
        most_damping=stiffness / best.crossover,
    )


def frequencies_of(axis: Axis) -> np.ndarray:
    """In rad/s: close enough for a resonance with 2 % of damping, and sparse far below any."""
    nyquist = 0.999 * math.pi * axis.driver.rate
    return np.append(np.geomspace(1e-3, 5, 80, endpoint=False), np.geomspace(5, nyquist, 560))


def bandwidth_of(axis: Axis, design: LoopDesign) -> float:
    """In rad/s: where the blocked piston's force first falls 3 dB short of its reference."""
    frequencies = frequencies_of(axis)
    loop = response(design.sections, np.exp(1j * frequencies / axis.driver.rate))
    loop *= force_plant(axis).response(frequencies)
    return float(frequencies[np.argmax(np.abs(loop / (1 + loop)) < math.sqrt(0.5))])


def keeps_modulus(loops: Iterable[np.ndarray], least: float) -> bool:
    return all(margins(loop).modulus >= least for loop in loops)


def _fastest(axis: Axis, weight: Weight, family: list[np.ndarray]) -> LoopDesign | None:
    plant, rate, frequencies = force_plant(axis), axis.driver.rate, frequencies_of(axis)
    z, robust = np.exp(1j * frequencies / rate), {}

    def is_robust(index: int) -> bool:
        crossover = _FASTEST * rate * _SLOWING**index
        shaped = shape(plant, crossover, weight, rate)
        if shaped is None or shaped[1].gamma_min >= MAX_GAMMA:
            return False
        controller = response(shaped[0], z)
        worst = math.inf
        for other in family:
            if (worst := min(worst, margins(controller * other).modulus)) < LEAST_MODULUS:
                return False
        nominal = margins(controller * plant.response(frequencies))
        robust[index] = LoopDesign(crossover, 0.0, *shaped, nominal, worst)
        return True

    return robust.get(bisect.bisect_left(range(_TRIES), True, key=is_robust))


def _stiffest_spring(
    loops: list[np.ndarray], cases: list[Case], frequencies: np.ndarray, lag: float, rate: float
) -> float:
    """As a share of the oil's stiffness, with a damper of up to that spring over `rate` in 1/s.

    Spring and damper Z feed the position back too, which makes each loop L (1 + Z / M).
    """
    s, softest = 1j * frequencies, min(case.stiffness for case in cases)
    damper = s / rate / (lag * s + 1)
    springs = [
        softest * loop / np.polyval(case.mechanics, s)
        for loop, case in zip(loops, cases, strict=True)
    ]
    for share in _SPRING_SHARES.tolist():
        with_each = (
            loop + share * kind * spring
            for loop, spring in zip(loops, springs, strict=True)
            for kind in (1, damper, 1 + damper)
        )
        if keeps_modulus(with_each, _SPRING_MODULUS):
            return float(share)
    return 0.0

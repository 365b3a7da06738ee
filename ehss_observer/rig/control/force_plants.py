"""Linear models of the force loop, for a piston that is free, blocked, or anything between.

    F' = K (w - v)        m v' + c v + k x = F

F is the pressures' force and K the oil's stiffness. w is the valve's flow as a piston velocity, and
k the stiffness of what the load touches. The loop's output u is a rate of force, and the valve is
asked for w = u / K, plus the piston's velocity and a flow observer's correction.
"""

import functools
import itertools
import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ehss_observer.config.axis import Axis
from ehss_observer.core.errors import ConfigError
from ehss_observer.model.chambers import Chambers
from ehss_observer.rig.control.feedforward import ValveInverse
from ehss_observer.rig.control.linear_plants import (
    DELAY_SAMPLES,
    LEAST_DAMPING,
    PLACES,
    SPREAD,
    LinearPlant,
)

# The valve's gain may be off by this share. The pressures' part in it is measured and inverted.
_GAIN_SPREAD = 0.25
# The spool's lag as a share of the stated one, with the extra delay in s: a quick and a slow valve.
_VALVES = (0.7, 0.0), (1.3, 0.002)
# The moving mass may be this many times the stated one, or that share of it.
_MASS_SPREAD = 2.0
# Contacts from free to rigid, as multiples of the oil's stiffness.
CONTACTS = 0.0, 0.01, 0.1, 0.3, 1.0, 3.0, 10.0, 1000.0
# This share of the velocity is fed forward at once. More would drive a strong valve's piston on.
QUICK_SHARE = 1 / (1 + _GAIN_SPREAD)
# Half of the rest follows once the observer has corrected that gain. What is left damps a contact.
SLOW_SHARE = (1 - QUICK_SHARE) / 2
# That takes this many of the observer's time constants.
SLOW_LAGS = 2.0
# The observer's time constant is at least this many of the valve's lags.
_OBSERVER_LAGS = 2.0
# A filter on the velocity that is quicker than this share of the spool's lag gains little.
_QUICKEST_FILTER = 1 / 6
# The position's noise may shake the valve by this share of its full speed.
_MOST_NOISE = 0.03
# Either time constant is doubled at most this often.
_DOUBLINGS = 10
# Both must leave the piston stable with only this share of its damping.
_DAMPING_LEFT = 0.7
NO_LOOP = "no force loop is robust with this cylinder.mass, cylinder.damping and valve"


class Filters(NamedTuple):
    """Time constants in s: of the flow observer, and of the velocity that is fed forward."""

    observer: float
    velocity: float


class Case(NamedTuple):
    """One machine of the family, in SI units.

    `gain`, `oil` and `lag` are multiples of the stated valve's gain, oil's stiffness and spool's
    lag. `stiffness` is the stated K at this place of the stroke, and `contact` is k.
    """

    gain: float
    oil: float
    lag: float
    delay: float
    stiffness: float
    mass: float
    damping: float
    contact: float

    @property
    def mechanics(self) -> tuple[float, float, float]:
        """m s² + c s + k."""
        return self.mass, self.damping, self.contact


def oil_stiffness(axis: Axis, position: float) -> float:
    """K = A_a²/C_a + A_b²/C_b, in N/m."""
    return axis.cylinder.mass * Chambers(axis).resonance(position) ** 2


def force_plant(axis: Axis) -> LinearPlant:
    """From the demanded rate of force to the force, on a blocked piston: 1 / (s · spool(s))."""
    return LinearPlant(1.0, ((1.0, 0.0), _spool(axis, 1.0)), DELAY_SAMPLES / axis.driver.rate)


def force_family(axis: Axis) -> list[LinearPlant]:
    """The plants that a force controller must hold, with feedforward and observer at work."""
    filters = choose_filters(axis)
    return [contact_plant(axis, case, filters) for case in force_cases(axis)]


def force_cases(axis: Axis, contacts: Sequence[float] = CONTACTS) -> list[Case]:
    """Place and mass act only through their resonance, so three pairs of them span its range."""
    stiffnesses = sorted(oil_stiffness(axis, place * axis.cylinder.stroke) for place in PLACES)
    masses = [axis.cylinder.mass * share for share in (_MASS_SPREAD, 1, 1 / _MASS_SPREAD)]
    cases = []
    for contact, (stiffness, mass), gain, oil, valve in itertools.product(
        contacts,
        zip(stiffnesses, masses, strict=True),
        (1 + _GAIN_SPREAD, 1 - _GAIN_SPREAD),
        (1 + SPREAD, 1 - SPREAD),
        _VALVES,
    ):
        critical = 2 * math.sqrt(mass * stiffness * (oil + contact))
        damping = max(axis.calibration.damping, LEAST_DAMPING * critical)
        cases.append(Case(gain, oil, *valve, stiffness, mass, damping, contact * stiffness))
    return cases


def choose_filters(axis: Axis) -> Filters:
    """The quickest that do not excite the load's resonance, which they reach half a turn late.

    The observer must also be stable alone, as it is while the speed is limited.
    """
    lag, period = axis.calibration.time_constant, 1 / axis.driver.rate
    quiet = axis.calibration.position_noise / (_MOST_NOISE * ValveInverse(axis).fastest_in)
    observer = _OBSERVER_LAGS * (lag + DELAY_SAMPLES * period)
    velocity = max(_QUICKEST_FILTER * lag, quiet, period)
    cases = [case._replace(damping=_DAMPING_LEFT * case.damping) for case in force_cases(axis)]
    for _ in range(_DOUBLINGS):
        if all(_is_stable(axis, case, Filters(observer, math.inf)) for case in cases):
            for doublings in range(_DOUBLINGS):
                filters = Filters(observer, velocity * 2**doublings)
                if all(_is_stable(axis, case, filters) for case in cases):
                    return filters
        observer *= 2
    raise ConfigError(NO_LOOP)


def contact_plant(axis: Axis, case: Case, filters: Filters) -> LinearPlant:
    """From u to F. With the valve V, its model V₀, the observer's lag Q and the feedforward H:

        F / u = V M / (s [(1 - Q V₀) (M / oil + K) + V (Q M - (H - Q) K)])

    M is m s² + c s + k. Delays inside the bracket are Padé's, of second order.
    """
    delay = DELAY_SAMPLES / axis.driver.rate
    ahead, behind = _pade(delay + case.delay)
    model_ahead, model_behind = _pade(delay)
    model_lags = _times(model_behind, _spool(axis, 1.0))
    observer, (fed, fed_lags) = (filters.observer, 1.0), _feedforward(filters)
    mechanics = np.array(case.mechanics) / case.stiffness
    uncorrected = _times(
        np.polysub(_times(observer, model_lags), model_ahead),
        np.polyadd(mechanics / case.oil, [1.0]),
        _times(behind, _spool(axis, case.lag), fed_lags),
    )
    returned = np.polysub(_times(np.polyadd(mechanics, [1.0]), fed_lags), _times(fed, observer))
    bracket = np.polyadd(uncorrected, case.gain * _times(ahead, model_lags, returned))
    # A free piston's M has a factor s, which cancels the integrator.
    zeros, integrator = (mechanics, ((1.0, 0.0),)) if case.contact else (mechanics[:-1], ())
    numerator = _times(zeros, behind, observer, model_lags, fed_lags)
    factors = (*integrator, tuple(bracket.tolist()))
    return LinearPlant(case.gain, factors, delay + case.delay, tuple(numerator.tolist()))


def _is_stable(axis: Axis, case: Case, filters: Filters) -> bool:
    return bool(np.roots(contact_plant(axis, case, filters).factors[-1]).real.max() < 0)


def _feedforward(filters: Filters) -> tuple[Sequence[float], Sequence[float]]:
    """H = quick / (T s + 1) + slow / (T_slow s + 1), as numerator and denominator."""
    if math.isinf(filters.velocity):
        return (0.0,), (1.0,)
    quick, slow = filters.velocity, SLOW_LAGS * filters.observer
    numerator = QUICK_SHARE * slow + SLOW_SHARE * quick, QUICK_SHARE + SLOW_SHARE
    return numerator, (quick * slow, quick + slow, 1.0)


def _spool(axis: Axis, lag: float) -> tuple[float, ...]:
    model = axis.calibration
    inertia = ((lag / model.natural_frequency) ** 2,) if model.natural_frequency else ()
    return *inertia, lag * model.time_constant, 1.0


def _pade(delay: float) -> tuple[Sequence[float], Sequence[float]]:
    square = delay * delay / 12
    return (square, -delay / 2, 1.0), (square, delay / 2, 1.0)


def _times(*polynomials: Sequence[float] | np.ndarray) -> np.ndarray:
    return np.asarray(functools.reduce(np.convolve, polynomials))

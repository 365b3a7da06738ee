"""Pass or fail against a limit, at the limit's oil temperature."""

import math
from typing import NamedTuple

import numpy as np

from ehss_observer.config.axis import Axis
from ehss_observer.core.units import BAR
from ehss_observer.model.circuits import make_circuit
from ehss_observer.model.oil import viscosity
from ehss_observer.verdict.hold_test.balance import (
    Losses,
    gain,
    least_piston_leak,
    loaded_side,
    losses,
    shut_in,
)
from ehss_observer.verdict.hold_test.limit import Limit
from ehss_observer.verdict.hold_test.seconds import LEAST_LOAD, LEAST_TIME, Readings

# In °C: the coldest oil that a machine is worked with, so the coldest that unknown oil can be.
_COLDEST = -20.0
# In °C: the hottest that unknown oil is taken to be. A parked cylinder stays well below a hot tank.
_HOTTEST = 60.0
# A reading from this on is likelier to be in °F than to be a parked cylinder's.
_MAY_BE_FAHRENHEIT = 80.0
# A thermometer counts if it has read for this share of the hold.
_READ_SHARE = 0.9
# A sink is not steady if its travel is this many times that of the line through it.
_CURVED = 1.1
PASS, FAIL, UNDECIDED = "pass", "fail", "undecided"
_NOT_SHUT_IN = "This valve has too little overlap to shut the cylinder in."
_CLIPPED = (
    "A reading is clipped at the end of its sensor's range, so oil may have left unseen. Lighten"
    " the load, or park the piston elsewhere."
)
_UNEXPLAINED = (
    "The side with the higher pressure gained oil, which no leak explains. Check that pressure_a"
    " and pressure_b are not swapped, that the position rises as the rod extends, and that the pump"
    " is stopped."
)


class OilRange(NamedTuple):
    """In °C. Oil that is not `known` has the range of any working oil."""

    coldest: float
    hottest: float
    known: bool

    @classmethod
    def of(cls, temperatures: np.ndarray) -> "OilRange":
        """From a reading for each second, which is NaN where there is none."""
        read = temperatures[np.isfinite(temperatures)].tolist()
        read += [(each - 32) / 1.8 for each in read if each >= _MAY_BE_FAHRENHEIT]
        if read and np.isfinite(temperatures).mean() >= _READ_SHARE:
            return cls(min(read), max(read), True)
        return cls(min([_COLDEST, *read]), max([_HOTTEST, *read]), False)

    def factors(self, iso_grade: float, temperature: float) -> tuple[float, float]:
        """The least and the most by which a leak is multiplied in oil at `temperature`, in °C.

        q(T) / q(T_hold) = (ν(T_hold) / ν(T))^m. A laminar gap has m = 1 and a turbulent hole
        m = 0, and one hold cannot tell which the leak is.
        """
        there = viscosity(iso_grade, temperature)
        least, most = (viscosity(iso_grade, each) / there for each in (self.hottest, self.coldest))
        return min(1.0, least), max(1.0, most)

    def __str__(self) -> str:
        ends = dict.fromkeys(str(round(each)) for each in (self.coldest, self.hottest))
        return f"{' to '.join(ends)} °C"


class HoldTest(NamedTuple):
    """In SI units. `reason` says why the result is undecided.

    `at_limit` is the least and the most that the limit's figure can be, at the limit's temperature.
    """

    result: str
    reason: str
    limit: Limit
    start: float = math.nan
    duration: float = 0.0
    drift: float = math.nan
    losses: Losses | None = None
    oil: OilRange | None = None
    at_limit: tuple[float, float] | None = None


def judge(hold: Readings, steps: np.ndarray, axis: Axis, limit: Limit) -> HoldTest:
    """It passes or fails only by two standard deviations, however the leak follows the oil."""
    if hold.duration < LEAST_TIME:
        reason = (
            f"The piston never rested for {LEAST_TIME:g} s clear of its end stops. Motion against"
            " the load is no rest, so if it only drifted, the two pressures may be swapped."
        )
        return HoldTest(UNDECIDED, reason, limit)
    drift = _drift(hold, float(steps[0]))
    oil = OilRange.of(hold.temperature)
    test = HoldTest(UNDECIDED, "", limit, float(hold.time[0]), hold.duration, drift, oil=oil)
    if reason := _unseen(hold, axis):
        return test._replace(reason=reason)
    found, loaded = losses(hold, axis, steps), loaded_side(hold, axis)
    test = test._replace(losses=found)
    value, margin = found.total, 2 * found.deviation
    viscous, area = value + margin, (axis.cylinder.area_a, axis.cylinder.area_b)[loaded]
    if limit.is_drift:
        value, margin = abs(drift), float(steps[0]) / hold.duration
        # Friction can hold the piston against the trickle of cold oil, but not against more: q / A.
        viscous = max(value + margin, viscous / area)
    fall, rise = oil.factors(axis.fluid.iso_grade, limit.temperature)
    least, most = max(0.0, value - margin) * fall, value + margin + (rise - 1) * viscous
    within, beyond = value + margin <= limit.value, value - margin > limit.value
    if _gains_oil(hold, axis, found, limit.value * (area if limit.is_drift else 1) / rise):
        return test._replace(reason=_UNEXPLAINED, losses=None)
    shut = shut_in(hold, axis)[loaded]
    if not (within or limit.is_drift or shut.any()):
        return _judge_piston(test, least_piston_leak(hold, axis, steps), fall)
    test = test._replace(at_limit=(least, most))
    if least > limit.value:
        return test._replace(result=FAIL)
    if hold.clipped:
        return test._replace(reason=_CLIPPED, at_limit=None)
    if beyond:
        return test._replace(reason=_other_oil(oil, limit, "hotter"))
    # A difference tests the seal only in the seconds whose oil was counted.
    counted = hold.pressures[:, shut] if shut.any() else hold.pressures
    if np.abs(np.subtract(*counted)).max() < LEAST_LOAD:
        return test._replace(
            reason="Both sides have the same pressure, so a worn seal would pass no oil. One may"
            " have made them equal. Test again right after lifting the load."
        )
    if not within:
        return test._replace(reason="It is too close to tell. Hold for longer, or retract further.")
    if most > limit.value:
        return test._replace(reason=_other_oil(oil, limit, "colder"))
    return test._replace(result=PASS)


def _drift(hold: Readings, step: float) -> float:
    """In m/s. A fitted line has the least noise, but understates a sink that comes to an end."""
    slope = float(np.polyfit(hold.time - hold.time[0], hold.position, 1)[0])
    mean = float(hold.position[-1] - hold.position[0]) / hold.duration
    return mean if abs(mean) > _CURVED * abs(slope) + 2 * step / hold.duration else slope


def _gains_oil(hold: Readings, axis: Axis, found: Losses, allowed: float) -> bool:
    """A running pump may seep in through a sound spool, but not by the `allowed` leak in m³/s."""
    if np.ptp(hold.pressures.mean(axis=1)) < LEAST_LOAD:
        return False
    return gain(hold, axis) > max(2 * found.deviation, min(axis.calibration.error.shut, allowed))


def _judge_piston(test: HoldTest, piston: Losses | None, fall: float) -> HoldTest:
    """Where a valve may have opened, only the oil that came past the piston can fail a cylinder."""
    least = piston.total - 2 * piston.deviation if piston else 0.0
    if least * fall > test.limit.value:
        return test._replace(result=FAIL, losses=piston)
    if test.oil and least > test.limit.value:
        return test._replace(reason=_other_oil(test.oil, test.limit, "hotter"), losses=piston)
    return test._replace(
        reason="A shock or counterbalance valve may have let that oil out. Check"
        " valve.shock_pressure, or lighten the load."
    )


def _other_oil(oil: OilRange, limit: Limit, how: str) -> str:
    """Why the oil's temperature leaves it open. `how` is "colder" or "hotter"."""
    effect = f"{how} oil leaks {'less' if how == 'colder' else 'more'}"
    if not oil.known:
        return (
            f"The oil's temperature is not known, and {effect}. Give it, as in --oil-temperature"
            " 45, or log it."
        )
    remedy = "Warm it" if how == "colder" else "Let it cool"
    return (
        f"The oil was {how} than the limit's, and {effect}. {remedy} to"
        f" {limit.temperature:.3g} °C, and test again."
    )


def why_no_hold(axis: Axis) -> str:
    """Empty unless no hold of this axis can be judged, whichever side has the load."""
    if any(make_circuit(axis).seals):
        return ""
    return f"{_NOT_SHUT_IN} So no hold test can tell anything: work it under load instead."


def _unseen(hold: Readings, axis: Axis) -> str:
    loaded = loaded_side(hold, axis)
    if not make_circuit(axis).seals[loaded]:
        return _NOT_SHUT_IN
    if hold.pressures[loaded].max() < LEAST_LOAD:
        return f"The load is too light: it must give {LEAST_LOAD / BAR:g} bar at least."
    return ""

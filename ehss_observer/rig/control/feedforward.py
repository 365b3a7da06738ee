"""Feedforward: the valve's inverse, which makes it look linear, and the estimated leaks."""

import math
from bisect import bisect_right

import numpy as np

from ehss_observer.config.axis import Axis
from ehss_observer.model.circuits import Circuit, make_circuit

# The dead band is crossed over this share of full speed. A jump would turn noise into rattle.
_CREEP = 0.01
# What a load-sensing pump usually keeps above the load, in Pa.
_SENSING_MARGIN = 20e5
# An estimate older than this is of an observer that has gone.
_MAX_AGE = 0.1
# Switching on or off is spread over this time.
_FADE_TIME = 0.1


class ValveInverse:
    """Inverts the unloaded steady velocity at nominal supply pressure.

    `meters_in` says that a compensator or the pump holds the drop over the filling edge. That edge
    alone then sets the speed, whatever the supply pressure reads. Of the dead band, the share
    `overlap_left` is not inverted.
    """

    def __init__(self, axis: Axis, overlap_left: float = 0.0) -> None:
        circuit = make_circuit(axis)
        self.meters_in = circuit.COMPENSATED or axis.supply.load_sensing
        spools = np.linspace(-1, 1, 401)
        speeds = np.array([_steady_velocity(axis, circuit, s) for s in spools.tolist()])
        self.fastest_out, self.fastest_in = float(speeds.max()), float(-speeds.min())
        creep = _CREEP * self.fastest_in
        rising = np.diff(np.maximum.accumulate(speeds), prepend=-np.inf) > 0
        keep = rising & (np.abs(speeds) >= creep)
        self._speeds: list[float] = speeds[keep].tolist()
        left = overlap_left * max(0.0, float(np.mean(circuit.edges.corners)))
        self._spools: list[float] = (spools - left * np.sign(speeds))[keep].tolist()

    def spool(self, velocity: float) -> float:
        """Beyond full speed, it extrapolates past ±1."""
        return _interpolate(velocity, self._speeds, self._spools)

    def velocity(self, spool: float) -> float:
        velocity = _interpolate(spool, self._spools, self._speeds)
        return max(self._speeds[0], min(self._speeds[-1], velocity))


def _interpolate(x: float, xs: list[float], ys: list[float]) -> float:
    """For one number, this is many times as fast as numpy's."""
    i: int = bisect_right(xs, x, 1, len(xs) - 1)
    return ys[i - 1] + (x - xs[i - 1]) / (xs[i] - xs[i - 1]) * (ys[i] - ys[i - 1])


def _steady_velocity(axis: Axis, circuit: Circuit, spool: float) -> float:
    """In m/s. A plain valve on a load-sensing pump gives v = k sqrt(margin) / A."""
    if circuit.COMPENSATED or not axis.supply.load_sensing:
        return circuit.steady_velocity(spool, axis.supply.pressure)
    k_pa, _, k_pb, _ = circuit.edges.conductances(spool)
    term, *_ = circuit.pressure_terms(0.0, 0.0, _SENSING_MARGIN)
    return term * (k_pa / axis.cylinder.area_a - k_pb / axis.cylinder.area_b)


class LeakCompensation:
    """The velocity that the leaks cost at a fixed valve opening.

    With the load unchanged, both chambers' pressures shift until the edges make up the loss, which
    leaves δv = (f_a A_a² - f_b A_b²) / (A_a³ + A_b³). Where the filling edge alone sets the flow,
    only the filling chamber's loss counts: δv = f_a / A_a outward, and -f_b / A_b inward.

    The observer takes the command really applied, so opening the valve further hides nothing.
    """

    def __init__(self, axis: Axis, valve: ValveInverse) -> None:
        area_a, area_b = axis.cylinder.area_a, axis.cylinder.area_b
        cubes = area_a**3 + area_b**3
        # Of the two chambers' losses: moving out, and moving in.
        self._weights = (
            ((1 / area_a, 0.0), (0.0, 1 / area_b))
            if valve.meters_in
            else ((area_a**2 / cubes, area_b**2 / cubes),) * 2
        )
        self._bound = axis.controller.leak_feedforward_limit * valve.fastest_in
        self._fade = 1 / (axis.driver.rate * _FADE_TIME)
        self._velocities, self._share = [0.0, 0.0], 0.0
        self._valid_until = -math.inf

    def take(self, time: float, internal: float, out_a: float, out_b: float, valid: bool) -> None:
        from_a, into_b = internal + out_a, internal - out_b
        lost = [of_a * from_a + of_b * into_b for of_a, of_b in self._weights]
        if valid and math.isfinite(sum(lost)):
            self._velocities = [max(-self._bound, min(self._bound, each)) for each in lost]
            self._valid_until = time + _MAX_AGE
        else:
            self._valid_until = -math.inf

    def velocity(self, time: float, inward: bool = False) -> float:
        """To add to the demand."""
        change = self._fade if time < self._valid_until else -self._fade
        self._share = max(0.0, min(1.0, self._share + change))
        return self._share * self._velocities[inward]

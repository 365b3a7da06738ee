"""The spool position that gives a velocity, which makes the valve look linear to the loop."""

from bisect import bisect_right

import numpy as np

from ehss_observer.model.circuits import Circuit, make_circuit
from ehss_observer.parameters.axis import Axis

# The dead band is crossed over this share of full speed. A jump would turn noise into rattle.
_CREEP = 0.01
# What a load-sensing pump usually keeps above the load, in Pa.
_SENSING_MARGIN = 20e5


class ValveInverse:
    """Inverts the unloaded steady velocity at nominal supply pressure.

    `meters_in` says that a compensator or the pump holds the drop over the filling edge. That edge
    alone then sets the speed, whatever the supply pressure reads.
    """

    def __init__(self, axis: Axis) -> None:
        circuit = make_circuit(axis)
        self.meters_in = circuit.COMPENSATED or axis.supply.load_sensing
        spools = np.linspace(-1, 1, 401)
        speeds = np.array([_steady_velocity(axis, circuit, s) for s in spools.tolist()])
        self.fastest_out, self.fastest_in = float(speeds.max()), float(-speeds.min())
        creep = _CREEP * self.fastest_in
        rising = np.diff(np.maximum.accumulate(speeds), prepend=-np.inf) > 0
        keep = rising & (np.abs(speeds) >= creep)
        self._speeds: list[float] = speeds[keep].tolist()
        self._spools: list[float] = spools[keep].tolist()

    def spool(self, velocity: float) -> float:
        """Beyond full speed, it extrapolates past ±1."""
        speeds, spools = self._speeds, self._spools
        i: int = bisect_right(speeds, velocity, 1, len(speeds) - 1)
        share = (velocity - speeds[i - 1]) / (speeds[i] - speeds[i - 1])
        return spools[i - 1] + share * (spools[i] - spools[i - 1])

    def velocity(self, spool: float) -> float:
        return float(np.interp(spool, self._spools, self._speeds))


def _steady_velocity(axis: Axis, circuit: Circuit, spool: float) -> float:
    """In m/s. A plain valve on a load-sensing pump gives v = k sqrt(margin) / A."""
    if circuit.COMPENSATED or not axis.supply.load_sensing:
        return circuit.steady_velocity(spool, axis.supply.pressure)
    k_pa, _, k_pb, _ = circuit.edges.conductances(spool)
    term, *_ = circuit.pressure_terms(0.0, 0.0, _SENSING_MARGIN)
    return term * (k_pa / axis.cylinder.area_a - k_pb / axis.cylinder.area_b)

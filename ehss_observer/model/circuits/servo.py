"""The paper's valve: four plain orifices."""

from math import copysign, sqrt

from ehss_observer.model import valve
from ehss_observer.model.circuits.base import Circuit, PerEdge


class ServoCircuit(Circuit):
    """The paper's Q1 and Q2: q = k(s) sign(Δp) sqrt|Δp| on each edge."""

    # The oil gives up its dissolved air.
    LOWEST_PRESSURE = -0.3e5

    def pressure_terms(self, p_a: float, p_b: float, p_s: float) -> PerEdge:
        tank = self._tank
        return (
            valve.root(p_s - p_a),
            valve.root(p_a - tank),
            valve.root(p_s - p_b),
            valve.root(p_b - tank),
        )

    def meters_in(self, pressure: float, supply: float) -> bool:
        return self.knows_drop

    def steady_velocity(self, spool: float, supply: float) -> float:
        """From the force balance over both edges: p_s A = (A_a³/k_a² + A_b³/k_b²) v² + b v."""
        k_pa, k_at, k_pb, k_bt = self.edges.conductances(spool)
        area_a, area_b = self._axis.cylinder.area_a, self._axis.cylinder.area_b
        k_a, k_b = k_pa - k_at, k_bt - k_pb
        if k_a * k_b <= 0 or supply <= self._tank:
            return 0.0
        push = (supply - self._tank) * (area_a if k_a > 0 else area_b)
        drag, viscous = area_a**3 / k_a**2 + area_b**3 / k_b**2, self._axis.calibration.damping / 2
        return copysign(push / (viscous + sqrt(viscous * viscous + drag * push)), k_a)


CIRCUIT = ServoCircuit

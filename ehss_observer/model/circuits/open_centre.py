"""An open-centre valve: the spool throttles the pump's way to the tank, and so builds pressure."""

from ehss_observer.model.circuits.base import MobileCircuit, PerEdge
from ehss_observer.model.valve import root

# With less than this share of the rated drop, the sensors' own errors outweigh what is measured.
_LEAST_DROP = 0.3


class OpenCentreCircuit(MobileCircuit):
    """In: q = k(s) sqrt(p_s - p), through a check valve. Out: a plain orifice.

    The pump's flow and the centre's opening only set p_s. That is measured, so neither matters.
    """

    OPEN_CENTRE = True
    # A wrong drop only scales the curves, which the calibration fits.
    DATASHEET = ("valve.rated_flow", "valve.max_command", "valve.time_constant", "supply.pressure")
    UNDRIVABLE = "an open-centre valve's speed depends on the load and on the engine"

    def pressure_terms(self, p_a: float, p_b: float, p_s: float) -> PerEdge:
        into_a, into_b = root(max(0.0, p_s - p_a)), root(max(0.0, p_s - p_b))
        return into_a, root(p_a - self._tank), into_b, root(p_b - self._tank)

    def meters_in(self, pressure: float, supply: float) -> bool:
        return self.knows_drop and supply - pressure > _LEAST_DROP * self._rated_drop

    def steady_velocity(self, spool: float, supply: float) -> float:
        """v = q / A of the filling chamber, with a pump that keeps the rated drop."""
        k_pa, _, k_pb, _ = self.edges.conductances(spool)
        cylinder = self._axis.cylinder
        return root(self._rated_drop) * (k_pa / cylinder.area_a - k_pb / cylinder.area_b)


CIRCUIT = OpenCentreCircuit

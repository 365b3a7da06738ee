"""A mobile valve: a compensator holds the drop over the filling edge, whatever the load."""

from dataclasses import replace

from ehss_observer.model import valve
from ehss_observer.model.circuits.base import MobileCircuit, PerEdge
from ehss_observer.model.priors import Priors

# With less than this share of its rated drop left, the lines' losses outweigh the valve's.
_LEAST_MARGIN = 0.5


class CompensatedCircuit(MobileCircuit):
    """In: q = k(s) sqrt(min(Δp_rated, p_s - p)), through a check valve. Out: a plain orifice."""

    COMPENSATED = True
    # Compensators all hold much the same drop, and datasheets seldom give it.
    DATASHEET = ("valve.rated_flow", "valve.max_command", "valve.time_constant", "supply.pressure")

    def pressure_terms(self, p_a: float, p_b: float, p_s: float) -> PerEdge:
        tank = self._tank
        return (
            self._inlet(p_s - p_a),
            valve.root(p_a - tank),
            self._inlet(p_s - p_b),
            valve.root(p_b - tank),
        )

    def meters_in(self, pressure: float, supply: float) -> bool:
        """Not once the pump is at its limit of flow or pressure, where the margin collapses."""
        return supply - pressure > _LEAST_MARGIN * self._rated_drop

    def priors(self) -> Priors:
        """With no sensor on the supply, the pump may be short of its margin at any time."""
        unseen = 0.0 if self._axis.supply.measured else 0.6
        return replace(MobileCircuit.priors(self), margin_error=0.25, unseen_shortfall=unseen)

    def steady_velocity(self, spool: float, supply: float) -> float:
        """v = q / A of the filling chamber."""
        k_pa, _, k_pb, _ = self.edges.conductances(spool)
        cylinder = self._axis.cylinder
        return self._inlet(supply - self._tank) * (k_pa / cylinder.area_a - k_pb / cylinder.area_b)

    def _inlet(self, margin: float) -> float:
        return valve.root(min(margin, self._rated_drop)) if margin > 0 else 0.0


CIRCUIT = CompensatedCircuit

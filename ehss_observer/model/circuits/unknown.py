"""A valve of which nothing is known. Only a chamber that is shut in can be seen."""

from dataclasses import replace

from ehss_observer.model.circuits.base import MobileCircuit, PerEdge
from ehss_observer.model.priors import Priors


class UnknownCircuit(MobileCircuit):
    """`observer/rests.py` stands in for its spool: 0 at rest, and 1 otherwise."""

    KNOWN = False
    DATASHEET = ()
    UNDRIVABLE = "its valve is not known"

    def pressure_terms(self, p_a: float, p_b: float, p_s: float) -> PerEdge:
        return 0.0, 0.0, 0.0, 0.0

    def meters_in(self, pressure: float, supply: float) -> bool:
        return False

    def meters_out(self) -> bool:
        return False

    def steady_velocity(self, spool: float, supply: float) -> float:
        return spool * self._axis.valve.rated_flow / self._axis.cylinder.area_a

    def closed(self, spool: float) -> bool:
        return spool < 0.5

    def priors(self) -> Priors:
        """No calibration has measured the oil's stiffness, and no log can misfit these curves."""
        usual = MobileCircuit.priors(self)
        nuisances = usual.nuisances._replace(compliance=0.4)
        return replace(usual, nuisances=nuisances, misfit_nuisances=nuisances, misfit_error=0.0)


CIRCUIT = UnknownCircuit

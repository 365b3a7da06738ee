"""A valve of which nothing is known. Only a chamber that is shut in can be seen."""

from dataclasses import replace

from ehss_observer.model.circuits.base import MobileCircuit, PerEdge
from ehss_observer.model.priors import Priors

# What stands in for the spool's position: 0 where the lever is known to be at neutral, up to the
# first where a hand may be feathering it, and the second where the valve is open.
FEATHERED, OPEN = 0.25, 1.0
# The last of `Priors.scales`. At that scale, all of the piston's creep is the lever's work.
_RAREST_SCALE = Priors().scales[-1]


class UnknownCircuit(MobileCircuit):
    """`estimation/rests.py` says when it is closed."""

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
        return spool < 2 * FEATHERED

    def lever_share(self, spool: float) -> float:
        return min(1.0, spool / FEATHERED) / _RAREST_SCALE

    def priors(self) -> Priors:
        """One rest in ten is feathered, whatever the others were, and evenly while it lasts.

        So creep is a leak only once it is alike in several rests, or has gone on for minutes.
        """
        usual = MobileCircuit.priors(self)
        # No calibration has measured the oil's stiffness, and no log can misfit a valve's curves.
        nuisances = usual.nuisances._replace(compliance=0.4)
        return replace(
            usual,
            nuisances=nuisances,
            misfit_nuisances=nuisances,
            misfit_error=0.0,
            scale_shares=(0.4, 0.4, 0.05, 0.05, 0.1),
            prior_strokes=1e3,
            hold_time=600.0,
            stroke_time=0.5,
            stroke_travel=0.3,
        )


CIRCUIT = UnknownCircuit

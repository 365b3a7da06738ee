"""A mobile valve: a compensator holds the drop over the filling edge, whatever the load."""

import dataclasses
import math

from ehss_observer.model import valve
from ehss_observer.model.circuits.base import Circuit, PerEdge
from ehss_observer.model.priors import Priors

# With less than this share of its rated drop left, the lines' losses outweigh the valve's.
_LEAST_MARGIN = 0.5
# A stroke's error is all there once the valve passes this share of its rated flow.
_UNDER_WAY = 0.03


class CompensatedCircuit(Circuit):
    """In: q = k(s) sqrt(min(Δp_rated, p_s - p)), through a check valve. Out: a plain orifice."""

    # An anti-cavitation valve opens near tank pressure, and the oil's free air has grown before.
    LOWEST_PRESSURE = 2e5
    COMPENSATED = True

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

    def meters_out(self) -> bool:
        """A datasheet gives no figure for these edges."""
        return self._axis.calibration.fitted

    def priors(self) -> Priors:
        """The return line's pressure is not measured, and an error lasts a whole stroke."""
        usual = Circuit.priors(self)
        nuisances = usual.nuisances._replace(
            direction=0.01,
            outlet=0.05,
            droop=0.02,
            null=0.003,
            overlap=0.008,
            viscous_loss=0.005,
            viscous_stream=0.005,
            viscous_trickle=0.002,
        )
        return dataclasses.replace(
            usual,
            nuisances=nuisances,
            drop_error=0.007,
            segment_time=0.5,
            margin_error=0.25,
            stroke_time=40.0,
            stroke_travel=1.5,
            opening_rate=3e-3,
        )

    def only_draws(self, side: int) -> bool:
        """Through its anti-cavitation valve; unless it is vented, beside a counterbalance valve."""
        return self.counterbalanced[side] or not self.counterbalanced[1 - side]

    def repeatability(self, flow: float) -> float:
        """Spool and compensator settle a little differently in each stroke, whatever its flow."""
        error = self._axis.calibration.error
        under_way = min(1.0, abs(flow) / (_UNDER_WAY * self._axis.valve.rated_flow))
        share = error.outlet if flow < 0 else error.flow
        return math.hypot(share * flow, under_way * error.stroke)

    def steady_velocity(self, spool: float, supply: float) -> float:
        """v = q / A of the filling chamber."""
        k_pa, _, k_pb, _ = self.edges.conductances(spool)
        cylinder = self._axis.cylinder
        return self._inlet(supply - self._tank) * (k_pa / cylinder.area_a - k_pb / cylinder.area_b)

    def _inlet(self, margin: float) -> float:
        return valve.root(min(margin, self._rated_drop)) if margin > 0 else 0.0

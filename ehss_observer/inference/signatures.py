"""The flow by which each nuisance shows in a chamber. It follows from the circuit's flow law."""

import math
from typing import NamedTuple

from ehss_observer.model.chambers import Chambers
from ehss_observer.model.circuits import Port, make_circuit
from ehss_observer.model.estimate import ParameterDrift
from ehss_observer.model.oil import EXPANSION, air_compliance
from ehss_observer.model.priors import Nuisances, Priors
from ehss_observer.model.sample import SIDES, A, B
from ehss_observer.model.valve import viscous_shape
from ehss_observer.model.window import Window
from ehss_observer.parameters.axis import Axis

# Slopes are taken over this much to each side: of the spool's travel, and of the supply pressure.
_SPAN = 0.01
# How far a thick oil stays laminar is not known, so its loss has three shapes, this factor apart.
_KNEES = 5.0
# As a share of rated flow.
_TYPICAL_FLOW = 0.3


class Slopes(NamedTuple):
    """In m³/s: dq/ds over a chamber's two edges, and dq/dp times the supply pressure."""

    inlet: float = 0.0
    outlet: float = 0.0
    by_pressure: float = 0.0


class Signatures:
    """`deviations` are the nuisances' prior ones, and `leakage` the spool's in m³/s."""

    def __init__(self, axis: Axis, priors: Priors) -> None:
        self._axis, self._circuit, self._chambers = axis, make_circuit(axis), Chambers(axis)
        model, given = axis.calibration, priors.nuisances
        self.leakage = model.spool_leakage + max(edge.flow[0] for edge in model.edges)
        if not any(self._circuit.seals):
            self.leakage = max(self.leakage, priors.least_leakage * axis.valve.rated_flow)
        # A datasheet's gain is uncertain for each edge, by half as much again as for all four.
        edge = 0.5 * model.error.gain
        self.deviations = given._replace(
            gain=math.hypot(given.gain, axis.monitor.gain_drift, model.error.gain),
            direction=math.hypot(given.direction, edge),
            side=math.hypot(given.side, edge / 2),
            outlet=math.hypot(given.outlet, edge),
            null=math.hypot(given.null, axis.monitor.null_drift),
        )

    def slopes(self, window: Window) -> list[Slopes]:
        """Of the flow into A and B. A chamber that is shut in has none."""
        if window.ports == (Port.SHUT, Port.SHUT):
            return [Slopes(), Slopes()]
        circuit, spool, (p_a, p_b, p_s) = self._circuit, window.spool, window.pressures
        wider, narrower = (circuit.edges.conductances(spool + s) for s in (_SPAN, -_SPAN))
        edges = zip(wider, narrower, circuit.pressure_terms(p_a, p_b, p_s), strict=True)
        # In the order P→A, A→T, P→B, B→T.
        opens = [abs(high - low) / (2 * _SPAN) * term for high, low, term in edges]
        shift = _SPAN * self._axis.supply.pressure
        above = circuit.flows(spool, p_a + shift, p_b + shift, p_s)
        below = circuit.flows(spool, p_a - shift, p_b - shift, p_s)
        return [
            Slopes()
            if window.ports[side] is Port.SHUT
            else Slopes(
                opens[2 * side],
                0.0 if circuit.counterbalanced[side] else opens[2 * side + 1],
                (above[side] - below[side]) / (2 * _SPAN),
            )
            for side in SIDES
        ]

    def of(self, window: Window) -> list[Nuisances]:
        """Into A and B, in m³/s for each unit of the nuisance."""
        axis, circuit, spool = self._axis, self._circuit, window.spool
        (p_a, p_b, p_s), supply, rated = (
            window.pressures,
            axis.supply.pressure,
            axis.valve.rated_flow,
        )
        seepage, sealed = circuit.spool_seepage(p_a, p_b, p_s), circuit.leakage(p_a, p_b, p_s)
        compliances, modulus = (
            self._chambers.compliances(window.position),
            axis.calibration.bulk_modulus,
        )
        result = []
        for side, (inlet, outlet, by_pressure) in enumerate(self.slopes(window)):
            shut, pressure = window.ports[side] is Port.SHUT, window.pressures[side]
            flow, squeezed = 0.0 if shut else window.valve[side], window.compression[side]
            emptying = min(flow, 0.0)
            result.append(
                Nuisances(
                    gain=flow,
                    direction=math.copysign(1.0, spool) * flow,
                    side=flow if side == A else -flow,
                    outlet=emptying,
                    droop=(emptying - flow) * pressure / supply,
                    null=inlet + outlet if side == A else -inlet - outlet,
                    overlap=inlet - outlet,
                    viscous_loss=viscous_shape(flow, rated),
                    viscous_trickle=viscous_shape(_KNEES * flow, rated),
                    viscous_stream=viscous_shape(flow / _KNEES, rated),
                    leakage=sealed[side] if circuit.seals[side] else self.leakage * seepage[side],
                    return_line=by_pressure * emptying / rated,
                    zero_a=-by_pressure * (side == A),
                    zero_b=-by_pressure * (side == B),
                    compliance=-squeezed,
                    air=-squeezed * modulus * air_compliance(pressure),
                    cooling=shut * -EXPANSION * modulus * compliances[side],
                    command_delay=window.valve_rate[side],
                    position_delay=window.compression_rate[side] - window.valve_rate[side],
                )
            )
        return result

    def parameter_drift(self, nuisances: Nuisances) -> ParameterDrift:
        """The nuisances that users are told, as they act on an edge that passes a typical flow."""
        flow = _TYPICAL_FLOW
        trickle, usual, stream = (viscous_shape(k * flow, 1.0) for k in (_KNEES, 1.0, 1 / _KNEES))
        viscous = (nuisances.viscous_trickle * trickle + nuisances.viscous_stream * stream) / usual
        return ParameterDrift(
            nuisances.gain + (nuisances.outlet - 0.5 * nuisances.droop) / 2,
            nuisances.null,
            nuisances.leakage * self.leakage,
            nuisances.compliance,
            nuisances.viscous_loss + viscous,
        )

"""The flow by which each nuisance shows in a chamber. It follows from the circuit's flow law."""

import math

from ehss_observer.config.axis import Axis
from ehss_observer.model import valve
from ehss_observer.model.chambers import Chambers
from ehss_observer.model.circuits import make_circuit
from ehss_observer.model.estimate import ParameterDrift
from ehss_observer.model.oil import EXPANSION, air_compliance
from ehss_observer.model.ports import SHUT
from ehss_observer.model.priors import Nuisances, Priors
from ehss_observer.model.sample import A, B
from ehss_observer.model.window import SUPPLY, Window

# Slopes are taken over this much to each side: of the spool's travel, and of the supply pressure.
_SPAN = 0.01
# How far a thick oil stays laminar is not known, so its loss has three shapes, this factor apart.
_KNEES = 5.0
# As a share of rated flow.
_TYPICAL_FLOW = 0.3


class Slopes:
    """By chamber, in m³/s: dq/ds over its two edges, and dq/dp times the supply pressure."""

    def __init__(self) -> None:
        self.inlet = [0.0, 0.0]
        self.outlet = [0.0, 0.0]
        self.by_pressure = [0.0, 0.0]


class Signatures:
    """`deviations` are the nuisances' prior ones, and `leakage` the spool's in m³/s.

    Slopes are taken with the spool `null` further out than the command puts it.
    """

    def __init__(self, axis: Axis, priors: Priors) -> None:
        self._circuit, self._chambers = make_circuit(axis), Chambers(axis)
        model, given = axis.calibration, priors.nuisances
        self._supply, self._rated = axis.supply.pressure, axis.valve.rated_flow
        self._modulus, self.null = model.bulk_modulus, 0.0
        self.leakage = model.spool_leakage + max(edge.flow[0] for edge in model.edges)
        if not any(self._circuit.seals):
            self.leakage = max(self.leakage, priors.least_leakage * axis.valve.rated_flow)
        # A datasheet's gain is uncertain for each edge, by half as much again as for all four.
        edge = 0.5 * model.error.gain
        self.deviations = given._replace(
            gain=math.hypot(math.hypot(given.gain, axis.monitor.gain_drift), model.error.gain),
            direction=math.hypot(given.direction, edge),
            side=math.hypot(given.side, edge / 2),
            outlet=math.hypot(given.outlet, edge),
            null=math.hypot(given.null, axis.monitor.null_drift),
        )

    def slopes(self, window: Window) -> Slopes:
        """Of the flow into A and B. A chamber that is shut in has none."""
        slopes = Slopes()
        if window.ports[A] == SHUT and window.ports[B] == SHUT:
            return slopes
        circuit, spool, shift = self._circuit, window.spool + self.null, _SPAN * self._supply
        p_a, p_b, p_s = window.pressures[A], window.pressures[B], window.pressures[SUPPLY]
        # In the order P→A, A→T, P→B, B→T.
        wider = circuit.edges.conductances(spool + _SPAN)
        narrower = circuit.edges.conductances(spool - _SPAN)
        terms = circuit.pressure_terms(p_a, p_b, p_s)
        above = circuit.flows(spool, p_a + shift, p_b + shift, p_s)
        below = circuit.flows(spool, p_a - shift, p_b - shift, p_s)
        if window.ports[A] != SHUT:
            slopes.inlet[A] = _opens(wider[0], narrower[0], terms[0])
            if not circuit.counterbalanced[A]:
                slopes.outlet[A] = _opens(wider[1], narrower[1], terms[1])
            slopes.by_pressure[A] = (above[0] - below[0]) / (2 * _SPAN)
        if window.ports[B] != SHUT:
            slopes.inlet[B] = _opens(wider[2], narrower[2], terms[2])
            if not circuit.counterbalanced[B]:
                slopes.outlet[B] = _opens(wider[3], narrower[3], terms[3])
            slopes.by_pressure[B] = (above[1] - below[1]) / (2 * _SPAN)
        return slopes

    def of(self, window: Window) -> list[Nuisances]:
        """Into A and B, in m³/s for each unit of the nuisance."""
        circuit, slopes = self._circuit, self.slopes(window)
        p_a, p_b, p_s = window.pressures[A], window.pressures[B], window.pressures[SUPPLY]
        seepage, sealed = circuit.spool_seepage(p_a, p_b, p_s), circuit.leakage(p_a, p_b, p_s)
        seeping_a = sealed[0] if circuit.seals[A] else self.leakage * seepage[0]
        seeping_b = sealed[1] if circuit.seals[B] else self.leakage * seepage[1]
        c_a, c_b = self._chambers.compliances(window.position)
        return [
            self._of_chamber(window, A, slopes, seeping_a, c_a),
            self._of_chamber(window, B, slopes, seeping_b, c_b),
        ]

    def _of_chamber(
        self, window: Window, side: int, slopes: Slopes, seeping: float, compliance: float
    ) -> Nuisances:
        shut, pressure, rated = window.ports[side] == SHUT, window.pressures[side], self._rated
        flow, squeezed = 0.0 if shut else window.valve[side], window.compression[side]
        inlet, outlet = slopes.inlet[side], slopes.outlet[side]
        emptying, by_pressure = min(flow, 0.0), slopes.by_pressure[side]
        air = air_compliance(pressure)
        return Nuisances(
            gain=flow,
            direction=math.copysign(1.0, window.spool) * flow,
            side=flow if side == A else -flow,
            outlet=emptying,
            droop=(emptying - flow) * pressure / self._supply,
            null=inlet + outlet if side == A else -inlet - outlet,
            overlap=inlet - outlet,
            viscous_loss=valve.viscous_shape(flow, rated),
            viscous_trickle=valve.viscous_shape(_KNEES * flow, rated),
            viscous_stream=valve.viscous_shape(flow / _KNEES, rated),
            leakage=seeping,
            return_line=by_pressure * emptying / rated,
            zero_a=-by_pressure * (side == A),
            zero_b=-by_pressure * (side == B),
            compliance=-squeezed,
            air=-squeezed * self._modulus * air,
            cooling=shut * -EXPANSION * self._modulus * compliance,
            command_delay=window.valve_rate[side],
            position_delay=window.compression_rate[side] - window.valve_rate[side],
        )

    def parameter_drift(self, nuisances: Nuisances) -> ParameterDrift:
        """The nuisances that users are told, as they act on an edge that passes a typical flow."""
        usual = valve.viscous_shape(_TYPICAL_FLOW, 1.0)
        trickle = valve.viscous_shape(_KNEES * _TYPICAL_FLOW, 1.0)
        stream = valve.viscous_shape(_TYPICAL_FLOW / _KNEES, 1.0)
        viscous = (nuisances.viscous_trickle * trickle + nuisances.viscous_stream * stream) / usual
        return ParameterDrift(
            nuisances.gain + (nuisances.outlet - 0.5 * nuisances.droop) / 2,
            nuisances.null,
            nuisances.leakage * self.leakage,
            nuisances.compliance,
            nuisances.viscous_loss + viscous,
        )


def _opens(wider: float, narrower: float, term: float) -> float:
    """dq/ds of an edge, from its conductances to each side and its pressure term."""
    return abs(wider - narrower) / (2 * _SPAN) * term

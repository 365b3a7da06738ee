"""What changes in a healthy machine while it runs, and the flow by which each change shows.

Each term is a state that fades and is renewed: x ← a x + scale sqrt(1 - a²) w, with w of unit
variance. Its signature is the flow into A and B, in m³/s, of x = 1.
"""

import math
from collections.abc import Mapping
from typing import NamedTuple

from ehss_observer.estimation.correction import Departures, viscous_shape
from ehss_observer.estimation.model_error import Doubt
from ehss_observer.estimation.windows import Window
from ehss_observer.model.chambers import Chambers
from ehss_observer.model.circuits import Port, make_circuit
from ehss_observer.model.sample import SIDES, A, B, Pair
from ehss_observer.parameters.axis import Axis

# The valve's gain wanders over the first time in s. What follows the oil's temperature takes the
# second, or with a thermometer the third and a change of viscosity by a factor of e.
_DRIFT_TIME, _WARMING_TIME, _WEAR_TIME = 200.0, 600.0, 2000.0
# Model error belongs to an operating point: it is forgotten as the spool moves on, or in time.
_ERROR_TRAVEL, _ERROR_TIME = 0.1, 3.0
_HOLD_ERROR_TIME, _STROKE_TIME = 60.0, 30.0
# The error of a stroke is all there once the valve passes this share of its rated flow.
_STROKE_ONSET = 0.03
# Standard deviations for oil some 20 K from its calibration, which changes ν by a factor of e.
# Servo valves are specified to shift their null by under 2 % of travel in 55 K.
_NULL_DRIFT = 0.005
# Of rated flow. This loss goes with ν itself, so a cold start costs several times what heat gives.
_VISCOUS_DRIFT = 0.012
# Oil softens by 0.5 % a kelvin, and thick oil slows a pilot stage.
_COMPLIANCE_DRIFT, _LAG_DRIFT = 0.08, 0.1
# Laminar leakage goes with 1/ν. A servo spool's changes by at least this share of rated flow.
_LEAKAGE_DRIFT, _LEAST_LEAKAGE_DRIFT = 0.7, 5e-4
# A thermometer sits in the tank, not in the valve, so this much of each drift always remains.
_UNMEASURED = 0.4
# Cold oil costs the outlet this share of its flow, and raises the return line's pressure at rated
# flow by this much, in Pa.
_OUTLET_DRIFT, _BACK_PRESSURE_DRIFT = 0.05, 2e5
# Shut-in oil shrinks by 0.07 % a kelvin, and cools by about 0.5 K a minute: in 1/s.
_COOLING = 7e-4 * 0.5 / 60
# A drift's true shape departs from its signature by this share.
_SHAPE_DOUBT = 0.2
# A change of viscosity by a factor of e makes this share of a thermal drift new.
_RENEWAL = 0.2
_THERMAL = ("null", "leakage", "compliance", "viscous_loss")
OIL_AND_VALVE, _SHAPED = ("gain", *_THERMAL), (*_THERMAL, "lag")


class Term(NamedTuple):
    """One drift in one window. `memory` is a: the share of it that lasts from the window before."""

    signature: Pair
    memory: float
    scale: float = 1.0


class Drift:
    """The terms of one circuit, always in the same order."""

    def __init__(self, axis: Axis) -> None:
        self._axis, self._circuit, self._chambers = axis, make_circuit(axis), Chambers(axis)
        model, servo = axis.calibration, not self._circuit.COMPENSATED
        leakage = model.spool_leakage
        if servo:
            leakage += max(edge.flow[0] for edge in model.edges)
        # What x = 1 stands for. A compensated valve's `stroke` covers the terms left out.
        self._units = Departures(
            gain=math.hypot(axis.monitor.gain_drift, model.error.gain),
            null=math.hypot(axis.monitor.null_drift, servo * _NULL_DRIFT),
            spool_leakage=_LEAKAGE_DRIFT * leakage,
            compliance=servo * _COMPLIANCE_DRIFT,
            viscous_loss=servo * _VISCOUS_DRIFT,
        )
        if not any(self._circuit.seals):
            least = _LEAST_LEAKAGE_DRIFT * axis.valve.rated_flow
            self._units = self._units._replace(spool_leakage=max(least, self._units.spool_leakage))
        self._spool, self._ports, self._thinning = 0.0, (Port.UNKNOWN, Port.UNKNOWN), math.nan

    def terms(self, window: Window, doubt: Doubt, thinning: float) -> dict[str, Term]:
        """`thinning` is ln(ν at calibration ÷ ν now), or NaN without a thermometer."""
        circuit, units = self._circuit, self._units
        slow = math.exp(-window.duration / _DRIFT_TIME)
        warming, scale, leakage_scale = self._warming(window.duration, thinning)
        lag = math.hypot(_LAG_DRIFT * self._axis.calibration.time_constant, doubt.skew)
        leakage = _times(units.spool_leakage, circuit.spool_seepage(*window.pressures))
        if any(circuit.seals):
            leakage = _times(_LEAKAGE_DRIFT, circuit.leakage(*window.pressures))
        terms = {
            "gain": Term(_times(units.gain, window.valve), slow),
            "null": Term(_times(units.null, doubt.flow_gain), warming, scale),
            "leakage": Term(leakage, warming, leakage_scale),
            "lag": Term(_times(lag, window.valve_rate), warming),
            "error_a": Term((doubt.error[A], 0.0), self._error_memory(window, A)),
            "error_b": Term((0.0, doubt.error[B]), self._error_memory(window, B)),
        }
        if circuit.COMPENSATED:
            terms["null"] = terms["null"]._replace(memory=slow, scale=max(1.0, scale))
            terms["stroke"] = self._stroke(window)
            outlet = _only(Port.EMPTYING, window, _OUTLET_DRIFT, window.valve)
            terms["outlet"] = Term(outlet, slow, max(1.0, scale))
            terms["back_pressure"] = Term(self._back_pressure(window), warming, scale)
        else:
            rated, valve = self._axis.valve.rated_flow, window.valve
            shape = viscous_shape(valve[A], rated), viscous_shape(valve[B], rated)
            terms["viscous_loss"] = Term(_times(units.viscous_loss, shape), warming, scale)
            terms["compliance"] = Term(
                _times(-units.compliance, window.compression), warming, scale
            )
        if any(circuit.seals):
            shrinking = _COOLING * self._axis.calibration.bulk_modulus
            compliances = self._chambers.compliances(window.position)
            terms["cooling"] = Term(_only(Port.SHUT, window, shrinking, compliances), slow)
        self._spool, self._ports = window.spool, window.ports
        return terms

    def departures(self, states: Mapping[str, float]) -> Departures:
        units = self._units
        return Departures(
            units.gain * _state(states, "gain"),
            units.null * _state(states, "null"),
            units.spool_leakage * _state(states, "leakage"),
            units.compliance * _state(states, "compliance"),
            units.viscous_loss * _state(states, "viscous_loss"),
        )

    def null_misfit(self, window: Window, doubt: Doubt, states: Mapping[str, float]) -> Pair:
        """q(s + δ) - q(s) - δ dq/ds in m³/s: a shifted null is no straight line in the overlap."""
        shift, circuit = self._units.null * _state(states, "null"), self._circuit
        if circuit.COMPENSATED:
            return 0.0, 0.0
        before = circuit.flows(window.spool, *window.pressures)
        after = circuit.flows(window.spool + shift, *window.pressures)
        misfit_a, misfit_b = (after[i] - before[i] - shift * doubt.flow_gain[i] for i in SIDES)
        return misfit_a, misfit_b

    def _warming(self, duration: float, thinning: float) -> tuple[float, float, float]:
        """The memory of what follows temperature, its scale, and the scale of laminar leakage."""
        change, self._thinning = abs(thinning - self._thinning), thinning
        if math.isnan(thinning):
            return math.exp(-duration / _WARMING_TIME), 1.0, 1.0
        memory = math.exp(
            -duration / _WEAR_TIME - (0.0 if math.isnan(change) else _RENEWAL * change)
        )
        return memory, _UNMEASURED + abs(thinning), _UNMEASURED + abs(math.expm1(thinning))

    def _error_memory(self, window: Window, side: int) -> float:
        shut, was_shut = window.ports[side] is Port.SHUT, self._ports[side] is Port.SHUT
        if shut or was_shut:
            return math.exp(-window.duration / _HOLD_ERROR_TIME) if shut and was_shut else 0.0
        travel = abs(window.spool - self._spool)
        return math.exp(-window.duration / _ERROR_TIME - travel / _ERROR_TRAVEL)

    def _back_pressure(self, window: Window) -> Pair:
        """An outlet passes q ∝ √Δp, so it loses q δp / (2 Δp) to a rise δp ∝ q in the return line.

        That is little while a load presses the oil out, and much while a fast stroke drains it.
        """
        rated, tank = self._axis.valve.rated_flow, self._axis.supply.tank_pressure
        lost_a, lost_b = (
            flow * abs(flow) / (2 * rated * max(1.0, (pressure - tank) / _BACK_PRESSURE_DRIFT))
            for flow, pressure in zip(window.valve, window.pressures, strict=False)
        )
        return _only(Port.EMPTYING, window, -1.0, (lost_a, lost_b))

    def _stroke(self, window: Window) -> Term:
        """A compensated valve meters each stroke a little differently, from start to end."""
        onset = _STROKE_ONSET * self._axis.valve.rated_flow
        open_a, open_b = (min(1.0, abs(flow) / onset) for flow in window.valve)
        signature = _only(
            Port.FILLING, window, self._axis.calibration.error.stroke, (open_a, open_b)
        )
        same_stroke = window.spool * self._spool > 0 and Port.SHUT not in window.ports
        return Term(signature, math.exp(-window.duration / _STROKE_TIME) if same_stroke else 0.0)


def with_shape_doubt(
    doubt: Doubt, terms: dict[str, Term], states: Mapping[str, float], misfits: list[Pair]
) -> Doubt:
    """The further oil and valve have drifted, the less exactly their terms describe it.

    `misfits` are further errors of the same kind, in m³/s.
    """
    square_a, square_b = doubt.error[A] ** 2, doubt.error[B] ** 2
    for misfit_a, misfit_b in misfits:
        square_a, square_b = square_a + misfit_a**2, square_b + misfit_b**2
    for name in _SHAPED:
        if share := _SHAPE_DOUBT * _state(states, name):
            flow_a, flow_b = terms[name].signature
            square_a, square_b = square_a + (share * flow_a) ** 2, square_b + (share * flow_b) ** 2
    error_a, error_b = math.sqrt(square_a), math.sqrt(square_b)
    terms["error_a"] = Term((error_a, 0.0), terms["error_a"].memory)
    terms["error_b"] = Term((0.0, error_b), terms["error_b"].memory)
    return Doubt((error_a, error_b), doubt.noise, doubt.flow_gain, doubt.starved, doubt.skew)


def _state(states: Mapping[str, float], name: str) -> float:
    """Zero for a term that this circuit does not have."""
    return states.get(name, 0.0)


def _times(factor: float, pair: Pair) -> Pair:
    return factor * pair[A], factor * pair[B]


def _only(port: Port, window: Window, factor: float, pair: Pair) -> Pair:
    """`factor` times `pair`, for the chambers that have this port."""
    ports = window.ports
    return factor * pair[A] * (ports[A] is port), factor * pair[B] * (ports[B] is port)

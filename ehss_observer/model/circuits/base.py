"""What every circuit has: a spool with four edges, and what may sit between it and the cylinder."""

import math
from dataclasses import replace

from ehss_observer.config.axis import Axis
from ehss_observer.config.sections.calibration import EDGES
from ehss_observer.model.ports import Port
from ehss_observer.model.priors import Priors
from ehss_observer.model.sample import A, B, Pair
from ehss_observer.model.valve import ValveEdges

# In the order of `ByEdge`. A plain tuple, as four are made for every sample.
PerEdge = tuple[float, float, float, float]

# A spool with less overlap than this leaks too much, and too unevenly, to count as shut.
_LEAST_SEALING_OVERLAP = 0.1
# A counterbalance valve cracks once p + ratio · p_pilot reaches its setting. This is the highest
# usual ratio.
_PILOT_RATIO = 4.5
# The lowest usual setting, as a share of `valve.shock_pressure`.
_CRACKING_SHARE = 0.8
# In Pa. Other functions can raise the return line, and any line that is vented to it, this high.
_RETURN_PRESSURE = 8e5
_UNKNOWN, _FILLING, _EMPTYING, _SHUT = Port
# A mobile stroke's error is all there once the valve passes this share of its rated flow.
_UNDER_WAY = 0.03
_DATASHEET: tuple[str, ...] = (
    "valve.rated_flow",
    "valve.rated_pressure_drop",
    "valve.max_command",
    "valve.time_constant",
    "supply.pressure",
)


class Circuit:
    """Each edge passes q = k(s) · pressure term + laminar leakage. A circuit gives that term.

    `counterbalanced` says, for A and B, whether that chamber has a counterbalance valve. Oil enters
    through its check valve as if it were not there, and leaves as its unmeasured pilot allows.
    `seals` says whether the chamber can be shut in.
    """

    # Below this pressure in Pa a chamber draws oil or gas from elsewhere.
    LOWEST_PRESSURE = 0.0
    # Whether the flow follows the command alone, so that it says nothing of the pressures.
    COMPENSATED = False
    # Whether the valve is a mobile one; has a model at all; and passes the pump's flow at rest.
    MOBILE = False
    KNOWN = True
    OPEN_CENTRE = False
    # The keys that an axis file must give.
    DATASHEET = _DATASHEET
    # Why the controller cannot drive it; empty if it can.
    UNDRIVABLE = ""

    def __init__(self, axis: Axis) -> None:
        self.edges = ValveEdges(axis)
        self.counterbalanced = axis.cylinder.counterbalanced
        self._counterbalanced_a, self._counterbalanced_b = self.counterbalanced
        self._vented_b = axis.cylinder.single_acting
        self._axis, self._tank = axis, axis.supply.tank_pressure
        # Of the drop over a plain orifice: a constant supply's is known well enough.
        self.knows_drop = axis.supply.measured or not axis.mobile
        self.lowest: float = self.LOWEST_PRESSURE + (self._tank if self.MOBILE else 0.0)
        # A chamber that reads less may have no pressure at all, as a sensor's zero drifts.
        zero_error = 2 * Priors.nuisances.zero_a * axis.supply.pressure
        self.empty: float = max(self.lowest, self._tank) + zero_error
        self._highest = axis.valve.shock_pressure or math.inf
        # Half-way to the edges' corners, which leaves room for a null that has drifted.
        into_a, out_of_a, into_b, out_of_b = (0.5 * edge for edge in self.edges.corners)
        self._closed_from, self._closed_to = -min(into_b, out_of_a), min(into_a, out_of_b)
        spool_seals = self.MOBILE or axis.valve.overlap >= _LEAST_SEALING_OVERLAP
        self.seals = self.counterbalanced[A] or spool_seals, self.counterbalanced[B] or spool_seals
        model, laminar = axis.calibration, self.edges.laminar
        error = model.error
        self._flow_error, self._outlet_error = error.flow, error.outlet
        self._stroke_error, self._rated_flow = error.stroke, axis.valve.rated_flow
        self._calibrated = model.fitted
        self._seen_edges = [name not in model.unseen_edges for name in EDGES]
        self._supply_ratio = model.supply_leakage_ratio
        self._rated_drop = axis.valve.rated_pressure_drop
        seat = model.seat_leakage / axis.valve.rated_pressure_drop
        # Each chamber's conductance to the tank and to the supply.
        self._seepage_a, self._seepage_b = (
            (seat, 0.0) if counterbalanced else (laminar, laminar * model.supply_leakage_ratio)
            for counterbalanced in self.counterbalanced
        )

    def pressure_terms(self, p_a: float, p_b: float, p_s: float) -> PerEdge:
        """What multiplies each edge's conductance, in √Pa."""
        raise NotImplementedError

    def steady_velocity(self, spool: float, supply: float) -> float:
        """The unloaded piston's velocity in m/s, at this opening and supply pressure."""
        raise NotImplementedError

    def meters_in(self, pressure: float, supply: float) -> bool:
        """Whether the model holds for the flow into a chamber at this pressure."""
        raise NotImplementedError

    def priors(self) -> Priors:
        priors, axis = self._part_priors(), self._axis
        if any(self.seals):
            # A chamber that can be shut in shows far smaller leaks, whose size must outlast a move.
            priors = replace(priors, least_flow=1.5e-4, size_wander=1e-5, size_growth=0.015)
            priors = replace(priors, bounds_wear=self._calibrated and self.KNOWN)
        if axis.cylinder.single_acting:
            priors = replace(priors, paths=(False, True, False))
        if not (axis.supply.measured or axis.mobile):
            # The supply's setting is a few percent off, which only the filling edges feel.
            nuisances = priors.nuisances._replace(gain=0.03, outlet=0.03, droop=0.03)
            priors = replace(priors, nuisances=nuisances, supply_error=0.03)
        return priors

    def _part_priors(self) -> Priors:
        """A scale or a trim shows as a departure from the calibration, and so needs one."""
        axis, usual = self._axis, Priors()
        seals, calibrated = any(self.seals), self._calibrated and self.KNOWN
        margin = axis.calibration.pump_margin / axis.supply.pressure * axis.supply.measured
        return replace(
            usual,
            counterbalanced=self.counterbalanced,
            relief_odds=0.25 if self.MOBILE or axis.valve.shock_pressure else 0.0,
            spool_odds=1.5 if seals else 0.0,
            trim_odds=usual.initial_odds * (calibrated and not self.MOBILE),
            clearance_odds=1e-3 * (calibrated and not seals),
            # Behind a compensator only the outlets feel a scale, and they stray as far anyway.
            scale_odds=1e-3 * (calibrated and (margin > 0 or not self.COMPENSATED)),
            pump_margin=margin,
            slack_rate=2 * usual.opening_rate * calibrated,
            # Few machines have ride control, and a doubt of it must not hold up a burst's alarm.
            accumulator_rate=3e-5 * self.MOBILE,
        )

    def fitted_edges(self) -> list[bool]:
        """In the order of `ByEdge`: those whose flow a calibration can see."""
        rod_side, seen = not self._vented_b, self.meters_in(0.0, self._axis.supply.pressure)
        open_a, open_b = not self.counterbalanced[A], not self.counterbalanced[B]
        exist = True, open_a, rod_side, open_b and rod_side
        return [seen and all(both) for both in zip(exist, self._seen_edges, strict=True)]

    def repeatability(self, flow: float) -> float:
        """How far, in m³/s, a stroke with this flow into a chamber may stray from the curves."""
        return self._flow_error * abs(flow)

    def only_draws(self, side: int) -> bool:
        """Whether this chamber, with the spool closed and below `lowest`, gains oil but loses none.

        Not where a cavity forms, as that fills again unseen.
        """
        return False

    def runs_away(self, velocity: float, p_a: float, p_b: float) -> bool:
        """Whether the load moves the piston faster than oil follows into the chamber behind it."""
        return p_a < self.empty if velocity > 0 else p_b < self.empty and not self._vented_b

    def meters_out(self) -> bool:
        """Whether the model holds for the flow that leaves through the spool."""
        return True

    def leakage_drops(self, p_a: float, p_b: float, p_s: float) -> tuple[Pair, Pair, Pair]:
        """The drops into A and B, in Pa: from the tank, from the supply, and over a seat."""
        counterbalanced_a, counterbalanced_b = self.counterbalanced
        below_a, below_b = self._tank - p_a, self._tank - p_b
        return (
            (0.0 if counterbalanced_a else below_a, 0.0 if counterbalanced_b else below_b),
            (0.0 if counterbalanced_a else p_s - p_a, 0.0 if counterbalanced_b else p_s - p_b),
            (below_a if counterbalanced_a else 0.0, below_b if counterbalanced_b else 0.0),
        )

    def leakage(self, p_a: float, p_b: float, p_s: float) -> Pair:
        """q = g_t (p_t - p) + g_s (p_s - p) in m³/s: what seeps into a healthy chamber."""
        out_a, in_a = self._seepage_a
        out_b, in_b = self._seepage_b
        return (
            out_a * (self._tank - p_a) + in_a * (p_s - p_a),
            out_b * (self._tank - p_b) + in_b * (p_s - p_b),
        )

    def spool_seepage(self, p_a: float, p_b: float, p_s: float) -> Pair:
        """Into A and B, per unit of `calibration.spool_leakage`: (p_s + p_t - 2p) / Δp_rated."""
        tank, ratio, drop = self._tank, self._supply_ratio, self._rated_drop
        return (
            0.0 if self._counterbalanced_a else (tank - p_a + ratio * (p_s - p_a)) / drop,
            0.0 if self._counterbalanced_b else (tank - p_b + ratio * (p_s - p_b)) / drop,
        )

    def flows(self, spool: float, p_a: float, p_b: float, p_s: float) -> Pair:
        """Flows into chambers A and B in m³/s: the paper's Q1 and -Q2.

        Where a chamber's port is `UNKNOWN`, its flow is a guess.
        """
        metered_a, metered_b = self.metered(spool, self.pressure_terms(p_a, p_b, p_s))
        seep_a, seep_b = self.leakage(p_a, p_b, p_s)
        return seep_a + metered_a, seep_b + metered_b

    def metered(self, spool: float, terms: PerEdge) -> Pair:
        """The part of `flows` that passes the open edges, given their `pressure_terms`."""
        k_pa, k_at, k_pb, k_bt = self.edges.conductances(spool)
        pa, at, pb, bt = terms
        return (
            k_pa * pa - (0.0 if self._counterbalanced_a else k_at * at),
            0.0 if self._vented_b else k_pb * pb - (0.0 if self._counterbalanced_b else k_bt * bt),
        )

    def closed(self, spool: float) -> bool:
        return self._closed_from <= spool <= self._closed_to

    def ports(self, spool: float, p_a: float, p_b: float, p_s: float) -> tuple[Port, Port]:
        closed = self.closed(spool)
        port_a = self._port(A, closed, spool > 0, p_a, p_b, p_s)
        if self._vented_b:
            return port_a, _UNKNOWN
        return port_a, self._port(B, closed, spool < 0, p_b, p_a, p_s)

    def _port(
        self, side: int, closed: bool, fills: bool, pressure: float, other: float, supply: float
    ) -> Port:
        if not self.lowest <= pressure <= self._highest:
            return _UNKNOWN
        if closed and self.seals[side]:
            return _SHUT if self._is_tight(side, pressure, other) else _UNKNOWN
        if not self._seen_edges[2 * side + (not fills)]:
            return _UNKNOWN
        if fills:
            # A check valve stops the backflow that the orifice law would give.
            blocked = self.counterbalanced[side] and pressure > supply
            return _FILLING if self.meters_in(pressure, supply) and not blocked else _UNKNOWN
        return _EMPTYING if self.meters_out() and not self.counterbalanced[side] else _UNKNOWN

    def _is_tight(self, side: int, pressure: float, other: float) -> bool:
        """With the spool closed. Beside a counterbalance valve it usually vents both lines.

        So the pilot is live only where it comes straight from the other chamber. A leaking piston
        raises that chamber's pressure, and so can open the valve.
        """
        if self.counterbalanced[side]:
            pilot = 0.0 if self.counterbalanced[1 - side] else other
            return pressure + _PILOT_RATIO * pilot < _CRACKING_SHARE * self._highest
        return not self.counterbalanced[1 - side] or pressure > self._tank + _RETURN_PRESSURE


class MobileCircuit(Circuit):
    """A section of a mobile valve bank, with load-check and anti-cavitation valves."""

    # An anti-cavitation valve opens near tank pressure, and the oil's free air has grown before.
    LOWEST_PRESSURE = 2e5
    MOBILE = True

    def runs_away(self, velocity: float, p_a: float, p_b: float) -> bool:
        """The pressures cannot tell: an anti-cavitation valve feeds every load that is let down."""
        return False

    def meters_out(self) -> bool:
        """A datasheet gives no figure for these edges."""
        return self._calibrated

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
        return replace(
            usual,
            nuisances=nuisances,
            drop_error=0.007,
            return_error=0.015,
            segment_time=0.5,
            stroke_time=40.0,
            stroke_travel=1.5,
            opening_rate=3e-3,
            # A segment is twice a servo axis's, so a leak has mostly opened within its first.
            young_growth=0.12,
        )

    def only_draws(self, side: int) -> bool:
        """Through its anti-cavitation valve; unless it is vented, beside a counterbalance valve."""
        vented = self.counterbalanced[1 - side] and not self.counterbalanced[side]
        return not (vented or self._vented_b)

    def repeatability(self, flow: float) -> float:
        """The spool settles a little differently in each stroke, whatever its flow."""
        under_way = min(1.0, abs(flow) / (_UNDER_WAY * self._rated_flow))
        share = self._outlet_error if flow < 0 else self._flow_error
        return math.sqrt((share * flow) ** 2 + (under_way * self._stroke_error) ** 2)

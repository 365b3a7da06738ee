"""Everything that lies between the simulated pump, the tank and the cylinder's two ports."""

import math

from ehss_observer.config.axis import Axis
from ehss_observer.model.circuits import make_circuit
from ehss_observer.model.sample import A, B
from ehss_observer.rig.simulation.oil import Oil
from ehss_observer.rig.simulation.valve_leaks import ValveLeaks

# A shock valve passes the directional valve's rated flow this far past its setting, in Pa.
_SHOCK_RISE = 20e5
# An anti-cavitation valve does so at this drop, in Pa.
_SUCTION_DROP = 0.3e5
# The anti-cavitation valve's spring, in Pa.
_CRACKING = 0.3e5
# Wide open, it passes the directional valve's rated flow at this drop in Pa.
_RATED_DROP = 25e5
# At rest, the spool vents a counterbalance valve's line as if it were this far open.
_VENT = 0.05


class PortValves:
    """A chamber's two guards: one relieves it to the tank, the other refills it from there."""

    def __init__(self, axis: Axis) -> None:
        settings, self._rated = axis.simulation.lines, axis.valve.rated_flow
        self.highest = settings.shock_pressure or math.inf
        refills = settings.anti_cavitation
        self.lowest = axis.supply.tank_pressure - _CRACKING if refills else -math.inf

    def flow(self, pressure: float) -> tuple[float, float]:
        """Into a chamber outside `lowest` to `highest`: q in m³/s, and -dq/dp."""
        if pressure > self.highest:
            slope = self._rated / _SHOCK_RISE
            return slope * (self.highest - pressure), slope
        slope = self._rated / _SUCTION_DROP
        return slope * (self.lowest - pressure), slope


class CounterbalanceValve:
    """The way out of its chamber: k = k_open · (p + ratio · p_pilot - setting) / span.

    Below its setting it is seat-tight. The load acts on it at once, the pilot through a lag.
    `spring` is the share of the setting that is left.
    """

    def __init__(self, axis: Axis, spring: float) -> None:
        self._settings, self.spring = axis.simulation.counterbalance, spring
        self._wide_open = axis.valve.rated_flow / math.sqrt(_RATED_DROP)
        self._vent = _VENT * axis.valve.rated_flow / math.sqrt(axis.valve.rated_pressure_drop)
        self._pilot = 0.0

    def advance(self, edge: float, filled: bool, pressure: float, pilot: float, h: float) -> float:
        """Its conductance in m³/s/√Pa, in series with that of the spool's `edge`.

        `pilot` is the pressure of the opposite line. Only a tired valve's line is vented at rest:
        behind a sound one, an overload is left to the shock valve.
        """
        settings = self._settings
        self._pilot += (pilot - self._pilot) * h / (settings.time_constant + h)
        excess = pressure + settings.pilot_ratio * self._pilot - self.spring * settings.setting
        if excess <= 0:
            return 0.0
        if self.spring < 1 and not filled:
            edge = max(edge, self._vent)
        return _in_series(edge, self._wide_open * min(1.0, excess / settings.span))


class ValveBlock:
    """The circuit's edges, with what the observer's model leaves out.

    `draw` is what the pump sees: the flow, its slope with pressure, and the load-sensing signal.
    """

    def __init__(self, axis: Axis, oil: Oil) -> None:
        self._oil = oil
        self._circuit = circuit = make_circuit(axis)
        self._vented_b = axis.cylinder.single_acting
        self._flaws, self._tank = axis.simulation.valve, axis.supply.tank_pressure
        self._laminar, self._guards = circuit.edges.laminar, PortValves(axis)
        self._lowest, self._highest = self._guards.lowest, self._guards.highest
        springs = axis.simulation.counterbalance.spring_a, axis.simulation.counterbalance.spring_b
        self._holder_a, self._holder_b = (
            CounterbalanceValve(axis, spring) if counterbalanced else None
            for counterbalanced, spring in zip(circuit.counterbalanced, springs, strict=True)
        )
        self._leaks = ValveLeaks(axis)
        self._leaking = self._leaks.leaking
        seat_flow = axis.simulation.counterbalance.leakage * axis.valve.rated_flow
        self._seat = seat_flow / axis.valve.rated_pressure_drop
        self._fills_a, self._fills_b = circuit.edges.corners.into_a, -circuit.edges.corners.into_b
        # Above this drop, a compensator keeps the flow from following the pressures.
        self._regulated = axis.valve.rated_pressure_drop if circuit.COMPENSATED else math.inf
        self._droop = self._flaws.compensator_droop / axis.supply.pressure
        self._return_resistance = axis.simulation.lines.back_pressure / axis.valve.rated_flow**2
        self.draw = (0.0, 0.0, 0.0)

    def set_leak(self, name: str, flow: float) -> None:
        self._leaks.set_flow(name, flow)
        self._leaking = True

    def set_spring(self, name: str, share: float) -> None:
        holder = self._holder_a if name == "spring_a" else self._holder_b
        if holder:
            holder.spring = share

    def advance(
        self, spool: float, p_a: float, p_b: float, p_s: float, time: float, h: float
    ) -> tuple[float, float, float, float]:
        """The flows into A and B in m³/s, and the secant conductance that each chamber sees."""
        circuit, flaws, oil = self._circuit, self._flaws, self._oil
        spool += oil.null
        pa, at, pb, bt = circuit.pressure_terms(p_a, p_b, p_s)
        k_pa, k_at, k_pb, k_bt = circuit.edges.conductances(spool)
        if self._vented_b:
            k_pb = k_bt = 0.0
        if flaws.drift:
            gain = 1 + flaws.drift * math.sin(math.tau * time / flaws.drift_period)
            k_pa, k_at, k_pb, k_bt = gain * k_pa, gain * k_at, gain * k_pb, gain * k_bt
        if not oil.as_stated:
            k_pa = k_pa and k_pa * oil.edge_factor(k_pa * pa)
            k_at = k_at and k_at * oil.edge_factor(k_at * at)
            k_pb = k_pb and k_pb * oil.edge_factor(k_pb * pb)
            k_bt = k_bt and k_bt * oil.edge_factor(k_bt * bt)
        # A line that is not being filled is vented: it signals neither the pump nor a pilot.
        filled_a, filled_b = spool > self._fills_a, spool < self._fills_b
        line_a, line_b = p_a if filled_a else 0.0, p_b if filled_b else 0.0
        if self._holder_a:
            k_at = self._holder_a.advance(k_at, filled_a, p_a, min(line_b, p_s), h)
        if self._holder_b:
            k_bt = self._holder_b.advance(k_bt, filled_b, p_b, min(line_a, p_s), h)
        in_a, g_pa, net_a, g_a = self._port(
            k_pa * pa, k_at, at, p_a, p_s, self._holder_a is not None
        )
        in_b, g_pb, net_b, g_b = self._port(
            k_pb * pb, k_bt, bt, p_b, p_s, self._holder_b is not None
        )
        if self._leaking:
            drawn, net, slope = self._leaks.flows(A, filled_a, p_a, p_s, time, oil.fluidity)
            in_a, net_a, g_a = in_a + drawn, net_a + net, g_a + slope
            drawn, net, slope = self._leaks.flows(B, filled_b, p_b, p_s, time, oil.fluidity)
            in_b, net_b, g_b = in_b + drawn, net_b + net, g_b + slope
        self.draw = in_a + in_b, g_pa + g_pb, line_a if line_a > line_b else line_b
        return net_a, net_b, g_a, g_b

    def _port(
        self, inflow: float, k_out: float, term: float, p: float, p_s: float, counterbalanced: bool
    ) -> tuple[float, float, float, float]:
        """One side's flow from the supply and its conductance; then the same from everywhere."""
        margin, head, g_in, g_out, outflow = p_s - p, p - self._tank, 0.0, 0.0, 0.0
        if counterbalanced and inflow < 0:
            inflow = 0.0
        elif inflow:
            inflow *= 1 - self._droop * p
            g_in = inflow / margin if 0 < abs(margin) < self._regulated else 0.0
        if k_out and head:
            # The return line is one more orifice in series.
            resistance = self._return_resistance * self._oil.back_pressure
            outflow = term * k_out / math.sqrt(1 + resistance * k_out * k_out)
            g_out = outflow / head
        if counterbalanced:
            seat = self._seat * self._oil.fluidity
            outflow, g_out = outflow + seat * head, g_out + seat
        elif self._laminar:
            laminar = self._laminar * self._oil.fluidity
            inflow, outflow = inflow + laminar * margin, outflow + laminar * head
            g_in, g_out = g_in + laminar, g_out + laminar
        if not self._lowest <= p <= self._highest:
            flow, slope = self._guards.flow(p)
            outflow, g_out = outflow - flow, g_out + slope
        return inflow, g_in, inflow - outflow, g_in + g_out


def _in_series(first: float, second: float) -> float:
    """1/k² = 1/k₁² + 1/k₂² for two turbulent orifices."""
    return first * second / math.hypot(first, second) if first and second else 0.0

"""How fast the piston must at least, and can at most, be moving, from the valve and pressures."""

import math

from ehss_observer.config.axis import Axis
from ehss_observer.core.units import litres_per_minute
from ehss_observer.model.chambers import Chambers
from ehss_observer.model.circuits import make_circuit
from ehss_observer.model.sample import Sample

# Offsets of two transducers, as a share of the supply pressure. A root magnifies them near a stall.
_PRESSURE_OFFSET = 0.01
# The spool's lag is taken this many deviations off either way.
_LAG_DEVIATIONS = 2.0
# It is never taken below this share of itself.
_LEAST_LAG = 0.3
# Two edges' flows may differ from their curves by this share.
_EDGE_MISMATCH = 0.15
# They may also differ by this many deviations of the model's error.
_EDGE_DEVIATIONS = 4.0
# The areas must differ by this factor more than the edges may, to tell a motion from a leak.
_TELLING_RATIO = 1.2
# Flows that look like a leak may be this many times `safety.max_leak`. Without any bound, a
# spool with unequal edges would pass for a leak at every speed.
_EVIDENT_LEAK = 4.0
# A leak from B to the outside makes a motion look like a leak past the piston. It is believed after
# this time in s, which is more than B takes to compress.
_OUTER_LEAK_TIME = 0.25
# It is remembered for this time in s, which is longer than a stroke hides it.
_OUTER_LEAK_MEMORY = 60.0
# A valve may pass this many times what its datasheet says.
_GREATEST_GAIN = 2.0
# What is left of `safety.null_tolerance` for a reading that is under suspicion.
_STRICT_NULL = 0.25
# Air and hoses can make the oil this many times softer than stated.
_SOFTNESS = 2.0
# In s: the flow is a mean over this time.
_MEAN_TIME = 0.5
# In s. The monitor names most bursts sooner, and only what it names stands as an alarm.
_LASTING_TIME = 2.5
# A valve may pass as little as this share of what its datasheet says.
_LEAST_GAIN = 0.5


def compression(chambers: Chambers, before: Sample, now: Sample) -> float:
    """The most travel, in m, that the oil's own give may have taken up: C |Δp| / A."""
    c_a, c_b = chambers.compliances(now.position)
    return _SOFTNESS * max(
        c_a * abs(now.pressure_a - before.pressure_a) / chambers.area_a,
        c_b * abs(now.pressure_b - before.pressure_b) / chambers.area_b,
    )


class FlowBounds:
    """Each chamber's flow is the piston's speed times its area, give or take the leaks.

    Each uncertainty widens them: the spool's null and lag, the transducers' offsets, and a leak.
    A stalled piston leaves no drop over the open edges, so its least speed is zero.
    """

    def __init__(self, axis: Axis) -> None:
        model, cylinder, valve = axis.calibration, axis.cylinder, axis.valve
        self._circuit = circuit = make_circuit(axis)
        self._areas, self._max_command = (cylinder.area_a, cylinder.area_b), valve.max_command
        self._metered = [
            circuit.meters_out() and not counterbalanced
            for counterbalanced in circuit.counterbalanced
        ]
        self._shock = valve.shock_pressure or math.inf
        self._margin = _PRESSURE_OFFSET * axis.supply.pressure + 3 * model.pressure_noise
        self._leak = axis.safety.max_leak / axis.supply.pressure
        self._null = axis.safety.null_tolerance + model.hysteresis / 2
        if not model.fitted:
            self._null += abs(axis.safety.neutral_valve) / valve.max_command
        spread, lag = _LAG_DEVIATIONS * model.error.lag, model.time_constant
        self._lags = max(lag - spread, _LEAST_LAG * lag), lag + spread
        self._mismatch = 1 + max(_EDGE_MISMATCH, _EDGE_DEVIATIONS * model.error.flow)
        self._telling = cylinder.area_a > _TELLING_RATIO * self._mismatch * cylinder.area_b
        drop = axis.safety.max_pressure / valve.rated_pressure_drop
        gain = _GREATEST_GAIN if circuit.COMPENSATED else math.sqrt(max(drop, _GREATEST_GAIN**2))
        self._top_speed = gain * valve.rated_flow / cylinder.area_b
        self._early = self._late = 0.0
        self._b_leaks, self._b_leaks_for, self._b_leaked_ago = False, 0.0, math.inf

    def advance(self, command: float, step: float) -> None:
        """Hold `command`, in V, for `step` seconds."""
        target = command / self._max_command
        self._early += (target - self._early) * step / (self._lags[0] + step)
        self._late += (target - self._late) * step / (self._lags[1] + step)
        self._b_leaks_for = self._b_leaks_for + step if self._b_leaks else 0.0
        believed = self._b_leaks_for > _OUTER_LEAK_TIME
        self._b_leaks, self._b_leaked_ago = False, 0.0 if believed else self._b_leaked_ago + step

    def piston_extended(self) -> None:
        """A load that drags it out against the valve gives the flows of a leak from B."""
        self._b_leaks_for = 0.0

    def top_speed(self) -> float:
        """In m/s at the present opening, whatever the pressures read."""
        return self._top_speed * (max(abs(self._early), abs(self._late)) + self._null)

    def least_velocity(self, sample: Sample, strict: bool) -> float:
        """In m/s, positive outward; zero where the piston may be at rest.

        `strict` allows for less: little error of the null, and only a leak that the flows show.
        """
        spool = self._least_spool(_STRICT_NULL if strict else 1.0)
        return spool and math.copysign(max(0.0, self._least_speed(spool, sample, strict)), spool)

    def least_inflow(self, sample: Sample) -> float:
        """In m³/s, positive into A and negative into B. Oil for a shock valve does not count."""
        spool = self._least_spool(1.0)
        inlet = int(spool < 0)
        if not spool or sample[2 + inlet] > self._shock:
            return 0.0
        flow = self._flows(spool, spool > 0, sample, -self._margin)[inlet]
        return math.copysign(max(0.0, flow), spool)

    def most_speed(self, side: int, outward: bool, sample: Sample) -> float:
        """In m/s, if the pressure of chamber `side` (0 is A) reads true."""
        fills, pressure = outward == (side == 0), sample[2 + side]
        if not (fills or self._metered[side]) or pressure > self._shock:
            return math.inf
        if fills and pressure < sample.supply_pressure / 2:
            # A load may be pulling the piston ahead of its oil.
            return math.inf
        early, late = self._early, self._late
        spool = max(early, late) + self._null if outward else min(early, late) - self._null
        flow = self._flows(spool, outward, sample, self._margin)[side]
        drop = sample[3 - side] - pressure if fills else pressure
        leak = _EVIDENT_LEAK * self._leak * max(0.0, drop)
        return (_GREATEST_GAIN * max(0.0, flow) + leak) / self._areas[side]

    def _least_spool(self, share_of_null: float) -> float:
        """Its opening, positive outward; zero where the valve may be shut."""
        early, late = self._early, self._late
        opening = min(abs(early), abs(late)) - self._null * share_of_null
        return math.copysign(opening, early) if opening > 0 and early * late > 0 else 0.0

    def _least_speed(self, spool: float, sample: Sample, strict: bool) -> float:
        outward, margin = spool > 0, 0.0 if strict else 1.0
        inlet, outlet = (0, 1) if outward else (1, 0)
        p_in, p_out, areas = sample[2 + inlet], sample[2 + outlet], self._areas
        if p_in > self._shock:
            return 0.0
        flows = self._flows(spool, outward, sample, -self._margin)
        if not self._metered[outlet]:
            return (flows[inlet] - margin * self._leak * max(0.0, p_in)) / areas[inlet]
        # A leak to the outside adds to what goes in, and so cannot fake what comes out.
        filling, emptying = flows[inlet] / areas[inlet], flows[outlet] / areas[outlet]
        leak = self._leak * max(0.0, p_in - p_out) / areas[outlet]
        if not (leak and self._telling):
            return min(filling, emptying - margin * leak)
        # Past the piston, as much oil leaves as enters. In motion the flows go as the areas.
        most_a, most_b = self._flows(spool, outward, sample, self._margin)
        self._b_leaks = not outward and flows[1] > self._mismatch * most_a
        surplus = (flows[0] - self._mismatch * most_b) / (areas[0] - self._mismatch * areas[1])
        # Extending, a second leak to the outside could give the same surplus.
        told = min(surplus, emptying - margin * leak if outward else emptying)
        times = _EVIDENT_LEAK if self._b_leaked_ago > _OUTER_LEAK_MEMORY else 1.0
        return min(filling, max(told, emptying - times * leak))

    def _flows(
        self, spool: float, outward: bool, sample: Sample, more: float
    ) -> tuple[float, float]:
        """Through A's and B's port in m³/s, along the motion, with `more` Pa on each drop."""
        _, _, p_a, p_b, p_s, _, _ = sample
        k_pa, k_at, k_pb, k_bt = self._circuit.edges.conductances(spool)
        if outward:
            pa, at, pb, bt = self._circuit.pressure_terms(p_a - more, p_b + more, p_s)
            return k_pa * pa - k_at * at, k_bt * bt - k_pb * pb
        pa, at, pb, bt = self._circuit.pressure_terms(p_a + more, p_b - more, p_s)
        return k_at * at - k_pa * pa, k_pb * pb - k_bt * bt


class SpillWatch:
    """Oil that the valve passes and the piston does not take, for longer than the monitor needs.

    A controller that makes up for a burst hose holds the piston still behind an open valve. So
    does a stuck spool, and so seems a frozen position. The monitor waits for motion to tell them
    apart, but each is a reason to stop. `cause` says why the axis should stop, if it should.
    """

    def __init__(self, axis: Axis) -> None:
        self._areas = axis.cylinder.area_a, -axis.cylinder.area_b
        self._limit = axis.monitor.severe_leak
        self._spill = self._lasted = 0.0
        self.cause = ""

    def step(self, inflow: float, travel: float, h: float) -> None:
        """q = |inflow| - A v / gain in m³/s, with `inflow` as from `FlowBounds.least_inflow`.

        The piston has moved by `travel` m in these `h` s.
        """
        taken = self._areas[inflow < 0] * travel / _LEAST_GAIN if inflow else 0.0
        self._spill += (h * (abs(inflow) - self._spill) - taken) / (_MEAN_TIME + h)
        self._lasted = self._lasted + h if self._spill > self._limit else 0.0
        self.cause = ""
        if self._lasted > _LASTING_TIME:
            self.cause = (
                f"the valve passes {litres_per_minute(self._spill)} that the piston does not take."
                " Look for a burst hose, a stuck valve or a frozen position sensor"
            )

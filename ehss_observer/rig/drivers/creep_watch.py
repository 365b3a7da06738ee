"""A position that freezes in a hold, where the oil that moves the piston could pass for a leak."""

import math

from ehss_observer.config.axis import Axis
from ehss_observer.core.units import MM
from ehss_observer.model.chambers import Chambers
from ehss_observer.model.circuits import make_circuit
from ehss_observer.model.sample import SIDES, A, B, Sample
from ehss_observer.model.spool import Spool
from ehss_observer.rig.drivers.flow_bounds import compression

# In s. A move may take this long to begin, and a shorter rest says little of what a hold takes.
_LEAST_REST = 0.5
# The piston is under way after this share of `safety.max_unseen_travel`.
_UNDER_WAY = 0.2
# Oil for this share of that travel calls for a pulse.
_SUSPECT = 0.7
# The pulse rises over this time, in s.
_RISE_TIME = 1.0
# The position is smoothed over this time, in s.
_SMOOTHING_TIME = 0.03
# The smoothed position has answered once it moves this many deviations of one reading.
_ANSWER = 4.0
# The pulse lasts long enough for a load and a dead band that leave this share of its flow.
_LEAST_FLOW = 0.2
# More than any seal's friction, as a share of the stall force.
_MOST_PUSH = 0.2
# The same under force control, where a piston is often blocked and its force matters. Friction does
# not rise in a piston that already creeps, which is the one to find.
_MOST_PUSH_ON_CONTACT = 0.005
# A valve known only by its datasheet may open this share of `safety.null_tolerance` early.
_EARLY_OPENING = 0.5
# From this ratio of the areas on, the pressures tell a motion from a leak.
_TELLING_RATIO = 1.4
# Unequal edges then still leave this share of a motion's surplus of oil.
_LEAST_SURPLUS = 0.4
# In s. A longer step is a stall of the computer, or a late stamp.
_LONGEST_STEP = 0.02


class CreepWatch:
    """Oil that a hold has taken all along is a leak, or the valve's null. More may be motion.

    Each chamber's valve flow is taken as a piston velocity, q_a / A_a or -q_b / A_b. What that was
    while the position last proved alive is the baseline. Once the rest nears
    `safety.max_unseen_travel` with the reading still, the valve gets `pulse` more, the same way.
    A live sensor shows that within a few times its noise, and the baseline is renewed: a leak has
    grown, or the null has drifted. Oil for that whole travel, with no answer, stops the axis.
    """

    def __init__(self, axis: Axis) -> None:
        limits, cylinder = axis.safety, axis.cylinder
        if not axis.calibration.fitted:
            overlap = max(0.0, axis.valve.overlap - _EARLY_OPENING * limits.null_tolerance)
            axis = axis.replace({"valve.overlap": overlap})
        self._circuit, self._chambers, self._spool = make_circuit(axis), Chambers(axis), Spool(axis)
        self._areas = cylinder.area_a, -cylinder.area_b
        self._limit = limits.max_unseen_travel
        self._full_pulse = limits.test_pulse * axis.valve.max_command
        self._leak = limits.max_leak / axis.supply.pressure
        self._damping = axis.calibration.damping
        self._stall = axis.supply.pressure * cylinder.area_a
        self._least_noise = self._noise = axis.calibration.position_noise
        speed = _LEAST_FLOW * limits.test_pulse * axis.valve.rated_flow / cylinder.area_a
        self._pulse_time = _RISE_TIME + self._limit / speed if speed else 0.0
        self._last: Sample | None = None
        self._position = math.nan
        self._baseline, self._recent = [0.0, 0.0], [0.0, 0.0]
        # In V, to add to the valve's command.
        self.pulse = 0.0
        self.controls_force = False
        self._begin_rest(Sample(0.0, 0.0, 0.0, 0.0, 0.0, math.nan))

    def interrupt(self) -> None:
        """Readings were lost, or the valve is told to shut. Either ends a pulse."""
        self._last, self.pulse = None, 0.0

    def step(self, sample: Sample) -> str:
        """Returns a reason to stop, or nothing."""
        last, self._last = self._last, sample
        if last is None or not self._full_pulse:
            self._position = sample.position
            self._spool.settle(sample.valve_command)
            self._begin_rest(sample)
            return ""
        h = min(max(sample.time - last.time, 1e-6), _LONGEST_STEP)
        spool = self._spool.advance(last.valve_command, h)
        flows = self._circuit.flows(spool, *sample[2:5])
        share = h / (_SMOOTHING_TIME + h)
        self._position += share * (sample.position - self._position)
        self._elapsed += h
        for side in SIDES:
            velocity = flows[side] / self._areas[side]
            self._recent[side] += share * (velocity - self._recent[side])
            self._travel[side] += (velocity - self._baseline[side]) * h
        if self._direction:
            return self._follow_pulse(sample, spool, h)
        self._learn_noise(sample.position - last.position, h)
        self._follow_rest(sample)
        return ""

    def _begin_rest(self, sample: Sample) -> None:
        self._anchor, self._rested_at, self._elapsed = sample, self._position, 0.0
        self._travel, self._extremes = [0.0, 0.0], [[0.0, 0.0], [0.0, 0.0]]
        self._direction = self.pulse = 0.0

    def _learn_noise(self, change: float, h: float) -> None:
        """The mean |Δx| of white noise is 1.13 deviations."""
        if self._elapsed > _LEAST_REST / 2:
            self._noise += (abs(change) / 1.13 - self._noise) * h / (_LEAST_REST + h)

    def _follow_rest(self, sample: Sample) -> None:
        moved = self._position - self._rested_at
        if abs(moved) > _UNDER_WAY * self._limit:
            for side in SIDES:
                self._baseline[side] += (self._travel[side] - moved) / (self._elapsed + _LEAST_REST)
            self._begin_rest(sample)
            return
        for side in SIDES:
            travel, extremes = self._travel[side], self._extremes[side]
            extremes[:] = min(extremes[0], travel), max(extremes[1], travel)
            # From either extreme, as a baseline that is off first leads the sum the other way.
            unseen = max(travel - extremes[0], travel - extremes[1], key=abs)
            if abs(unseen) > _SUSPECT * self._limit and self._elapsed > _LEAST_REST:
                self._begin_pulse(sample, math.copysign(1.0, unseen))
                return

    def _begin_pulse(self, sample: Sample, direction: float) -> None:
        for side in SIDES:
            self._baseline[side] += self._travel[side] / self._elapsed
        self._before = self._recent.copy()
        self._begin_rest(sample)
        self._direction, self._unseen = direction, 0.0

    def _follow_pulse(self, sample: Sample, spool: float, h: float) -> str:
        answer = min(_ANSWER * max(self._noise, self._least_noise), _UNDER_WAY * self._limit)
        answered = abs(self._position - self._rested_at) > answer
        added = [self._direction * (self._recent[side] - self._before[side]) for side in SIDES]
        rise_a, rise_b = (sample[2 + side] - self._anchor[2 + side] for side in SIDES)
        force = self._direction * (rise_a * self._areas[A] + rise_b * self._areas[B])
        # A free piston moves at the force that held it. One that is jammed must not be pushed.
        push = max(0.0, force - self._damping * max(added))
        moves_off = abs(sample.valve_command - self._anchor.valve_command) > 2 * self._full_pulse
        blocked = push > self._stall * (
            _MOST_PUSH_ON_CONTACT if self.controls_force else _MOST_PUSH
        )
        if answered or moves_off or blocked or self._elapsed > self._pulse_time:
            self._begin_rest(sample)
            return ""
        self.pulse = self._direction * self._full_pulse * min(1.0, self._elapsed / _RISE_TIME)
        self._unseen = max(0.0, self._unseen + self._least_speed(sample, spool, added, push) * h)
        if self._unseen < self._limit + compression(self._chambers, self._anchor, sample):
            return ""
        self._begin_rest(sample)
        return (
            f"position does not answer the valve: it stays at {sample.position / MM:.1f} mm, while"
            " the hold takes more and more oil. Check the sensor, and the valve's power"
        )

    def _least_speed(self, sample: Sample, spool: float, added: list[float], push: float) -> float:
        """Of the speeds that the pulse has added, in m/s, the part that no leak explains."""
        area_a, area_b = self._areas[A], -self._areas[B]
        # A leak takes more oil only as far as the push has raised its pressure.
        leak, ports = self._leak * push / area_b, self._circuit.ports(spool, *sample[2:5])
        speeds = [added[side] - leak / abs(self._areas[side]) for side in SIDES if ports[side]]
        if all(ports) and area_a > _TELLING_RATIO * area_b:
            # Past the piston, as much oil leaves as enters. In motion the flows go as the areas.
            surplus = (added[A] * area_a - added[B] * area_b) / (area_a - area_b)
            speeds.append(surplus / _LEAST_SURPLUS)
        return min(speeds, default=0.0)

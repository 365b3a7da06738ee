"""Position and supply-pressure control: feedforward, with an H∞ loop around each."""

import math

from ehss_observer.config.axis import Axis
from ehss_observer.model.sample import Command, Sample, Setpoint
from ehss_observer.rig.control.design import LoopDesign, design_position_loop, design_supply_loop
from ehss_observer.rig.control.feedforward import LeakCompensation, ValveInverse
from ehss_observer.rig.control.limits import check_drivable
from ehss_observer.rig.control.linear_plants import DELAY_SAMPLES
from ehss_observer.rig.control.rest import Rest
from ehss_observer.rig.control.sections import SectionFilter
from ehss_observer.rig.control.supply_control import SupplyReference

# The valve is opened for at least this share of the supply, so that a lost one cannot max it.
_LEAST_SUPPLY = 0.25


class Loop:
    """One H∞ controller, with its integrator last so that it can be stopped and preset."""

    def __init__(self, design: LoopDesign, period: float) -> None:
        self.design = design
        self._filter = SectionFilter(design.sections)
        self._integral_step = design.integral_corner * period
        self._integral = 0.0

    def start(self, output: float) -> None:
        self._filter.reset()
        self._integral = output

    def step(self, error: float, feedforward: float, low: float, high: float) -> float:
        push = self._filter.step(error)
        integral = self._integral + self._integral_step * push
        output = feedforward + push + integral
        if not ((output > high and push > 0) or (output < low and push < 0)):
            self._integral = integral
        return low if output < low else high if output > high else output


class Controller:
    """Answers each sample with the command that brings the piston to a setpoint."""

    def __init__(self, axis: Axis) -> None:
        check_drivable(axis)
        self._axis, settings, period = axis, axis.controller, 1 / axis.driver.rate
        self.valve = valve = ValveInverse(axis)
        self.position_loop = Loop(design_position_loop(axis), period)
        self.supply_loop = (
            Loop(design_supply_loop(axis), period) if axis.supply.relief_valve else None
        )
        self.supply_reference = SupplyReference(axis, valve) if settings.load_following else None
        self.compensation = LeakCompensation(axis, valve) if settings.leak_feedforward else None
        self.rest = Rest(axis) if settings.rest_tolerance else None
        self._lead = axis.calibration.time_constant + DELAY_SAMPLES * period
        self._supply_share = -math.expm1(-period / axis.supply.relief_time_constant)
        self._expected = axis.supply.pressure

    def start(self, sample: Sample) -> None:
        """Take over without a bump: the first command equals the one in force."""
        spool = sample.valve_command / self._axis.valve.max_command
        self.position_loop.start(self.valve.velocity(spool))
        if self.rest:
            self.rest.resting = False
        if self.supply_loop:
            self.supply_loop.start(0.0)
            self._expected = sample.supply_pressure

    def resume(self, time: float, null: float) -> None:
        """Take over from the force loop, which found the opening that keeps the piston still."""
        for_leaks = self.compensation.velocity(time) if self.compensation else 0.0
        self.position_loop.start(self.valve.velocity(null) - for_leaks)

    def step(self, sample: Sample, setpoint: Setpoint) -> Command:
        """u = valve⁻¹((v + lead · a + K(e)) / sqrt(p_s / p_nominal)), with K the H∞ loop."""
        position, velocity, acceleration = setpoint
        valve, axis = self.valve, self._axis
        error = position - sample.position
        if self.rest and self.rest.step(error, setpoint):
            return self.shut(sample)
        feedforward = velocity + self._lead * acceleration
        if self.compensation:
            feedforward += self.compensation.velocity(sample.time, (feedforward or error) < 0)
        # Flow goes with the root of supply pressure.
        supply_share = 1.0 if valve.meters_in else sample.supply_pressure / axis.supply.pressure
        authority = math.sqrt(max(_LEAST_SUPPLY, supply_share))
        demand = self.position_loop.step(
            error, feedforward, -valve.fastest_in * authority, valve.fastest_out * authority
        )
        spool = max(-1.0, min(1.0, valve.spool(demand / authority)))
        return Command(spool * axis.valve.max_command, self.supply_command(sample, feedforward))

    def shut(self, sample: Sample) -> Command:
        """Close the valve, and keep up the supply."""
        self.position_loop.start(0.0)
        return Command(self._axis.safety.neutral_valve, self.supply_command(sample, 0.0))

    def supply_command(self, sample: Sample, velocity: float) -> float:
        """For the relief valve in V, while the piston is to move at `velocity`."""
        if self.supply_loop is None:
            return math.nan
        supply, follower = self._axis.supply, self.supply_reference
        wanted = follower.step(sample, velocity) if follower else supply.pressure
        # The loop corrects only what the relief valve's own lag does not explain. Otherwise a
        # start from no pressure would wind it up, and overshoot.
        self._expected += self._supply_share * (wanted - self._expected)
        error, highest = self._expected - sample.supply_pressure, supply.relief_max_command
        demand = self.supply_loop.step(error, wanted, 0.0, supply.relief_gain * highest)
        return min(highest, demand / supply.relief_gain)

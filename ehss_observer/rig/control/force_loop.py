"""From a wanted force to the valve's command, within limits of speed and stroke.

Flows are given as piston velocities w in m/s, such that the pressures' force follows
F' = K (w - v). `force_plants` has the linear model of all this.
"""

import math

from ehss_observer.config.axis import Axis
from ehss_observer.model.chambers import Chambers
from ehss_observer.model.sample import Pair, Sample, Setpoint
from ehss_observer.model.spool import Spool
from ehss_observer.model.valve import root
from ehss_observer.rig.control.feedforward import ValveInverse
from ehss_observer.rig.control.force_design import ForceDesign
from ehss_observer.rig.control.force_plants import QUICK_SHARE, SLOW_LAGS, SLOW_SHARE
from ehss_observer.rig.control.limits import speed_limits
from ehss_observer.rig.control.sections import SectionFilter

# Without `joint.max_velocity`, the piston keeps to this share of the valve's full speed.
_USUAL_SPEED = 0.2
# Near a stall the flow gain vanishes. It is taken as at least this share of the unloaded one.
_LEAST_GAIN = 0.25
# This share of the dead band is left to the observer. A jump past its true edge, as after a drift
# of the null, would make the force swing.
_OVERLAP_LEFT = 0.15
# Braking for a soft limit is planned with this share of the greatest acceleration.
_BRAKING = 0.5
# The motion that position control takes over from is smoothed at this rate, in 1/s.
_HANDOVER_RATE = 50.0


class Lag:
    """y = x / (T s + 1), at one sample each `period`."""

    def __init__(self, time_constant: float, period: float) -> None:
        self._share, self.value = period / (time_constant + period / 2), 0.0

    def step(self, value: float) -> float:
        self.value += self._share * (value - self.value)
        return self.value


class FlowGains:
    """What the piston's place and the pressures make of the valve's opening.

    `stiffness` is K in N/m. `outward` and `inward` are the flow gains, as multiples of those of an
    unloaded piston at the nominal supply, which `ValveInverse` inverts.
    """

    def __init__(self, axis: Axis) -> None:
        self._chambers, self._tank = Chambers(axis), axis.supply.tank_pressure
        self._areas = area_a, area_b = axis.cylinder.area_a, axis.cylinder.area_b
        drop = (axis.supply.pressure - self._tank) / (area_a**3 + area_b**3)
        self._unloaded = math.sqrt(drop * area_a), math.sqrt(drop * area_b)
        self.stiffness = self.outward = self.inward = math.nan

    def update(self, sample: Sample) -> None:
        """w = (q_a A_a / C_a - q_b A_b / C_b) / K, and each q goes with the root of its drop."""
        _, _, p_a, p_b, p_s, position, _ = sample
        (area_a, area_b), (c_a, c_b) = self._areas, self._chambers.compliances(position)
        of_a, of_b = area_a / c_a, area_b / c_b
        self.stiffness = of_a * area_a + of_b * area_b
        outward = of_a * root(p_s - p_a) + of_b * root(p_b - self._tank)
        inward = of_a * root(p_a - self._tank) + of_b * root(p_s - p_b)
        self.outward = outward / (self.stiffness * self._unloaded[0])
        self.inward = inward / (self.stiffness * self._unloaded[1])

    def flow(self, unloaded_velocity: float) -> float:
        return unloaded_velocity * (self.outward if unloaded_velocity > 0 else self.inward)

    def unloaded_velocity(self, flow: float) -> float:
        return flow / max(_LEAST_GAIN, self.outward if flow > 0 else self.inward)


class FlowObserver:
    """`shortfall` is what the valve should have passed, less what arrived: v + F' / K.

    It makes up for the valve's null and gain, and for leaks, whatever the piston touches. An
    integrator on the force's error would swing against a soft contact, and wind up with none.
    """

    def __init__(self, axis: Axis, valve: ValveInverse, gains: FlowGains, lag: float) -> None:
        self._spool, self._valve, self._gains = Spool(axis), valve, gains
        self._period = 1 / axis.driver.rate
        self.shortfall, self._command = Lag(lag, self._period), 0.0

    def start(self, command: float, velocity: float) -> None:
        self._spool.settle(command)
        self._command = command
        self.shortfall.value = self._flow(self._spool.position) - velocity

    def step(self, command: float, arrived: float, h: float) -> float:
        """`command` is the one that was really applied, so an interlock winds nothing up."""
        spool, self._command = self._spool.advance(self._command, h), command
        return self.shortfall.step(self._flow(spool) - arrived)

    def _flow(self, spool: float) -> float:
        return self._gains.flow(self._valve.velocity(spool))


class SpoolDrive:
    """Inverts the valve's curve for a noisy demand.

    The demand itself goes through a straight line. What the dead band adds to that follows the
    demand as the spool's lag leaves it. Otherwise it would flip with the noise, and the spool would
    stay in the middle of the band.
    """

    def __init__(self, axis: Axis, valve: ValveInverse) -> None:
        self._valve, self._lagged = valve, Lag(axis.calibration.time_constant, 1 / axis.driver.rate)
        # Inward and outward, between a tenth and a half of full speed.
        self._slopes = [
            (valve.spool(speed / 2) - valve.spool(speed / 10)) / (speed / 2 - speed / 10)
            for speed in (-valve.fastest_in, valve.fastest_out)
        ]

    def start(self, spool: float) -> None:
        self._lagged.value = self._valve.velocity(spool)

    def step(self, demand: float) -> float:
        """From an unloaded velocity in m/s, to a share of the full command."""
        lagged = self._lagged.step(demand)
        spool = self._valve.spool(lagged) + self._straight(demand) - self._straight(lagged)
        return max(-1.0, min(1.0, spool))

    def _straight(self, velocity: float) -> float:
        return velocity * self._slopes[velocity > 0]


class SpeedEnvelope:
    """The velocities that are allowed at a place, so that the piston stops at its soft limits."""

    def __init__(self, axis: Axis, valve: ValveInverse, rate: float) -> None:
        """The last of the way closes at `rate` in 1/s."""
        self._outward, self._inward, _ = speed_limits(axis, valve, _USUAL_SPEED)
        self._braking, self._rate = _BRAKING * speed_limits(axis, valve).acceleration, rate
        self._lowest, self._highest = axis.safety.stroke_min, axis.safety.stroke_max

    def at(self, position: float, factor: float) -> Pair:
        return (
            -min(factor * self._inward, self._stopping_speed(position - self._lowest)),
            min(factor * self._outward, self._stopping_speed(self._highest - position)),
        )

    def _stopping_speed(self, gap: float) -> float:
        return min(self._rate * gap, math.sqrt(2 * self._braking * gap)) if gap > 0 else 0.0


class ForceLoop:
    """For each sample, `measure` and then `step`. Forces are the pressures', in N and outward.

    `velocity` is the piston's in m/s, and `motion` a smoother estimate. `flow` was last asked for.
    """

    def __init__(self, axis: Axis, design: ForceDesign) -> None:
        self._valve = valve = ValveInverse(axis, _OVERLAP_LEFT)
        self.design, self._drive, self._gains = design, SpoolDrive(axis, valve), FlowGains(axis)
        self._cylinder, self._max_command = axis.cylinder, axis.valve.max_command
        self._period, (observer_lag, velocity_lag) = 1 / axis.driver.rate, design.filters
        self._filter = SectionFilter(design.sections)
        self._observer = FlowObserver(axis, valve, self._gains, observer_lag)
        # Half the observer's rate damps the valve's lag critically, and spares the resonance.
        self._envelope = SpeedEnvelope(axis, valve, 0.5 / observer_lag)
        self._quick = Lag(velocity_lag, self._period)
        self._slow = Lag(SLOW_LAGS * observer_lag, self._period)
        self._most = axis.force.limit
        self._least = -axis.force.limit * axis.cylinder.area_b / axis.cylinder.area_a
        self.start(Sample(0.0, 0.0, 0.0, 0.0, 0.0, 0.0), 0.0)

    @property
    def velocity(self) -> float:
        return self._quick.value

    @property
    def give(self) -> float:
        """In m: how far the present force has compressed the oil."""
        return self.force / self._gains.stiffness

    @property
    def null(self) -> float:
        """The opening that keeps the piston still, as a share of the full one."""
        return self._valve.spool(self._gains.unloaded_velocity(self._observer.shortfall.value))

    def start(self, sample: Sample, velocity: float) -> None:
        """Take over without a bump, from a piston that moves at `velocity`."""
        self._filter.reset()
        self._drive.start(sample.valve_command / self._max_command)
        self._gains.update(sample)
        self._observer.start(sample.valve_command, velocity)
        self._quick.value = self._slow.value = self.flow = velocity
        self._sample, self.force = sample, self._force_of(sample)
        self.motion = Setpoint(sample.position, velocity)

    def measure(self, sample: Sample) -> None:
        before, force_before = self._sample, self.force
        self._sample, self.force = sample, self._force_of(sample)
        # Samples that come in a burst were still taken about a period apart.
        h = max(sample.time - before.time, self._period / 2)
        self._gains.update(sample)
        velocity = (sample.position - before.position) / h
        self._quick.step(velocity)
        self._slow.step(velocity)
        compression = (self.force - force_before) / self._gains.stiffness / h
        self._observer.step(sample.valve_command, velocity + compression, h)
        self._smooth(sample.position, h)

    def step(self, wanted: float, factor: float = 1.0) -> float:
        """The valve's command in V. `factor` is the speed override."""
        error = max(self._least, min(self._most, wanted)) - self.force
        feedforward = QUICK_SHARE * self._quick.value + SLOW_SHARE * self._slow.value
        flow = self._filter.step(error) / self._gains.stiffness + feedforward
        low, high = self._envelope.at(self._sample.position, factor)
        self.flow = max(low, min(high, flow))
        demand = self._gains.unloaded_velocity(self.flow + self._observer.shortfall.value)
        return self._max_command * self._drive.step(demand)

    def _force_of(self, sample: Sample) -> float:
        return self._cylinder.area_a * sample.pressure_a - self._cylinder.area_b * sample.pressure_b

    def _smooth(self, measured: float, h: float) -> None:
        """A critically damped α-β filter, which has no lag at a constant speed."""
        position, velocity, _ = self.motion
        kept, error = math.exp(-_HANDOVER_RATE * h), measured - position - h * velocity
        self.motion = Setpoint(
            measured - kept * kept * error, velocity + (1 - kept) ** 2 / h * error
        )

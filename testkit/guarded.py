"""Plant, controller and interlock in a loop on simulated time, with readings that can be spoilt."""

import numpy as np

from ehss_observer.model.drive_mode import MonitorState
from ehss_observer.model.sample import Command, Setpoint
from ehss_observer.rig.control.controller import Controller
from ehss_observer.rig.control.guidance import Guidance
from ehss_observer.rig.drivers.cycle import DriverCycle
from ehss_observer.rig.drivers.interlock import Interlock
from ehss_observer.rig.drivers.simulated import SimulatedDriver
from testkit.axes import HEALTHY


class SpoiltDriver(SimulatedDriver):
    """`spoil` changes each sample. A valve that is not `powered` centres, whatever it is told."""

    def __init__(self, axis):
        super().__init__(axis)
        self.spoil, self.powered, self.is_ready = None, True, True

    def exchange(self, command, time):
        sample = super().exchange(command if self.powered else command._replace(valve=0.0), time)
        sample = sample._replace(valve_command=command.valve)
        return self.spoil(sample) if self.spoil else sample

    def ready(self):
        return self.is_ready


class Guarded:
    """Timed as the nodes are. With a `lever`, that gives the valve's command for each time."""

    def __init__(self, axis, machine=None, jitter=0.0, lever=None, spoil=None):
        self.axis, self.driver, self.lever = axis, SpoiltDriver(machine or axis), lever
        self.plant, self.interlock, self.driver.spoil = self.driver.plant, Interlock(axis), spoil
        self.cycle = DriverCycle(self.driver, self.interlock, self._answer)
        if not lever:
            self._controller = Controller(axis)
            self.guidance = Guidance(axis, self._controller.valve)
        self.now, self.sample, self._controlling = 0.0, None, False
        self.monitor_state = MonitorState()
        self._jitter, self._random = jitter, np.random.default_rng(axis.simulation.seed)

    def run(self, duration, until=lambda: False):
        """Returns the piston's greatest true distance from where it began."""
        ends_at, start, travel = self.now + duration, self.plant.position, 0.0
        while self.now < ends_at and not until():
            late = self._random.exponential(self._jitter) if self._jitter else 0.0
            self.now += 1 / self.axis.driver.rate + min(late, 0.01)
            self.interlock.hear_monitor(self.monitor_state, self.now)
            self.cycle.step(self.now)
            travel = max(travel, abs(self.plant.position - start))
        return travel

    def enable(self):
        """Returns the refusal."""
        self.run(0.05)
        return self.interlock.enable(self.now)

    def arm(self, settling=1.0):
        assert (refusal := self.enable()) == "", refusal
        self.run(settling)
        return self

    def run_until_stopped(self, duration=5.0):
        """The time until neutral was written, and the travel until the piston came to rest."""
        began, start = self.now, self.plant.position
        travel = self.run(duration, lambda: not self._controlling)
        time, offset = self.now - began, self.plant.position - start
        self.run(0.5)
        return time, max(travel, abs(offset), abs(self.plant.position - start))

    def _answer(self, sample):
        self.sample, command, error = sample, self.interlock.neutral, 0.0
        starts, self._controlling = not self._controlling, self.interlock.enabled
        if self._controlling and self.lever:
            supply = self.axis.supply
            command = Command(self.lever(sample.time), supply.pressure / supply.relief_gain)
        elif self._controlling:
            if starts:
                self.guidance.start(sample)
                self._controller.start(sample)
            setpoint = self.guidance.step(sample.time)
            command, error = (
                self._controller.step(sample, setpoint),
                setpoint.position - sample.position,
            )
        self.interlock.offer(command, self.now, 1, error, self.now)


def stuck(sensor, value=None, noise=0.0, seed=0):
    """A reading that stays at `value`, or where it was, with `noise` left on it."""
    random, held = np.random.default_rng(seed), [] if value is None else [value]

    def spoil(sample):
        held.append(held.pop() if held else getattr(sample, sensor))
        return sample._replace(**{sensor: held[0] + noise * random.standard_normal()})

    return spoil


def shifted(sensor, offset):
    return lambda sample: sample._replace(**{sensor: getattr(sample, sensor) + offset})


def clipped(sensor, low, high):
    return lambda sample: sample._replace(**{sensor: min(high, max(low, getattr(sample, sensor)))})


def moving(axis, position, speed):
    """An armed axis whose piston passes `position` at `speed`, in m/s, as fast as it can follow."""
    run_up = 0.6 * speed
    start = min(0.97 * axis.cylinder.stroke, max(0.03 * axis.cylinder.stroke, position - run_up))
    loop = Guarded(axis.replace({"simulation.initial_position": start})).arm()
    if speed:
        ramp(loop, speed)
        loop.run(2.0, lambda: (loop.plant.position - position) * speed >= 0)
    return loop


def ramp(loop, speed, rise=0.2):
    """Lead the piston off at `speed`, reached over `rise` seconds."""
    began, start = loop.now, loop.guidance.setpoint.position

    def motion(time):
        t = max(0.0, time - began)
        if t < rise:
            return Setpoint(start + speed * t * t / (2 * rise), speed * t / rise, speed / rise)
        return Setpoint(start + speed * (t - rise / 2), speed)

    loop.guidance.follow("ramp", motion)


def holding(axis, load, changes=(), machine=None):
    """An armed axis at 250 Hz that has held `load`, a share of its stall force, for 3 s."""
    area = axis.cylinder.area_a if load < 0 else axis.cylinder.area_b
    values = HEALTHY | {
        "driver.rate": 250,
        "simulation.load.force": load * axis.supply.pressure * area,
        "simulation.load.amplitude": 0.0,
        **dict(changes),
    }
    return Guarded(axis.replace(values), machine and machine.replace(values)).arm(3.0)


def freeze_position(loop, position=None):
    """With the sensor's own noise left on."""
    settings = loop.driver.axis.simulation
    loop.driver.spoil = stuck("position", position, settings.sensors.position_noise, settings.seed)
    return loop


def allowed_travel(axis):
    """In m: how far a piston may creep in a hold before the axis stops."""
    return max(0.015, 0.05 * axis.cylinder.stroke)

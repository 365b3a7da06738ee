"""A piston that presses on a wall, under the pilot and an interlock, on simulated time."""

import math

import numpy as np

from ehss_observer.core.errors import CommandError
from ehss_observer.model.drive_mode import MonitorState
from ehss_observer.rig.control.force_plants import oil_stiffness
from ehss_observer.rig.control.pilot import Pilot
from ehss_observer.rig.drivers.cycle import DriverCycle
from ehss_observer.rig.drivers.interlock import Interlock
from testkit.guarded import SpoiltDriver

# A wall this many times as stiff as the oil counts as rigid.
RIGID = 30.0
# In rad: how far the mass may swing on the wall in one step of the plant.
_LONGEST_SWING = 0.5


def stall_force(axis):
    return axis.supply.pressure * axis.cylinder.area_a


class WallDriver(SpoiltDriver):
    """The piston meets a spring of `stiffness` N/m when it extends past `wall`."""

    def __init__(self, axis):
        super().__init__(axis)
        self.wall, self.stiffness, self.load = math.inf, 0.0, axis.simulation.load.force

    def put_wall(self, times_the_oil, gap=0.0):
        self.wall = self.plant.position + gap
        self.stiffness = times_the_oil * oil_stiffness(self.axis, self.wall)

    @property
    def contact_force(self):
        return self.stiffness * max(0.0, self.plant.position - self.wall)

    def exchange(self, command, time):
        plant, span = self.plant, time - self.plant.time
        swing = span * math.sqrt(self.stiffness / self.axis.cylinder.mass)
        count = max(1, math.ceil(swing / _LONGEST_SWING))
        for _ in range(count):
            # At the step's middle, so that the wall neither feeds nor damps the motion.
            depth = plant.position + plant.velocity * span / count / 2 - self.wall
            plant.set_live("simulation.load.force", self.load - self.stiffness * max(0.0, depth))
            plant.advance(self._command, span / count)
        return super().exchange(command, plant.time)


class Pressing:
    """`sender` gives an effort for each time, or a position, a velocity and an effort.

    A `physical` axis has the interlock of one, and is enabled by `enable`.
    """

    def __init__(self, axis, machine=None, physical=False):
        self.axis, self.driver, self.pilot = axis, WallDriver(machine or axis), Pilot(axis)
        self.plant, self.interlock = self.driver.plant, Interlock(axis, forgiving=not physical)
        self._cycle = DriverCycle(self.driver, self.interlock, self._answer)
        self.now, self.sender, self.refusal, self.samples = 0.0, None, "", []
        self.monitor_state, self._physical, self._sent_at = MonitorState(), physical, -math.inf
        self.sending_period = 0.01
        self.run(0.1)

    def enable(self):
        assert (refusal := self.interlock.enable(self.now)) == "", refusal
        self.run(0.5)
        return self

    def send(self, command, duration):
        """`command` may be a constant, or `None` for silence. Returns as `run` does."""
        self.sender = command if command is None or callable(command) else lambda _: command
        return self.run(duration)

    def run(self, duration):
        """The true time, position, velocity and pressures' force, each as an array."""
        plant, cylinder, rows = self.plant, self.axis.cylinder, []
        for _ in range(round(duration * self.axis.driver.rate)):
            self.now += 1 / self.axis.driver.rate
            self.interlock.hear_monitor(self.monitor_state, self.now)
            self._cycle.step(self.now)
            force = cylinder.area_a * plant.pressure_a - cylinder.area_b * plant.pressure_b
            rows.append((self.now, plant.position, plant.velocity, force))
        return np.rec.fromrecords(rows, names="time,position,velocity,force")

    def _answer(self, sample):
        pilot, enabled = self.pilot, self.interlock.enabled
        self.samples.append(sample)
        pilot.hear_driver(self.interlock.state)
        if not (enabled and pilot.enabled):
            pilot.restart(sample, enabled, not self._physical)
        if self.sender and self.now - self._sent_at > self.sending_period - 1e-9:
            self._sent_at, entry = self.now, self.sender(self.now)
            try:
                entry = entry if isinstance(entry, tuple) else (math.nan, math.nan, entry)
                pilot.command(*entry, self.now)
            except CommandError as error:
                self.refusal = str(error)
        command = pilot.step(sample, self.now)
        self.interlock.offer(command, self.now, 1, pilot.error, self.now)

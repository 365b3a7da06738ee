"""The example MuJoCo arm at its work, with all that its nodes do but with no ROS."""

import yaml

from ehss_observer import FaultMonitor, LeakObserver, load_axis
from ehss_observer.model.drive_mode import MonitorState
from ehss_observer.report.fault_words import severe_leak
from ehss_observer.rig.control.pilot import Pilot
from ehss_observer.rig.control.trajectory import Waypoint
from ehss_observer.rig.drivers.arm_watch import ArmWatch
from ehss_observer.rig.drivers.cycle import DriverCycle
from ehss_observer.rig.drivers.interlock import Interlock
from ehss_observer.rig.drivers.simulated import simulated_driver
from testkit.processes import ROOT

FOLDER = ROOT / "examples/mujoco"
JOINTS = ("boom", "stick")


def digger_axis(joint, values=()):
    axis = load_axis(FOLDER / "arm.yaml", namespace=joint)
    return axis.replace({"simulation.model": str(FOLDER / "arm.xml"), **dict(values)})


class DiggerAxis:
    """`raised` and `severe` have the time at which each kind of alarm first was so."""

    def __init__(self, axis):
        self.axis, self.driver, self.pilot = axis, simulated_driver(axis), Pilot(axis)
        self.interlock = Interlock(axis, True)
        self.watch = ArmWatch(axis, self.interlock, True)
        self.cycle = DriverCycle(self.driver, self.interlock, self._answer)
        self._observer, self._monitor = LeakObserver(axis), FaultMonitor(axis)
        self.raised, self.severe = {}, {}

    def follow(self, joints, poses):
        guidance, planner, rest = self.pilot.guidance, self.pilot.planner, [0.0] * len(joints)
        points = [Waypoint(time, positions, rest, rest) for time, *positions in poses]
        now, at = guidance.time, guidance.setpoint
        guidance.follow("work", planner.motion(planner.plan(joints, points, now, now, at), now, at))

    def _answer(self, sample):
        pilot, interlock, now = self.pilot, self.interlock, sample.time
        for fault in self._monitor.step(self._observer.step(sample)):
            self.raised.setdefault(fault.kind, now)
            if fault.severe:
                self.severe.setdefault(fault.kind, now)
        leak = severe_leak(self._monitor.active.values())
        interlock.hear_monitor(MonitorState(severe_leak=leak), now)
        pilot.hear_driver(interlock.state)
        if not (interlock.enabled and pilot.enabled):
            pilot.restart(sample, interlock.enabled, simulated=True)
        interlock.offer(pilot.step(sample, now), now, 1, pilot.error, now)


class Digger:
    """Each axis has noise of its own."""

    def __init__(self, seed=0, values=()):
        self.axes = {
            joint: DiggerAxis(digger_axis(joint, {"simulation.seed": 2 * seed + k, **dict(values)}))
            for k, joint in enumerate(JOINTS)
        }
        self._count, self._rate = 0, self.axes["boom"].axis.driver.rate
        self.run_until(0.1)
        work = yaml.safe_load((FOLDER / "work.yaml").read_text(encoding="utf-8"))
        for axis in self.axes.values():
            axis.follow(work["joints"], work["poses"])

    def run_until(self, time):
        boom, stick = self.axes.values()
        while (now := self._count / self._rate) < time:
            self._count += 1
            for own, name, other in ((boom, "stick", stick), (stick, "boom", boom)):
                own.cycle.step(now)
                own.watch.hear(name, other.interlock.state, now)

    @property
    def is_parked(self):
        return all(axis.interlock.fault.startswith("parked") for axis in self.axes.values())

"""All that the four nodes do for a physical axis, on simulated time."""

from ehss_observer import FaultMonitor, LeakObserver
from ehss_observer.model.drive_mode import MonitorState
from ehss_observer.report.fault_words import severe_leak
from ehss_observer.rig.control.pilot import Pilot
from testkit.axes import HEALTHY
from testkit.guarded import Guarded


class Protected(Guarded):
    """`leaked` is the oil in m³ that has truly passed the leaks."""

    def __init__(self, axis, values=()):
        axis = axis.replace(HEALTHY | {"driver.rate": 200} | dict(values))
        self.pilot, self.leaked = Pilot(axis), 0.0
        self.observer, self.monitor = LeakObserver(axis), FaultMonitor(axis)
        super().__init__(axis, lever=True)

    def burst(self, path, share):
        """It passes this share of rated flow at the supply's pressure."""
        self.plant.set_live(f"simulation.leaks.{path}.flow", share * self.axis.valve.rated_flow)

    def _answer(self, sample):
        pilot, interlock, self.sample = self.pilot, self.interlock, sample
        self.leaked += sum(map(abs, self.plant.leak_flows)) / self.axis.driver.rate
        self.monitor.step(self.observer.step(sample))
        self.monitor_state = MonitorState(severe_leak=severe_leak(self.monitor.active.values()))
        pilot.hear_driver(interlock.state)
        if not (interlock.enabled and pilot.enabled):
            pilot.restart(sample, interlock.enabled, simulated=False)
        self._controlling = interlock.enabled
        interlock.offer(pilot.step(sample, self.now), sample.time, 1, pilot.error, self.now)

"""The plant node: the driver node, with the simulator for its hardware."""

from typing import Any

from ehss_observer.rig.drivers.base import Driver
from ehss_observer.rig.drivers.simulated import SimulatedDriver
from ehss_observer.ros.nodes.driver import DriverNode
from ehss_observer.ros.runtime.base import MACHINE


class PlantNode(DriverNode):
    GROUPS = (*MACHINE, "driver", "safety", "joint", "simulation")
    SIMULATED, MAY_BLOCK = True, False

    def make_driver(self) -> Driver:
        self._simulator = SimulatedDriver(self.axis)
        return self._simulator

    def set_live(self, name: str, value: Any) -> None:
        self._simulator.plant.set_live(name, value)

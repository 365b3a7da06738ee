"""The simulated plant behind the driver interface."""

from collections.abc import Sequence
from typing import Any

from ehss_observer.config.axis import Axis
from ehss_observer.core.errors import warn
from ehss_observer.model.sample import Command, Sample
from ehss_observer.rig.drivers.base import Driver
from ehss_observer.rig.drivers.mujoco_driver import MujocoDriver
from ehss_observer.rig.simulation.plant import Plant
from ehss_observer.rig.simulation.world import World

# A mass that is off by this factor moves the resonance by a factor of two.
_MASS_TOLERANCE = 4.0


class SimulatedDriver(Driver):
    """Like a real machine, the plant moves on under its last command however late the next is."""

    def __init__(self, axis: Axis) -> None:
        super().__init__(axis)
        self.plant = Plant(axis)
        self._command = Command(axis.safety.neutral_valve)

    def open(self) -> None:
        """There is no link."""

    def exchange(self, command: Command, time: float) -> Sample:
        plant = self.plant
        if time > plant.time:
            plant.advance(self._command, time - plant.time)
        self._command = command
        return plant.sample(command)

    def set_live(self, name: str, value: Any) -> None:
        self.plant.set_live(name, value)

    def oil_temperature(self) -> float | None:
        return self.plant.read_thermometer()

    def neutral(self) -> None:
        self._command = Command(self.axis.safety.neutral_valve, self.axis.safety.neutral_supply)

    def close(self) -> None:
        """There is no link."""


def simulated_driver(axis: Axis) -> SimulatedDriver | MujocoDriver:
    """A cylinder with its own mass and load, or on a joint of `simulation.model`."""
    return MujocoDriver(axis) if axis.simulation.model else SimulatedDriver(axis)


def check_model(axes: Sequence[Axis]) -> None:
    """Raise `EhssError` unless each `simulation.model` of these axes can start with them."""
    for path in dict.fromkeys(axis.simulation.model for axis in axes if axis.simulation.model):
        own = [axis for axis in axes if axis.simulation.model == path]
        for axis, mass in zip(own, World(path, own).masses(), strict=True):
            if not 1 / _MASS_TOLERANCE < mass / axis.cylinder.mass < _MASS_TOLERANCE:
                warn(
                    f"The piston of {axis.joint.name} feels {mass:.3g} kg in {path}, but its"
                    f" controller is designed for a cylinder.mass of {axis.cylinder.mass:.3g} kg."
                )

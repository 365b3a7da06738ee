"""The simulated plant behind the driver interface."""

from ehss_observer.config.axis import Axis
from ehss_observer.model.sample import Command, Sample
from ehss_observer.rig.drivers.base import Driver
from ehss_observer.rig.simulation.plant import Plant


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

    def oil_temperature(self) -> float | None:
        return self.plant.read_thermometer()

    def neutral(self) -> None:
        self._command = Command(self.axis.safety.neutral_valve, self.axis.safety.neutral_supply)

    def close(self) -> None:
        """There is no link."""

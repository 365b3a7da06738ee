"""One joint of a MuJoCo world behind the driver interface."""

import threading
from functools import cached_property
from typing import Any

from ehss_observer.config.axis import Axis
from ehss_observer.model.sample import Command, Sample
from ehss_observer.rig.drivers.base import Driver
from ehss_observer.rig.simulation.mujoco_model import Mechanism
from ehss_observer.rig.simulation.world import World

# Guards every world, and the table below. MuJoCo lets other threads run while it steps.
_LOCK = threading.Lock()


class _SharedWorld:
    """It is built when first used, as only then are all of its axes known."""

    def __init__(self, path: str) -> None:
        self._path, self.is_built = path, False
        self.axes: list[Axis] = []

    def has_room_for(self, axis: Axis) -> bool:
        return not self.is_built and all(own.joint.name != axis.joint.name for own in self.axes)

    @cached_property
    def world(self) -> World:
        self.is_built = True
        return World(self._path, self.axes)


# The newest of each model.
_SHARED: dict[str, _SharedWorld] = {}


class MujocoDriver(Driver):
    """The drivers that a process makes of one `simulation.model`, before it uses any, share it."""

    def __init__(self, axis: Axis) -> None:
        super().__init__(axis)
        path = axis.simulation.model
        # This refuses a wrong file or joint now, and spares the first exchange a slow import.
        Mechanism(path, [axis])
        with _LOCK:
            if path not in _SHARED or not _SHARED[path].has_room_for(axis):
                _SHARED[path] = _SharedWorld(path)
            self._shared, self._index = _SHARED[path], len(_SHARED[path].axes)
            self._shared.axes.append(axis)

    def open(self) -> None:
        """There is no link."""

    def exchange(self, command: Command, time: float) -> Sample:
        with _LOCK:
            world = self._shared.world
            world.advance_to(time)
            world.commands[self._index] = command
            return world.actuators[self._index].sample(command)

    def set_live(self, name: str, value: Any) -> None:
        with _LOCK:
            self._shared.world.actuators[self._index].set_live(name, value)

    def oil_temperature(self) -> float | None:
        with _LOCK:
            return self._shared.world.actuators[self._index].read_thermometer()

    def neutral(self) -> None:
        safety = self.axis.safety
        with _LOCK:
            command = Command(safety.neutral_valve, safety.neutral_supply)
            self._shared.world.commands[self._index] = command

    def close(self) -> None:
        """There is no link."""

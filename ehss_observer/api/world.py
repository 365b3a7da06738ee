"""A MuJoCo model with cylinders on its joints, to be stepped by a user's program."""

import os
from collections.abc import Mapping
from typing import Any

from ehss_observer.api.simulation import checked_command, live_value
from ehss_observer.config.axis import Axis
from ehss_observer.core.errors import EhssError
from ehss_observer.model.sample import Command, Sample
from ehss_observer.rig.simulation.world import World


class MujocoWorld:
    """`axes` has the cylinder of each joint, by the joint's name. They need one `driver.rate`.

    `model` and `data` are MuJoCo's own.
    """

    def __init__(self, path: str | os.PathLike[str], axes: Mapping[str, Axis]) -> None:
        if len(rates := {axis.driver.rate for axis in axes.values()}) != 1:
            raise EhssError("A world needs one axis or more, all with the same driver.rate.")
        named = [axis.replace({"joint.name": name}) for name, axis in axes.items()]
        self._world, self._names = World(os.fspath(path), named), list(axes)
        self._rate, self._count = rates.pop(), 0
        self.model, self.data = self._world.mechanism.model, self._world.mechanism.data

    def step(self, commands: Mapping[str, Command | float]) -> dict[str, Sample]:
        """Read all sensors, and then advance by one sample. A joint keeps its last command."""
        world = self._world
        for name, command in commands.items():
            world.commands[self._index(name)] = checked_command(command)
        joints = zip(self._names, world.actuators, world.commands, strict=True)
        samples = {name: actuator.sample(command) for name, actuator, command in joints}
        self._count += 1
        world.advance_to(self._count / self._rate)
        return samples

    def set(self, joint: str, name: str, value: Any) -> None:
        """Change a live `simulation` parameter of that joint's cylinder, as `ehss set` does."""
        actuator = self._world.actuators[self._index(joint)]
        actuator.set_live(name, live_value(name, value, "simulation."))

    def _index(self, joint: str) -> int:
        if joint not in self._names:
            raise EhssError(f"No cylinder moves {joint!r}. These have one: {self._names}.")
        return self._names.index(joint)

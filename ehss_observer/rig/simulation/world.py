"""Cylinders on the joints of a MuJoCo model, whose links load each other."""

import math
from collections.abc import Sequence
from pathlib import Path

from ehss_observer.config.axis import Axis
from ehss_observer.core.errors import ConfigError
from ehss_observer.model.sample import Command
from ehss_observer.rig.simulation.actuator import ActuatorCore
from ehss_observer.rig.simulation.mujoco_model import Mechanism


class World:
    """Each of the `actuators` is under its entry of `commands`. It starts at rest, in balance."""

    def __init__(self, path: str | Path, axes: Sequence[Axis]) -> None:
        self.mechanism = mechanism = Mechanism(path, axes)
        self._options, data = mechanism.model.opt, mechanism.data
        self._max_step = min(self._options.timestep, *(a.simulation.max_step for a in axes))
        self._qpos, self._qvel, self._applied = data.qpos, data.qvel, data.qfrc_applied
        efforts = mechanism.take_up_load(self._max_step)
        positions = self._qpos[mechanism.places].tolist()
        try:
            self.actuators = list(map(ActuatorCore, axes, positions, efforts))
        except ConfigError as error:
            raise ConfigError(f"{path}: {error}") from None
        self.commands = [Command(axis.safety.neutral_valve) for axis in axes]
        self.time = data.time = 0.0

    def masses(self) -> list[float]:
        """What each piston feels, in kg."""
        joints = zip(self.mechanism.inertias, self.actuators, strict=True)
        return [inertia / actuator.lever**2 for inertia, actuator in joints]

    def advance_to(self, time: float) -> None:
        """Nothing happens if it is already there. Raises `EhssError` if the physics diverges."""
        if time <= self.time:
            return
        count = math.ceil((time - self.time) / self._max_step - 1e-6) or 1
        self._options.timestep = step = (time - self.time) / count
        for _ in range(count):
            self._step(step)
        self.time = time
        for actuator in self.actuators:
            actuator.time = time

    def _step(self, h: float) -> None:
        """F - D v⁺ = (F - D v) - h D a, so the implicit part of an effort is an added inertia.

        Unlike a joint's damping, that is seen by MuJoCo's contact solver.
        """
        mechanism, qpos, qvel = self.mechanism, self._qpos, self._qvel
        joints = zip(self.actuators, self.commands, mechanism.dofs, mechanism.inertias, strict=True)
        for actuator, command, dof, inertia in joints:
            effort, damping = actuator.drive(command, h, inertia)
            self._applied[dof] = effort - damping * qvel[dof]
            mechanism.add_inertia(dof, h * damping)
        mechanism.step(self.time)
        self.time += h
        moved = zip(self.actuators, mechanism.places, mechanism.dofs, strict=True)
        for actuator, place, dof in moved:
            actuator.follow(qpos.item(place), qvel.item(dof))

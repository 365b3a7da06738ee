"""The paper's six states, with what a real rig adds to them."""

import math
from typing import Any

from ehss_observer.config.axis import Axis
from ehss_observer.core.errors import ConfigError
from ehss_observer.model.sample import Command
from ehss_observer.rig.simulation.hydraulics import Hydraulics, implicit_share


class Plant(Hydraulics):
    """Valve, chambers, supply and piston. Its attributes are the true state."""

    def __init__(self, axis: Axis) -> None:
        if axis.simulation.model:
            raise ConfigError(
                "simulation.model is set, but this simulates one cylinder with its own mass and"
                " load. `ehss mujoco` and `ehss up` run the model. To go on without it, give"
                " --set simulation.model=''."
            )
        super().__init__(axis)
        settings = axis.simulation
        self._load, self._max_step = settings.load, settings.max_step
        self._force, self.disturbance_force = settings.load.force, 0.0
        self._resonance = self._chambers.resonance(self._stroke / 2)
        self._balance(self.load_force())

    def set_live(self, name: str, value: Any) -> None:
        if name == "simulation.load.force":
            self._force = value
        else:
            super().set_live(name, value)

    def advance(self, command: Command, duration: float) -> None:
        """Hold `command` for `duration` seconds."""
        count = math.ceil(duration / self._max_step - 1e-6) or 1
        step, valve, supply = duration / count, command.valve, command.supply
        for _ in range(int(count)):
            push, push_rise, stiffness = self._flow(valve, supply, step)
            self._travel(self._move_piston(push, push_rise, stiffness, step), step)

    def load_force(self) -> float:
        """Constant, spring, sine and gravity, in N and positive outward."""
        load = self._load
        spring = load.stiffness * (self._stroke / 2 - self.position)
        force = self._force + spring + load.amplitude * math.sin(load.frequency * self.time)
        if load.gravity:
            angle, ratio = self._linkage.joint(self.position)
            force -= load.gravity * ratio * (math.cos(angle) if self._linkage.revolute else 1.0)
        return force

    def _move_piston(self, push: float, push_rise: float, stiffness: float, h: float) -> float:
        """m v' + c v = push + load - friction, with friction a set-valued force.

        Returns the travel. The push in N rises by `push_rise` over the step, less `stiffness` in
        N/m times the travel.
        """
        v, mass, damping = self.velocity, self._mass, self._damping * self._oil.friction
        theta = implicit_share(h * max(self._resonance, damping / mass))
        load, coasting = self.load_force(), (1 - theta) * v
        force = mass * v / h + push + load - damping * coasting
        force += theta * (push_rise - stiffness * h * coasting)
        sliding = self._sliding
        if abs(force) <= (sliding if v else self._static):
            friction, self.velocity = force, 0.0
        else:
            friction = math.copysign(sliding, force)
            self.velocity = (force - friction) / (
                mass / h + theta * (damping + theta * stiffness * h)
            )
        self.disturbance_force = load - friction
        start = self.position
        self.position += h * (theta * self.velocity + coasting)
        if not 0.0 <= self.position <= self._stroke:
            self.position, self.velocity = max(0.0, min(self._stroke, self.position)), 0.0
        return self.position - start

"""The simulated machine and its controller, to be stepped by a user's program."""

import math
from collections.abc import Callable
from functools import partial
from typing import Any

from ehss_observer.api.inputs import AxisOrFile, axis_of
from ehss_observer.config.axis import TABLE, parse_value
from ehss_observer.core.errors import ConfigError, EhssError
from ehss_observer.model.linkage import Linkage
from ehss_observer.model.sample import SUPPLY_COMMAND, Command, Sample
from ehss_observer.rig.control.guidance import COMMANDED
from ehss_observer.rig.control.pilot import Pilot
from ehss_observer.rig.simulation import plant
from ehss_observer.rig.simulation.actuator import ActuatorCore


class Plant(plant.Plant):
    """A valve and a cylinder with its own mass and load. Its attributes are the true state."""

    def __init__(self, axis: AxisOrFile) -> None:
        super().__init__(axis := axis_of(axis))
        self._period = 1 / axis.driver.rate

    def step(self, command: Command | float, duration: float | None = None) -> Sample:
        """Read the sensors, and then hold `command` for `duration` s: by default one sample."""
        command = checked_command(command)
        duration = self._period if duration is None else _positive("duration", duration)
        sample = self.sample(command)
        self.advance(command, duration)
        return sample

    def set(self, name: str, value: Any) -> None:
        """Change a live `simulation` parameter, as `ehss set` does."""
        self.set_live(name, live_value(name, value, "simulation."))


class Actuator(ActuatorCore):
    """A valve and a cylinder with no mechanics, for the joint of a physics engine.

    It starts at rest at the joint's `position`, with the pressures that exert `effort`. Arguments
    are in m, N and kg, or for a revolute joint in rad, N m and kg m².
    """

    def __init__(
        self, axis: AxisOrFile, position: float | None = None, effort: float = 0.0
    ) -> None:
        axis = axis_of(axis)
        if position is None:
            position = Linkage(axis).joint(axis.simulation.initial_position).position
        _check_finite(position=position, effort=effort)
        super().__init__(axis, position, effort)
        self._cylinder_mass, self._period = axis.cylinder.mass, 1 / axis.driver.rate
        # Of the step before: the joint's velocity at its start, the effort and the duration.
        self._before: tuple[float, float, float] | None = None
        self._load = -effort

    def step(
        self,
        command: Command | float,
        position: float,
        velocity: float,
        duration: float | None = None,
        inertia: float | None = None,
    ) -> tuple[float, Sample]:
        """The effort for the engine's next step of `duration` s, and the sensors' readings now.

        `inertia` is what the joint feels, by default `cylinder.mass` through the linkage. With it
        the step is implicit, J (v⁺ - v) / h = F - D v⁺ + load, under the last step's load.
        """
        command = checked_command(command)
        _check_finite(position=position, velocity=velocity)
        h = self._period if duration is None else _positive("duration", duration)
        given = inertia is not None and _positive("inertia", inertia)
        if self._before:
            self.follow(position, velocity)
        else:
            self.place(position, velocity)
        inertia = given or self._cylinder_mass * self.lever**2
        if self._before:
            earlier_velocity, effort, earlier_step = self._before
            self._load = inertia * (velocity - earlier_velocity) / earlier_step - effort
        sample = self.sample(command)
        force, damping = self.drive(command, h, inertia)
        ending = (inertia * velocity + h * (force + self._load)) / (inertia + h * damping)
        effort = force - damping * ending
        self._before = velocity, effort, h
        return effort, sample

    def set(self, name: str, value: Any) -> None:
        """Change a live `simulation` parameter, as `ehss set` does."""
        self.set_live(name, live_value(name, value, "simulation."))


class Controller:
    """The controller node's control, for simulations: it has no interlock.

    It begins with `reference.motion`, until it is told something else. Commands are in the joint's
    units. One that is refused raises `EhssError`.
    """

    def __init__(self, axis: AxisOrFile) -> None:
        axis = axis_of(axis)
        self._pilot, self._time = Pilot(axis), -math.inf
        # A motion begins where the piston is, so one from before the first sample has to wait.
        self._first: Callable[[], None] = partial(self._pilot.built_in, axis.reference.motion)

    @property
    def error(self) -> float:
        """How far the piston is behind its reference, in m."""
        return self._pilot.error

    def step(self, sample: Sample) -> Command:
        """Answer a sample. They must come at `driver.rate`, for which the loops are designed."""
        if not (math.isfinite(sum(sample[:SUPPLY_COMMAND])) and sample.time > self._time):
            raise EhssError(f"A sample must be finite and later than the one before: {sample}.")
        self._time = sample.time
        if not self._pilot.enabled:
            self._pilot.restart(sample, enabled=True, simulated=True)
            self._first()
        return self._pilot.step(sample, sample.time)

    def aim(self, position: float) -> None:
        """Go to this position, within the limits of speed and stroke."""
        _check_finite(position=position)
        self._do(lambda: self._pilot.aim(position, self._time))

    def push(self, effort: float, position: float | None = None, velocity: float = 0.0) -> None:
        """Exert an effort for `force.timeout`, as `effort` on `joint_commands` does.

        With a `position`, `force.stiffness` and `force.damping` act about it and its `velocity`.
        """
        _check_finite(effort=effort, position=position or 0.0, velocity=velocity)
        about = math.nan if position is None else position
        self._do(lambda: self._pilot.push(effort, self._time, about, velocity))

    def set(self, name: str, value: Any) -> None:
        """Change a live `controller`, `reference` or `force` parameter, as `ehss set` does."""
        value = live_value(name, value, "controller.", "reference.", "force.")
        if name == "controller.speed_override":
            self._pilot.override.wanted = value
        elif name.startswith("force."):
            self._pilot.set_force(name, value)
        elif value != COMMANDED:
            self._do(partial(self._pilot.built_in, value))

    def _do(self, action: Callable[[], None]) -> None:
        if self._pilot.enabled:
            action()
        else:
            self._first = action


def live_value(name: str, raw: Any, *groups: str) -> Any:
    """The value in SI of a live parameter in one of `groups`."""
    value = parse_value(name, raw)
    live = [known for known, row in TABLE.items() if row.live and known.startswith(groups)]
    if name not in live:
        raise ConfigError(f"{name} cannot be set while this runs. These can: {', '.join(live)}.")
    return value


def checked_command(command: Command | float) -> Command:
    """A number is the valve's command in V."""
    command = command if isinstance(command, Command) else Command(float(command))
    _check_finite(command=command.valve)
    return command


def _check_finite(**values: float) -> None:
    for name, value in values.items():
        if isinstance(value, str) or not math.isfinite(value):
            raise EhssError(f"The {name} is {value}, but must be a finite number, in SI.")


def _positive(name: str, value: float) -> float:
    if not 0 < value < math.inf:
        raise EhssError(f"The {name} is {value}, but must be above 0.")
    return value

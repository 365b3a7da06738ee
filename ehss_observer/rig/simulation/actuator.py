"""A cylinder whose piston is moved by a physics engine."""

import math

from ehss_observer.config.axis import Axis
from ehss_observer.core.errors import ConfigError, EhssError
from ehss_observer.model.linkage import Linkage
from ehss_observer.model.sample import Command, Setpoint
from ehss_observer.rig.simulation.hydraulics import Hydraulics, implicit_share

# The stall force presses the piston this share of the stroke into an end stop.
_STOP_GIVE = 0.001
# A piston that is this share of the stroke beyond a stop is a failure of the integration.
_RUNAWAY = 0.1
# In Pa: a start is balanced if no more than this pressure is missing, beyond what friction holds.
_UNBALANCE = 1e3


class ActuatorCore(Hydraulics):
    """Each step is `drive`, then the engine's own step, then `follow`.

    Arguments are the joint's: in m, N and kg, or in rad, N m and kg m². The attributes are the
    piston's, and `lever` is its travel for each unit of the joint's. It starts at rest at
    `position`, and exerts `effort`.
    """

    def __init__(self, axis: Axis, position: float, effort: float) -> None:
        super().__init__(axis)
        _check_pose(axis, position)
        self.place(position, 0.0)
        self._balance(-effort / self.lever)
        self._check_balance(effort / self.lever)
        # A seal bends before it slips. One that is as stiff as the oil bends by some 10 µm, as
        # real ones do, and asks for no shorter step.
        self._seal_stiffness = self._mass * self._chambers.resonance(self._stroke / 2) ** 2
        stall_force = axis.supply.pressure * self._chambers.area_a
        self._stop_stiffness = stall_force / (_STOP_GIVE * self._stroke)
        self._seal, self._slips, self._step = 0.0, False, 0.0

    def place(self, position: float, velocity: float) -> None:
        """Put the piston where the joint is, with no effect on the oil."""
        self.position, self.lever, _ = self._linkage.to_piston(Setpoint(position, 1.0))
        self.velocity = self.lever * velocity

    def drive(self, command: Command, h: float, inertia: float) -> tuple[float, float]:
        """Begin a step of `h` seconds. Returns F and D of the effort F - D v over it.

        v is the joint's velocity at the step's end. Oil, seal and stop are springs, which are
        taken at x + θ h v, so an engine that solves for v is stable with any link. `inertia` only
        chooses θ.
        """
        push, push_rise, stiffness = self._flow(command.valve, command.supply, h)
        friction, seal_stiffness = self._friction(h * self.velocity)
        stop, stop_stiffness = self._stop(h * self.velocity)
        lever, self._step = self.lever, h
        mass, springs = inertia / (lever * lever), stiffness + seal_stiffness
        theta = implicit_share(h * math.sqrt(springs / mass))
        force = push + theta * push_rise - friction + stop
        # The stop is taken at the step's end, so that the piston does not rattle on it.
        damping = self._damping * self._oil.friction + h * (theta * springs + stop_stiffness)
        return force * lever, damping * lever * lever

    def follow(self, position: float, velocity: float) -> None:
        """End the step. The oil is compressed by the motion that really happened."""
        start = self.position
        self.place(position, velocity)
        if not -_RUNAWAY < self.position / self._stroke < 1 + _RUNAWAY:
            raise EhssError(
                f"The simulation diverged at {self.time:.3f} s: the joint {self._axis.joint.name}"
                " is far beyond its end stop. Check its inertia, or take shorter steps."
            )
        travel = self.position - start
        self._travel(travel, self._step)
        self._seal += self._seal_stiffness * travel
        self._slips = not self._seal_holds(self._seal)
        if self._slips:
            self._seal = math.copysign(self._sliding, self._seal)

    def _check_balance(self, force: float) -> None:
        area_a, area_b = self._chambers.area_a, self._chambers.area_b
        exerted = area_a * self.pressure_a - area_b * self.pressure_b
        if abs(exerted - force) > self._static + area_a * _UNBALANCE:
            raise ConfigError(
                f"The joint {self._axis.joint.name} needs {force:.3g} N of its cylinder to start"
                " at rest, which the supply's pressure cannot give."
            )

    def _friction(self, travel: float) -> tuple[float, float]:
        """The seal's force in N and its stiffness in N/m, if the piston goes on by `travel`.

        It is a Jenkins element: a spring in series with Coulomb friction.
        """
        bent = self._seal + self._seal_stiffness * travel
        if self._seal_holds(bent) or bent * self._seal < 0:
            return self._seal, self._seal_stiffness
        return math.copysign(self._sliding, bent), 0.0

    def _seal_holds(self, force: float) -> bool:
        return abs(force) < (self._sliding if self._slips else self._static)

    def _stop(self, travel: float) -> tuple[float, float]:
        """The same of the end stop that the piston then touches, if any."""
        if 0.0 <= self.position + travel <= self._stroke:
            return 0.0, 0.0
        end = 0.0 if self.position + travel < 0 else self._stroke
        return self._stop_stiffness * (end - self.position), self._stop_stiffness


def _check_pose(axis: Axis, position: float) -> None:
    """Raise unless the cylinder reaches this position of the joint."""
    linkage, give = Linkage(axis), _STOP_GIVE * axis.cylinder.stroke
    low, high = sorted(linkage.joint(x).position for x in (-give, axis.cylinder.stroke + give))
    if not low <= position <= high:
        unit = "rad" if linkage.revolute else "m"
        raise ConfigError(
            f"The joint {axis.joint.name} starts at {position:.3g} {unit}, but its cylinder only"
            f" reaches from {low:.3g} to {high:.3g} {unit}."
        )

"""Which motion the piston follows: a built-in one, a trajectory or a stream of targets."""

import math

from ehss_observer.config.axis import Axis
from ehss_observer.core.errors import CommandError
from ehss_observer.model.linkage import Linkage
from ehss_observer.model.sample import Sample, Setpoint
from ehss_observer.rig.control.approach import Approach
from ehss_observer.rig.control.feedforward import ValveInverse
from ehss_observer.rig.control.limits import SpeedLimits, governed, speed_limits
from ehss_observer.rig.control.references import Motion, Sine, commissioning, hold

# In 1/s. All axes ramp alike, and so stay in step, unless one cannot brake that hard.
_RAMP_RATE = 1.0
STREAM = "joint_commands"
# The motion's name under force control.
EFFORT = "effort"
# What `reference.motion` reads while a trajectory or a stream of targets is followed.
COMMANDED = "commanded"
# After braking, in s, before a built-in motion begins.
_SETTLING_TIME = 0.5
# Below this share of full speed, a new motion begins at its override with no ramp.
_AT_REST = 1e-3


class SpeedOverride:
    """The motion's time τ runs at τ' = `factor`, which ramps toward `wanted`."""

    def __init__(self, wanted: float, limits: SpeedLimits) -> None:
        self.wanted = self.factor = wanted
        self._rate = min(_RAMP_RATE, limits.acceleration / max(limits.outward, limits.inward))
        # In s: how far τ is behind. And τ'', in 1/s.
        self.lag = self._change = 0.0

    def advance(self, step: float) -> None:
        before, reach = self.factor, self._rate * step
        self.factor = max(before - reach, min(before + reach, self.wanted))
        self._change = (self.factor - before) / step if step > 0 else 0.0
        self.lag += step * (1 - (before + self.factor) / 2)

    def applied(self, setpoint: Setpoint) -> Setpoint:
        """From rates in τ to rates in time: v τ' and a τ'² + v τ''."""
        if self.factor == 1:
            return setpoint
        position, velocity, acceleration = setpoint
        return Setpoint(
            position,
            self.factor * velocity,
            self.factor**2 * acceleration + self._change * velocity,
        )


class Guidance:
    """Each motion takes over from the `setpoint` of the one before. `name` says which runs.

    `time` and `setpoint` are in the motion's own time, which the `override` slows. `commanded` is
    the setpoint in real time. Braking to a hold is never slowed. It `yields` under force control,
    until any motion takes over.
    """

    def __init__(self, axis: Axis, valve: ValveInverse) -> None:
        self._axis, self._valve, self._linkage = axis, valve, Linkage(axis)
        self._limits = speed_limits(axis, valve)
        self.override = SpeedOverride(axis.controller.speed_override, self._limits)
        self.start(Sample(0.0, 0.0, 0.0, 0.0, 0.0, 0.0))

    def start(self, sample: Sample) -> None:
        """Hold where the piston is."""
        self.time, self.setpoint = sample.time, Setpoint(sample.position)
        self._real_time, self.commanded, self.override.lag = sample.time, self.setpoint, 0.0
        self.follow("hold", hold(sample.position))
        self._kind = "hold"

    def step(self, time: float) -> Setpoint:
        override = self.override
        if self._kind != "hold":
            override.advance(time - self._real_time)
        self._real_time, time = time, max(self.time, time - override.lag)
        setpoint = self._motion(time)
        if limit := self._axis.joint.max_velocity:
            setpoint = governed(setpoint, self.setpoint.position, time - self.time, limit)
        self.time, self.setpoint = time, setpoint
        self.commanded = setpoint if self._kind == "hold" else override.applied(setpoint)
        return self.commanded

    @property
    def kind(self) -> str:
        """The value of `reference.motion` that describes the present motion."""
        return "hold" if self.time > self._ends_at else self._kind

    def follow(self, name: str, motion: Motion) -> None:
        if name != "hold" and abs(self.setpoint.velocity) < _AT_REST * self._limits.inward:
            self.override.factor = self.override.wanted
        self.name, self._motion = name, motion
        self._kind, self._ends_at, self.yields = COMMANDED, math.inf, False

    def go_with(self, piston: Setpoint) -> None:
        """Yield: the setpoint goes where the piston does, for the next motion to begin there."""
        if not self.yields:
            self.follow(EFFORT, hold(piston.position))
        self.yields, self.commanded, factor = True, piston, self.override.factor
        outward, inward, _ = self._limits
        velocity = max(-inward, min(outward, piston.velocity / factor)) if factor else 0.0
        self.setpoint = Setpoint(piston.position, velocity)

    def hold(self, offset: float = 0.0) -> None:
        """Brake, and come to rest `offset` in m from where that ends."""
        self.setpoint, self.override.factor = self.commanded, 1.0
        self.follow("hold", self._braking(offset))
        self._kind = "hold"

    def built_in(self, name: str) -> None:
        """Brake, and then begin `sine` or `commissioning`; or `hold` there."""
        axis, now = self._axis, self.time
        if name in ("hold", COMMANDED):
            self.hold()
            return
        braking = self._braking()
        reference = axis.reference
        if not (
            axis.safety.stroke_min <= reference.centre - reference.amplitude
            and reference.centre + reference.amplitude <= axis.safety.stroke_max
        ):
            raise CommandError("reference.centre ± reference.amplitude passes a soft stroke limit")
        speed = abs(self.setpoint.velocity)
        start = now + (speed / self._limits.acceleration + _SETTLING_TIME if speed else 0.0)
        motion: Motion
        if name == "sine":
            motion, ends_at = Sine(axis, self._valve, start, braking.target), math.inf
        else:
            motion = path = commissioning(axis, self._limits, start, braking.target)
            ends_at = path.times[-1]
        self.follow(name, lambda time: braking(time) if time < start else motion(time))
        self._kind, self._ends_at = name, ends_at

    def aim(self, joint_position: float, name: str = STREAM) -> None:
        """Head for a joint position, or for the soft limit before it. NaN changes nothing."""
        if not math.isfinite(joint_position):
            return
        if self.name != name or not isinstance(self._motion, Approach):
            self._motion = Approach(self._limits, self.time, self.setpoint)
        self.follow(name, self._motion)
        self._motion.target = self._within_limits(
            self._linkage.to_piston(Setpoint(joint_position)).position
        )

    def _braking(self, offset: float = 0.0) -> Approach:
        motion = Approach(self._limits, self.time, self.setpoint)
        motion.target = self._within_limits(motion.target + offset)
        return motion

    def _within_limits(self, target: float) -> float:
        safety, here = self._axis.safety, self.setpoint.position
        return max(min(safety.stroke_min, here), min(max(safety.stroke_max, here), target))

"""What the controller does with each sample and each command, in the mode that the driver gives."""

import itertools
import math
from collections.abc import Sequence

from ehss_observer.config.axis import Axis
from ehss_observer.core.errors import CommandError
from ehss_observer.model.drive_mode import DriverState, Mode
from ehss_observer.model.sample import ABSURD, Command, Sample, Setpoint
from ehss_observer.rig.control.controller import Controller
from ehss_observer.rig.control.efforts import Efforts, Push
from ehss_observer.rig.control.guidance import STREAM, Guidance
from ehss_observer.rig.control.limits import at_reduced_speed
from ehss_observer.rig.control.target_gate import SILENCE, STREAM_GAP, StreamGuard, TargetGate
from ehss_observer.rig.control.trajectory import TrajectoryPlanner

# The piston is where it should be within this share of the stroke.
_TOLERANCE = 0.005
# Below this share of the reduced speed, the reference has come to rest.
_AT_REST = 0.01
# In s: how long after that the piston may take to arrive.
_ARRIVAL_TIME = 1.0


class Lowering:
    """To hold a position would feed the leak, so a load that sinks by itself is left to sink.

    `axis` is at its reduced speed. Positions are the piston's, in m.
    """

    def __init__(self, axis: Axis) -> None:
        self._tolerance = _TOLERANCE * axis.cylinder.stroke
        self._least_speed = _AT_REST * axis.joint.max_velocity
        # The direction of the move that is under way, or 0.
        self.way, self._moved_at = 0.0, -math.inf

    def drives(self, setpoint: Setpoint, position: float, time: float) -> bool:
        """Whether the controller is to work the valve for this sample."""
        if moving := abs(setpoint.velocity) > self._least_speed:
            self.way, self._moved_at = math.copysign(1.0, setpoint.velocity), time
        behind = self.way * (setpoint.position - position)
        if not moving and (behind <= self._tolerance or time > self._moved_at + _ARRIVAL_TIME):
            self.way = 0.0
        return bool(self.way) and behind > -self._tolerance

    def has_left(self, setpoint: Setpoint, position: float) -> bool:
        """Whether the piston has gone its own way, so that a new move must begin where it is."""
        error = setpoint.position - position
        return abs(error) > self._tolerance and self.way * error <= 0

    def check(self, targets: Sequence[float], position: float, load_direction: int) -> None:
        """Raise unless each target in turn goes with the load."""
        for before, target in itertools.pairwise([position, *targets]):
            if load_direction * (target - before) < -self._tolerance:
                way = "extend" if load_direction > 0 else "retract"
                raise CommandError(
                    f"it would lift the load, and with a severe leak the cylinder may only {way}"
                )


class Pilot:
    """A command that is refused raises `CommandError`. `now` is in s on a steady clock.

    `starts` counts how often all motion was forgotten, and `error` is the following error in m.
    Under force control that is zero, as no position is asked for.
    """

    def __init__(self, axis: Axis) -> None:
        self._axis, self.controller = axis, Controller(axis)
        valve, safety = self.controller.valve, axis.safety
        slow = at_reduced_speed(axis, valve)
        self._free = self.guidance, self.planner = (
            Guidance(axis, valve),
            TrajectoryPlanner(axis, valve),
        )
        self._slow = Guidance(slow, valve), TrajectoryPlanner(slow, valve)
        self.override, self._lowering = self.guidance.override, Lowering(slow)
        self._commands = TargetGate(axis.cylinder.stroke, axis.joint.max_jump)
        self._trajectories = TargetGate(axis.cylinder.stroke)
        self._streams = StreamGuard(axis, max(valve.fastest_out, valve.fastest_in))
        self.efforts, self._push_ends_at = Efforts(axis), math.inf
        self._push: Push | None = None
        self._neutral = Command(safety.neutral_valve, safety.neutral_supply)
        self._driver, self._sample = DriverState(), Sample(0.0, 0.0, 0.0, 0.0, 0.0, math.nan)
        self.enabled = self.simulated = self._lowers = False
        self.starts, self.error, self._target = 0, 0.0, math.nan

    @property
    def restriction(self) -> str:
        """What a severe leak does to the axis now, in words."""
        return self._driver.restriction

    @property
    def refusal(self) -> str:
        """Why it takes no command at all, if so."""
        if not self.enabled:
            return "the driver is disabled"
        return "" if self._lowers else self.restriction

    def restart(self, sample: Sample, enabled: bool, simulated: bool) -> None:
        """Forget any motion."""
        self.enabled, self.simulated, self._sample = enabled, simulated, sample
        self._push = None
        self.guidance.start(sample)
        if enabled:
            self.controller.start(sample)
            if simulated and not self.starts and self._driver.mode == Mode.FREE:
                # It begins enabled, so no target is from before that.
                self.starts = 1
            else:
                self._enter_mode()

    def hear_driver(self, state: DriverState) -> None:
        before, self._driver = self._driver, state
        if state.mode != before.mode and self.enabled:
            self._enter_mode()

    def step(self, sample: Sample, now: float) -> Command:
        self._sample, self.error = sample, 0.0
        if not self.enabled:
            return self._neutral
        self._notice_takeover()
        if self._push and now > self._push_ends_at:
            self._hold()
            self._end_push()
        if self._streams.release(now):
            self._begin_move()
            self.guidance.aim(self._target)
        setpoint = self.guidance.step(sample.time)
        if self._push and self.guidance.yields:
            return self._exert(self._push, sample)
        if self._lowers and not self._lowering.drives(setpoint, sample.position, sample.time):
            return self.controller.shut(sample)
        self.error = setpoint.position - sample.position
        return self.controller.step(sample, setpoint)

    def built_in(self, name: str) -> None:
        self.check_ready()
        if self._lowers and name != "hold":
            raise CommandError(self.restriction)
        self._streams.cancel()
        if name == "hold":
            self._hold()
        else:
            self.guidance.built_in(name)

    def command(self, position: float, velocity: float, effort: float, now: float) -> None:
        """Take this joint's entry of `joint_commands`. What it lacks is not finite."""
        has_position = math.isfinite(position)
        if not math.isfinite(effort):
            if has_position:
                self.aim(position, now)
        elif not self.efforts.is_placeholder(effort, has_position, now):
            self.push(effort, now, position, velocity if math.isfinite(velocity) else 0.0)
        elif has_position or self._push:
            raise CommandError(
                "an effort of exactly 0 is a placeholder, so the axis holds its position."
                " For no force, send 1e-9"
            )

    def aim(self, joint_position: float, now: float) -> None:
        """Head for a position of the joint."""
        at_once = False
        try:
            at_once = self._hear_target(joint_position, now)
        finally:
            # The effort is no longer wanted, even if this position has to wait or is refused.
            if self._push and not at_once:
                self._hold()
            self._end_push()
        self._target = joint_position
        if at_once:
            self._begin_move()
            self.guidance.aim(joint_position)

    def push(
        self, effort: float, now: float, position: float = math.nan, velocity: float = 0.0
    ) -> None:
        """Exert an effort, in the joint's units, until `force.timeout` passes with no other.

        With a `position`, `force.stiffness` and `force.damping` act about it and its `velocity`.
        Where no stiffness is set, the position is followed and the effort ignored.
        """
        efforts, has_position = self.efforts, math.isfinite(position)
        if has_position and not efforts.stiffness:
            self.aim(position, now)
            return
        self._notice_takeover()
        efforts.gate.hear(now)
        push = self._spring(effort, position, velocity, now) if has_position else Push(effort)
        self._check_push(push)
        if push is None:
            return
        if not has_position:
            self._streams.cancel()
        if not self._push:
            efforts.loop.start(self._sample, self.guidance.commanded.velocity)
            self.guidance.go_with(efforts.loop.motion)
        self._push, self._push_ends_at = push, now + self._axis.force.timeout

    def set_force(self, name: str, value: float) -> None:
        """Change `force.stiffness` or `force.damping`, from the next effort on."""
        spring = {"stiffness": self.efforts.stiffness, "damping": self.efforts.damping}
        spring[name.removeprefix("force.")] = value
        self.efforts.set_spring(**spring, simulated=self.simulated)

    def admit_trajectory(self, joint_positions: Sequence[float], now: float) -> None:
        """Before one is planned. It has these points for this joint."""
        if joint_positions:
            self._admit(self._trajectories, joint_positions, now)
        self.check_ready()
        self._streams.cancel()
        self._begin_move()

    def check_ready(self) -> None:
        if refusal := self.refusal:
            raise CommandError(refusal)

    def _hear_target(self, joint_position: float, now: float) -> bool:
        """Whether to follow it at once. If not, it waits for the `StreamGuard`."""
        self.planner.check_plausible(joint_position)
        target = self.planner.linkage.to_piston(Setpoint(joint_position)).position
        try:
            self._admit(self._commands, [joint_position], now)
        except CommandError:
            self._streams.overhear(target, now)
            raise
        try:
            return self.simulated or self._streams.hear(target, self._sample.position, now)
        except CommandError:
            if self._streams.recalls() and self.guidance.name == STREAM:
                self.guidance.built_in("hold")
            raise

    def _spring(self, effort: float, position: float, velocity: float, now: float) -> Push | None:
        """Its position passes the same guards as any. While that waits, the one before stands."""
        at_once, self._target = self._hear_target(position, now), math.nan
        if at_once:
            return Push(effort, position, velocity, self.efforts.stiffness, self.efforts.damping)
        return self._push._replace(effort=effort) if self._push and self._push.stiffness else None

    def _check_push(self, push: Push | None) -> None:
        self.efforts.check(self.simulated)
        self.check_ready()
        if self._lowers:
            raise CommandError(self.restriction)
        self.efforts.gate.check()
        if push and not all(abs(value) < ABSURD for value in push):
            raise CommandError("it has a value that is not finite, or absurdly large")

    def _exert(self, push: Push, sample: Sample) -> Command:
        loop = self.efforts.loop
        loop.measure(sample)
        self.guidance.go_with(loop.motion)
        valve = loop.step(self.efforts.force(push, sample.position), self.override.factor)
        return Command(valve, self.controller.supply_command(sample, loop.flow))

    def _hold(self) -> None:
        """After force control, give way as far as the oil was compressed.

        That lets go of a stiff contact, which the position loop could press on up to a stall.
        """
        self.guidance.hold(-self.efforts.loop.give if self.guidance.yields else 0.0)

    def _notice_takeover(self) -> None:
        """A hold or a trajectory would be of no use if the stream's next effort undid it."""
        if self._push and not self.guidance.yields:
            self.efforts.gate.close("another command took over", STREAM_GAP)
            self._end_push()

    def _end_push(self) -> None:
        if self._push:
            self._push = None
            self.controller.resume(self._sample.time, self.efforts.loop.null)

    def _admit(self, gate: TargetGate, joint_positions: Sequence[float], now: float) -> None:
        """A long path is converted only where that is needed."""
        chosen = joint_positions if self._lowers else joint_positions[-1:]
        targets = [self.planner.linkage.to_piston(Setpoint(x)).position for x in chosen]
        gate.hear(targets[-1], self._sample.position, now)
        self.check_ready()
        gate.check()
        if self._lowers:
            self._lowering.check(targets, self._sample.position, self._driver.load_direction)

    def _begin_move(self) -> None:
        if self._lowers and self._lowering.has_left(self.guidance.setpoint, self._sample.position):
            self.guidance.start(self._sample)

    def _enter_mode(self) -> None:
        """Nothing that was asked for before goes on."""
        mode, before = self._driver.mode, self.guidance
        self.starts += 1
        self._commands.close()
        self._trajectories.close()
        self._streams.reset()
        self.efforts.gate.close("the axis was enabled", SILENCE)
        self._end_push()
        self._lowers, self._lowering.way = mode == Mode.LOWERING, 0.0
        slow = mode in (Mode.PARKING, Mode.LOWERING)
        self.guidance, self.planner = self._slow if slow else self._free
        if slow or self.guidance is not before:
            self.guidance.start(self._sample)
        else:
            self._hold()
        if mode == Mode.PARKING:
            self.guidance.aim(self._axis.safety.park_position, "park")

"""The controller node."""

import math
import secrets
import time
from typing import Any

from ehss_msgs.msg import FaultStatus, HydraulicState, Leakage, ValveCommand
from rclpy.parameter import Parameter
from sensor_msgs.msg import JointState
from trajectory_msgs.msg import JointTrajectory

from ehss_observer.control.controller import Controller
from ehss_observer.control.guidance import COMMANDED, Guidance
from ehss_observer.control.target_gate import TargetGate
from ehss_observer.control.trajectory import TrajectoryPlanner
from ehss_observer.model.clock import JUMP_TIME
from ehss_observer.model.sample import SUPPLY_COMMAND, Command, Sample, Setpoint
from ehss_observer.nodes.messages import wire
from ehss_observer.nodes.messages.conversions import (
    Timeline,
    nanoseconds,
    severe_leak,
    trajectory_points,
)
from ehss_observer.nodes.messages.joint_states import JointStatePublisher
from ehss_observer.nodes.runtime import qos
from ehss_observer.nodes.runtime.arguments import NodeArguments
from ehss_observer.nodes.runtime.base import MACHINE, AxisNode
from ehss_observer.nodes.runtime.diagnostics import OK, WARN, Status
from ehss_observer.nodes.trajectories.rejections import Rejections
from ehss_observer.parameters.config import join_names
from ehss_observer.support.errors import CommandError
from ehss_observer.units import MM

_MOTION = "reference.motion"
# In s. No motion is carried on over a longer silence.
_LONGEST_STEP = 10.0


class ControllerNode(AxisNode):
    """Answers every sample, with neutral while the driver is disabled."""

    GROUPS = (*MACHINE, "driver", "safety", "controller", "reference", "joint")
    CONTROLS = True
    _running = False

    def __init__(self, name: str, arguments: NodeArguments) -> None:
        super().__init__(name, arguments)
        axis, self._controller = self.axis, Controller(self.axis)
        self._guidance = Guidance(axis, self._controller.valve)
        self._planner = TrajectoryPlanner(axis, self._controller.valve)
        self._running = True
        self._commands = TargetGate(axis.cylinder.stroke, axis.joint.max_jump)
        self._trajectories = TargetGate(axis.cylinder.stroke)
        self._position = math.nan
        self._timeline, self._time = Timeline(), -math.inf
        self._enabled, self._starts, self._severe_leak = False, 0, ""
        self._sender, self._error = secrets.randbits(63) + 1, 0.0
        self._longest_step = max(_LONGEST_STEP, 2 * axis.safety.command_timeout)
        self._neutral = Command(axis.safety.neutral_valve, axis.safety.neutral_supply)
        self._leakages = wire.LeakageCodec()
        self._send = self.loop.sender(ValveCommand, "valve_command", qos.RELIABLE)
        self._joint, self._rejections = JointStatePublisher(self, axis), Rejections(self)
        self.loop.subscribe(HydraulicState, "hydraulic_state", self.on_state, qos.RECENT, raw=True)
        if self._controller.compensation:
            self.loop.subscribe(Leakage, "leakage", self._on_leakage, qos.NEWEST, raw=True)
        if axis.safety.severe_leak == "hold":
            self.create_subscription(FaultStatus, "faults", self._on_faults, qos.LATCHED)
        self.create_subscription(
            JointTrajectory, "joint_trajectory", self._on_trajectory, qos.RELIABLE
        )
        arm = join_names(self.get_namespace().rpartition("/")[0], "joint_commands")
        for topic in ["joint_commands", arm] if axis.arm.axes else ["joint_commands"]:
            self.create_subscription(JointState, topic, self._on_joint_commands, qos.RELIABLE)
        for loop, design in self._designs().items():
            self.get_logger().info(f"{loop}: {design}")

    def on_state(self, data: bytes) -> None:
        head, sample, sequence, enabled, simulated = self._timeline.take_state(data)
        step = sample.time - self._time
        if -JUMP_TIME < step <= 0 or not math.isfinite(sum(sample[:SUPPLY_COMMAND])):
            return
        # Across a jump of the stamps, a motion would leap to where it is due by then.
        if not (enabled and self._enabled and 0 < step < self._longest_step):
            self._restart(sample, enabled, simulated)
        self._time, self._position = sample.time, sample.position
        command, self._error = self._neutral, 0.0
        if enabled:
            setpoint = self._guidance.step(sample.time)
            command = self._controller.step(sample, setpoint)
            self._error = setpoint.position - sample.position
        self._send(wire.encode_command(head, command, self._error, self._sender))
        self.timing.record(self._timeline.stamp, sequence)
        if self._joint.due(sample):
            self._joint.publish(sample, self._guidance, self._refusal())

    def _restart(self, sample: Sample, enabled: bool, simulated: bool) -> None:
        """Forget any motion. Only a simulated actuator begins one by itself, and only once."""
        self._enabled = enabled
        self._guidance.start(sample)
        if enabled:
            self._controller.start(sample)
            self._starts += 1
            if simulated and self._starts == 1:
                with self._rejections.of("The built-in motion"):
                    self._check_ready()
                    self._guidance.built_in(self.axis.reference.motion)
            else:
                self._close_gates()

    def _close_gates(self) -> None:
        self._commands.close()
        self._trajectories.close()

    def _admit(self, gate: TargetGate, joint_position: float) -> None:
        target = self._planner.linkage.to_piston(Setpoint(joint_position)).position
        gate.hear(target, self._position, time.monotonic())
        self._check_ready()
        gate.check()

    def _refusal(self) -> str:
        if self._severe_leak:
            return f"it holds because of a severe {self._severe_leak}"
        return "" if self._enabled else "the driver is disabled"

    def _check_ready(self) -> None:
        if refusal := self._refusal():
            raise CommandError(refusal)

    def get_parameter(self, name: str) -> Any:
        """`reference.motion` reads as what runs now, not as what was last asked for."""
        if name == _MOTION and self._running:
            return Parameter(name, value=self._guidance.kind)
        return super().get_parameter(name)

    def set_live(self, name: str, value: Any) -> None:
        if name != _MOTION:
            self._guidance.override.wanted = value
        elif value != COMMANDED:
            self._check_ready()
            self._guidance.built_in(value)

    def _on_trajectory(self, message: Any) -> None:
        guidance, planner = self._guidance, self._planner
        with self._rejections.of("A trajectory"):
            with self.lock:
                if ends := self._targets_of(message):
                    self._admit(self._trajectories, ends[0])
                self._check_ready()
                if not message.points:
                    guidance.built_in("hold")
                    return
                now, setpoint, starts = guidance.time, guidance.setpoint, self._starts
                stamp = nanoseconds(message.header.stamp)
                delay = (stamp - self.get_clock().now().nanoseconds) / 1e9 if stamp else 0.0
            # Checking a long path takes many samples' time, so control goes on meanwhile.
            points = trajectory_points(message)
            spline = planner.plan(message.joint_names, points, now + delay, now, setpoint)
            with self.lock:
                self._check_ready()
                if starts != self._starts:
                    raise CommandError("the driver stopped meanwhile")
                motion = planner.motion(spline, guidance.time, guidance.setpoint)
                guidance.follow(message.header.frame_id or "joint_trajectory", motion)

    def _targets_of(self, trajectory: Any) -> list[float]:
        """This joint's last position in a trajectory, if it has one."""
        last = trajectory.points[-1].positions if trajectory.points else ()
        pairs = zip(trajectory.joint_names, last, strict=False)
        return [x for name, x in pairs if name == self.axis.joint.name and math.isfinite(x)]

    def _on_joint_commands(self, message: Any) -> None:
        target = dict(zip(message.name, message.position, strict=False)).get(self.axis.joint.name)
        if target is not None and math.isfinite(target):
            with self._rejections.of("A joint command"), self.lock:
                self._admit(self._commands, target)
                self._guidance.aim(target)

    def _on_leakage(self, data: bytes) -> None:
        assert self._controller.compensation
        stamp, _, body = wire.split(data, Leakage)
        taken_at = min(self._time, (stamp - (self._timeline.origin or 0)) / 1e9)
        estimate = self._leakages.decode(body, taken_at)[0]
        self._controller.compensation.take(
            taken_at, estimate.internal, estimate.external_a, estimate.external_b, estimate.valid
        )

    def _on_faults(self, faults: Any) -> None:
        with self.lock:
            before, self._severe_leak = self._severe_leak, severe_leak(faults)
            if self._severe_leak and not before:
                self._guidance.built_in("hold")
                self.diagnostics.changed()
            elif before and not self._severe_leak:
                self._close_gates()

    def _designs(self) -> dict[str, str]:
        loops = {"position": self._controller.position_loop, "supply": self._controller.supply_loop}
        return {f"{name} loop": str(loop.design) for name, loop in loops.items() if loop}

    def statuses(self) -> list[Status]:
        (status,) = super().statuses()
        values = {**status.values, **self._designs(), "motion": self._guidance.name}
        values["following error [mm]"] = f"{self._error / MM:.3f}"
        if supply := self._controller.supply_reference:
            values["energy saved [%]"] = f"{100 * supply.saved_share:.1f}"
            values["energy saved [J]"] = f"{supply.energy_at_full_pressure - supply.energy:.0f}"
        if status.level == OK and self._severe_leak:
            status = Status(WARN, self._refusal())
        return [status._replace(values=values), self._rejections.status()]

"""The controller node."""

import math
import secrets
from collections.abc import Sequence
from typing import Any

from ehss_msgs import msg
from ehss_msgs.msg import HydraulicState, Leakage, ValveCommand
from rclpy.parameter import Parameter
from sensor_msgs.msg import JointState
from trajectory_msgs.msg import JointTrajectory

from ehss_observer.config.loading import join_names
from ehss_observer.core.errors import CommandError
from ehss_observer.core.units import MM
from ehss_observer.model.clock import JUMP_TIME
from ehss_observer.model.drive_mode import DriverState
from ehss_observer.model.sample import SUPPLY_COMMAND
from ehss_observer.rig.control.guidance import COMMANDED
from ehss_observer.rig.control.pilot import Pilot
from ehss_observer.rig.control.target_gate import WAKE_TIME, ListeningClock
from ehss_observer.ros.messages import wire
from ehss_observer.ros.messages.conversions import (
    Timeline,
    fields_of,
    nanoseconds,
    trajectory_points,
)
from ehss_observer.ros.messages.rejections import Rejections
from ehss_observer.ros.messages.speed_advice import SpeedAdvice
from ehss_observer.ros.nodes.controller_joint import JointStatePublisher
from ehss_observer.ros.runtime import qos
from ehss_observer.ros.runtime.arguments import NodeArguments
from ehss_observer.ros.runtime.base import MACHINE, AxisNode
from ehss_observer.ros.runtime.diagnostics import OK, WARN, Diagnostic

_MOTION = "reference.motion"
_FORCE = "force."
# In s. No motion is carried on over a longer silence.
_LONGEST_STEP = 10.0


def _entry_of(command: Any, joint: str) -> tuple[float, float, float]:
    """The joint's position, velocity and effort in a `JointState`, or NaN for each that it lacks.

    ros2_control skips a joint that has no such interface, so a short list's efforts are anyone's.
    """

    def own(values: Sequence[float]) -> float:
        return dict(zip(command.name, values, strict=False)).get(joint, math.nan)

    position, count = own(command.position), len(command.name)
    if len(command.effort) == count:
        velocity = own(command.velocity) if len(command.velocity) == count else math.nan
        return position, velocity, own(command.effort)
    if abs(own(command.effort)) > 0 and not math.isfinite(position):
        raise CommandError("it does not have one effort for each joint")
    return position, math.nan, math.nan


class ControllerNode(AxisNode):
    """Answers every sample, with neutral while the driver is disabled."""

    GROUPS = (*MACHINE, "driver", "safety", "controller", "force", "reference", "joint")
    CONTROLS = True
    _running = False

    def __init__(self, name: str, arguments: NodeArguments) -> None:
        super().__init__(name, arguments)
        axis, self._pilot = self.axis, Pilot(self.axis)
        self._controller, self._running = self._pilot.controller, True
        self._timeline, self._time = Timeline(), -math.inf
        self._sender = secrets.randbits(63) + 1
        self._longest_step = max(_LONGEST_STEP, 2 * axis.safety.command_timeout)
        self._leakages, self._listening = wire.LeakageCodec(), ListeningClock(self.loop.now)
        self._simulated_time = 0.0
        self._follows_clock = axis.use_sim_time and axis.given.get("driver.type") == "sim"
        self.loop.every(WAKE_TIME, self._listening.wake)
        self._send = self.loop.sender(ValveCommand, "valve_command", qos.RELIABLE)
        self._joint, self._rejections = JointStatePublisher(self, axis), Rejections(self)
        self.loop.subscribe(HydraulicState, "hydraulic_state", self.on_state, qos.RECENT, raw=True)
        if self._controller.compensation:
            self.loop.subscribe(Leakage, "leakage", self._on_leakage, qos.NEWEST, raw=True)
        follow = self.loop.follow
        follow(msg.DriverState, "driver_state", self._on_driver, qos.LATCHED)
        follow(JointTrajectory, "joint_trajectory", self._on_trajectory, qos.RELIABLE)
        for space in {join_names(self.root), self.get_namespace()}:
            topic = join_names(space, "joint_commands")
            follow(JointState, topic, self._on_joint_commands, qos.RELIABLE)
        self._override = axis.controller.speed_override
        self._advice = SpeedAdvice(self, self._set_speed)
        self._takes_efforts = axis.force.on_hardware
        if axis.given.get("driver.type", "sim") == "sim":
            # It may be simulated, and so take efforts. The first must not wait for a design.
            self._takes_efforts = self._pilot.efforts.prepare()
        for loop, design in self._designs().items():
            self.get_logger().info(f"{loop}: {design}")

    def on_state(self, data: bytes) -> None:
        head, sample, sequence, enabled, simulated = self._timeline.take_state(data)
        step = sample.time - self._time
        if -JUMP_TIME < step <= 0 or not math.isfinite(sum(sample[:SUPPLY_COMMAND])):
            return
        pilot = self._pilot
        # Across a jump of the stamps, a motion would leap to where it is due by then.
        if not (enabled and pilot.enabled and 0 < step < self._longest_step):
            pilot.restart(sample, enabled, simulated)
            # Only a simulated actuator begins a motion by itself, and only once.
            if enabled and simulated and pilot.starts == 1:
                with self._rejections.of("The built-in motion"):
                    pilot.built_in(self.axis.reference.motion)
        self._simulated_time += step if 0 < step < self._longest_step else 0.0
        self._time = sample.time
        command = pilot.step(sample, self._now())
        self._send(wire.encode_command(head, command, pilot.error, self._sender))
        self.timing.record(self._timeline.stamp, sequence)
        if self._joint.due(sample):
            self._joint.publish(sample, pilot.guidance, pilot.refusal)

    def _now(self) -> float:
        """In s, for a sender's silences. Those of a simulation are in its own time."""
        return self._simulated_time if self._follows_clock else self._listening.now()

    def get_parameter(self, name: str) -> Any:
        """`reference.motion` reads as what runs now, not as what was last asked for."""
        if name == _MOTION and self._running:
            return Parameter(name, value=self._pilot.guidance.kind)
        return super().get_parameter(name)

    def set_live(self, name: str, value: Any) -> None:
        if name.startswith(_FORCE):
            self._pilot.set_force(name, value)
        elif name != _MOTION:
            self._override = value
            self._set_speed()
        elif value != COMMANDED:
            self._pilot.built_in(value)

    def _on_trajectory(self, message: Any) -> None:
        pilot = self._pilot
        self._listening.wake()
        with self._rejections.of("A trajectory"):
            positions = self._positions_in(message)
            with self.lock:
                if not message.points:
                    pilot.built_in("hold")
                    return
                pilot.admit_trajectory(positions, self._now())
                guidance, planner, starts = pilot.guidance, pilot.planner, pilot.starts
                now, setpoint = guidance.time, guidance.setpoint
                stamp = nanoseconds(message.header.stamp)
                delay = (stamp - self.ros_time()) / 1e9 if stamp else 0.0
            # Checking a long path takes many samples' time, so control goes on meanwhile.
            points = trajectory_points(message)
            spline = planner.plan(message.joint_names, points, now + delay, now, setpoint)
            with self.lock:
                pilot.check_ready()
                if starts != pilot.starts:
                    raise CommandError("the driver stopped meanwhile")
                motion = planner.motion(spline, guidance.time, guidance.setpoint)
                guidance.follow(message.header.frame_id or "joint_trajectory", motion)

    def _positions_in(self, trajectory: Any) -> list[float]:
        """This joint's, as far as a trajectory that is not yet checked has any."""
        return [
            x
            for point in trajectory.points
            for name, x in zip(trajectory.joint_names, point.positions, strict=False)
            if name == self.axis.joint.name and math.isfinite(x)
        ]

    def _on_joint_commands(self, message: Any) -> None:
        self._listening.wake()
        pilot = self._pilot
        with self._rejections.of("A joint command"):
            position, velocity, effort = _entry_of(message, self.axis.joint.name)
            with self.lock:
                pilot.command(position, velocity, effort, self._now())

    def _on_leakage(self, data: bytes) -> None:
        assert self._controller.compensation
        stamp, _, body = wire.split(data, Leakage)
        taken_at = min(self._time, (stamp - (self._timeline.origin or 0)) / 1e9)
        estimate = self._leakages.decode(body, taken_at)[0]
        self._controller.compensation.take(
            taken_at, estimate.internal, estimate.external_a, estimate.external_b, estimate.valid
        )

    def _set_speed(self) -> None:
        self._pilot.override.wanted = min(self._override, self._advice.factor)

    def _on_driver(self, message: Any) -> None:
        with self.lock:
            before = self._pilot.restriction
            self._pilot.hear_driver(fields_of(message, DriverState))
            if self._pilot.restriction != before:
                self.diagnostics.changed()

    def _designs(self) -> dict[str, str]:
        loops = {
            "position": self._controller.position_loop,
            "supply": self._controller.supply_loop,
            "force": self._pilot.efforts.loop if self._takes_efforts else None,
        }
        return {f"{name} loop": str(loop.design) for name, loop in loops.items() if loop}

    def statuses(self) -> list[Diagnostic]:
        (status,) = super().statuses()
        values = {**status.values, **self._designs(), "motion": self._pilot.guidance.name}
        values["following error [mm]"] = f"{self._pilot.error / MM:.3f}"
        if supply := self._controller.supply_reference:
            values["energy saved [%]"] = f"{100 * supply.saved_share:.1f}"
            values["energy saved [J]"] = f"{supply.energy_at_full_pressure - supply.energy:.0f}"
        if status.level == OK and self._pilot.restriction:
            status = Diagnostic(WARN, self._pilot.restriction)
        return [status._replace(values=values), self._rejections.status()]

"""The controller node."""

import math
import secrets
from typing import Any

from ehss_msgs import msg
from ehss_msgs.msg import ControllerState, HydraulicState, Leakage, ValveCommand
from rclpy.parameter import Parameter
from sensor_msgs.msg import JointState
from std_msgs.msg import Float64
from trajectory_msgs.msg import JointTrajectory

from ehss_observer.config.axis import Axis
from ehss_observer.config.loading import join_names
from ehss_observer.core.errors import CommandError
from ehss_observer.core.units import MM
from ehss_observer.model.clock import JUMP_TIME
from ehss_observer.model.drive_mode import DriverState
from ehss_observer.model.linkage import Linkage
from ehss_observer.model.sample import SUPPLY_COMMAND, Sample
from ehss_observer.rig.control.guidance import COMMANDED, Guidance
from ehss_observer.rig.control.pilot import Pilot
from ehss_observer.rig.control.target_gate import WAKE_TIME, ListeningClock
from ehss_observer.ros.messages import wire
from ehss_observer.ros.messages.conversions import (
    Timeline,
    fields_of,
    nanoseconds,
    set_time,
    trajectory_points,
)
from ehss_observer.ros.messages.rejections import Rejections
from ehss_observer.ros.runtime import qos
from ehss_observer.ros.runtime.arguments import NodeArguments
from ehss_observer.ros.runtime.base import MACHINE, AxisNode
from ehss_observer.ros.runtime.diagnostics import OK, WARN, Diagnostic

_MOTION = "reference.motion"
# In s. No motion is carried on over a longer silence.
_LONGEST_STEP = 10.0


class JointStatePublisher:
    """Velocity is the change of the mean position from one interval to the next."""

    def __init__(self, node: Any, axis: Axis) -> None:
        self._node, self._cylinder, self._linkage = node, axis.cylinder, Linkage(axis)
        self._every = max(1, round(axis.driver.rate / axis.joint.state_rate))
        self._name = wire.joint_name(axis.joint.name)
        self._detail = ControllerState(joint=axis.joint.name)
        self._send = node.loop.sender(JointState, "joint_states", qos.RELIABLE)
        self._details = node.create_publisher(ControllerState, "controller_state", qos.RELIABLE)
        self._factors = node.create_publisher(Float64, "speed_scaling", qos.LATCHED)
        self._factor = math.nan
        self._count, self._times, self._positions = 0, 0.0, 0.0
        self._before: tuple[float, float] | None = None

    def due(self, sample: Sample) -> bool:
        self._count += 1
        self._times += sample.time
        self._positions += sample.position
        return self._count >= self._every

    def publish(self, sample: Sample, guidance: Guidance, refusal: str) -> None:
        time, position = self._times / self._count, self._positions / self._count
        before, self._before = self._before, (time, position)
        self._count, self._times, self._positions = 0, 0.0, 0.0
        speed = (position - before[1]) / (time - before[0]) if before and time > before[0] else 0.0
        angle, ratio = self._linkage.joint(sample.position)
        force = (
            self._cylinder.area_a * sample.pressure_a - self._cylinder.area_b * sample.pressure_b
        )
        stamp, velocity, effort = self._node.ros_time(), ratio * speed, force / ratio
        self._send(wire.encode_joint(stamp, self._name, angle, velocity, effort))
        if (factor := guidance.override.factor) != self._factor:
            self._factor = factor
            self._factors.publish(Float64(data=float(factor)))
        if self._details.get_subscription_count():
            detail = self._detail
            set_time(detail.header.stamp, stamp)
            detail.position, detail.velocity, detail.effort = angle, velocity, effort
            detail.desired[:] = self._linkage.to_joint(guidance.commanded)
            detail.motion, detail.refusal = guidance.name, refusal
            self._details.publish(detail)


class ControllerNode(AxisNode):
    """Answers every sample, with neutral while the driver is disabled."""

    GROUPS = (*MACHINE, "driver", "safety", "controller", "reference", "joint")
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
        self.loop.every(WAKE_TIME, self._listening.wake)
        self._send = self.loop.sender(ValveCommand, "valve_command", qos.RELIABLE)
        self._joint, self._rejections = JointStatePublisher(self, axis), Rejections(self)
        self.loop.subscribe(HydraulicState, "hydraulic_state", self.on_state, qos.RECENT, raw=True)
        if self._controller.compensation:
            self.loop.subscribe(Leakage, "leakage", self._on_leakage, qos.NEWEST, raw=True)
        follow, own = self.loop.follow, self.get_namespace()
        follow(msg.DriverState, "driver_state", self._on_driver, qos.LATCHED)
        follow(JointTrajectory, "joint_trajectory", self._on_trajectory, qos.RELIABLE)
        arm = own.rpartition("/")[0] if axis.arm.axes else own
        for space in {own, arm}:
            topic = join_names(space, "joint_commands")
            follow(JointState, topic, self._on_joint_commands, qos.RELIABLE)
        self._override, self._speed_factor = axis.controller.speed_override, 1.0
        if axis.controller.apply_speed_factor:
            follow(msg.Health, join_names(arm, "health"), self._on_health, qos.NEWEST)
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
        self._time = sample.time
        command = pilot.step(sample, self._listening.now())
        self._send(wire.encode_command(head, command, pilot.error, self._sender))
        self.timing.record(self._timeline.stamp, sequence)
        if self._joint.due(sample):
            self._joint.publish(sample, pilot.guidance, pilot.refusal)

    def get_parameter(self, name: str) -> Any:
        """`reference.motion` reads as what runs now, not as what was last asked for."""
        if name == _MOTION and self._running:
            return Parameter(name, value=self._pilot.guidance.kind)
        return super().get_parameter(name)

    def set_live(self, name: str, value: Any) -> None:
        if name != _MOTION:
            self._override = value
            self._pilot.override.wanted = min(value, self._speed_factor)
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
                pilot.admit_trajectory(positions, self._listening.now())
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
        target = dict(zip(message.name, message.position, strict=False)).get(self.axis.joint.name)
        if target is not None and math.isfinite(target):
            with self._rejections.of("A joint command"), self.lock:
                self._pilot.aim(target, self._listening.now())

    def _on_leakage(self, data: bytes) -> None:
        assert self._controller.compensation
        stamp, _, body = wire.split(data, Leakage)
        taken_at = min(self._time, (stamp - (self._timeline.origin or 0)) / 1e9)
        estimate = self._leakages.decode(body, taken_at)[0]
        self._controller.compensation.take(
            taken_at, estimate.internal, estimate.external_a, estimate.external_b, estimate.valid
        )

    def _on_health(self, message: Any) -> None:
        """The last factor stands while `health` is silent."""
        if 0 <= message.speed_factor <= 1:
            with self.lock:
                self._speed_factor = message.speed_factor
                self._pilot.override.wanted = min(self._override, self._speed_factor)

    def _on_driver(self, message: Any) -> None:
        with self.lock:
            before = self._pilot.restriction
            self._pilot.hear_driver(fields_of(message, DriverState))
            if self._pilot.restriction != before:
                self.diagnostics.changed()

    def _designs(self) -> dict[str, str]:
        loops = {"position": self._controller.position_loop, "supply": self._controller.supply_loop}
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

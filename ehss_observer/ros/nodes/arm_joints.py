"""All joints of an arm as one. A trajectory is checked for every joint before any gets it."""

import functools
import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from ehss_msgs.msg import ControllerState
from std_msgs.msg import Float64
from trajectory_msgs.msg import JointTrajectory

from ehss_observer.config.axis import Axis
from ehss_observer.config.loading import join_names
from ehss_observer.core.errors import CommandError, ConfigError
from ehss_observer.model.sample import Setpoint
from ehss_observer.rig.control.feedforward import ValveInverse
from ehss_observer.rig.control.goal import JointProgress
from ehss_observer.rig.control.trajectory import STREAM_HORIZON, TrajectoryPlanner, check_points
from ehss_observer.ros.graph import axis_namespaces
from ehss_observer.ros.messages.conversions import nanoseconds, time_message, trajectory_points
from ehss_observer.ros.messages.rejections import Rejections
from ehss_observer.ros.runtime import qos
from ehss_observer.ros.runtime.base import SILENCE, AxisNode


@dataclass
class DrivenJoint:
    """One axis as the server knows it. `state` is its controller's last `ControllerState`."""

    axis: Axis
    planner: TrajectoryPlanner
    publisher: Any
    state: Any
    clock: Callable[[], float]
    heard_at: float = -math.inf
    speed_scaling: float = 1.0

    @property
    def silent(self) -> bool:
        return self.clock() - self.heard_at > SILENCE

    def progress(self) -> JointProgress:
        state = self.state
        refusal = "its controller is silent" if self.silent else state.refusal
        desired_position, desired_velocity, _ = state.desired.tolist()
        return JointProgress(
            state.position,
            state.velocity,
            desired_position,
            desired_velocity,
            state.motion,
            refusal,
            self.speed_scaling,
        )


class ArmJoints:
    """`joints` has each axis of the node's configuration, by its joint's name."""

    def __init__(self, node: AxisNode) -> None:
        self._node, self.rejections, self.joints = node, Rejections(node), dict[str, DrivenJoint]()
        for namespace in axis_namespaces(node.config, node.get_namespace()):
            self._add_joint(namespace, node.config.axis(namespace, "controller"))

    def _add_joint(self, namespace: str, axis: Axis) -> None:
        if axis.joint.name in self.joints:
            raise ConfigError(
                f"{self._node.config.source}: two axes have the joint {axis.joint.name!r}."
            )
        topic = join_names(namespace, "joint_trajectory")
        publisher = self._node.create_publisher(JointTrajectory, topic, qos.RELIABLE)
        planner = TrajectoryPlanner(axis, ValveInverse(axis))
        joint = self.joints[axis.joint.name] = DrivenJoint(
            axis, planner, publisher, ControllerState(), self._node.loop.now
        )
        take = functools.partial(self._on_state, joint)
        self._node.loop.subscribe(
            ControllerState, join_names(namespace, self._node.INPUT), take, qos.NEWEST
        )
        self._node.create_subscription(
            Float64,
            join_names(namespace, "speed_scaling"),
            lambda message: setattr(joint, "speed_scaling", message.data),
            qos.LATCHED,
        )

    def _on_state(self, joint: DrivenJoint, state: Any) -> None:
        joint.state, joint.heard_at = state, joint.clock()

    def check(self, trajectory: Any) -> None:
        """Raise `CommandError` if any joint would reject it."""
        names, points = trajectory.joint_names, trajectory_points(trajectory)
        check_points(names, points)
        if not names or set(names) - set(self.joints):
            raise CommandError(f"it names {list(names)}, but the joints are {list(self.joints)}")
        stamp = nanoseconds(trajectory.header.stamp)
        delay = (stamp - self._node.get_clock().now().nanoseconds) / 1e9 if stamp else 0.0
        for name in names:
            joint = self.joints[name]
            if refusal := joint.progress().refusal:
                raise CommandError(f"{name} cannot move: {refusal}")
            setpoint = joint.planner.linkage.to_piston(Setpoint(*joint.state.desired.tolist()))
            joint.planner.plan(names, points, delay, 0.0, setpoint)

    def send(self, trajectory: Any) -> None:
        """Give "now" one meaning for all joints, unless delivery alone would use up the time."""
        duration = nanoseconds(trajectory.points[-1].time_from_start) / 1e9
        if not nanoseconds(trajectory.header.stamp) and duration > STREAM_HORIZON:
            trajectory.header.stamp = time_message(self._node.get_clock().now().nanoseconds)
        for name in trajectory.joint_names:
            self.joints[name].publisher.publish(trajectory)

    def hold(self, names: list[str]) -> None:
        for name in names:
            self.joints[name].publisher.publish(JointTrajectory())

    def relay(self, trajectory: Any) -> None:
        if not trajectory.points:
            self.hold(list(self.joints))
            return
        with self.rejections.of("A trajectory"):
            self.check(trajectory)
            self.send(trajectory)

"""The node that treats all axes as one arm: shared joint states, trajectories and the action."""

import importlib.util

from sensor_msgs.msg import JointState
from trajectory_msgs.msg import JointTrajectory

from ehss_observer.ros.messages.conversions import time_message
from ehss_observer.ros.nodes.arm_joints import ArmJoints
from ehss_observer.ros.runtime import qos
from ehss_observer.ros.runtime.arguments import NodeArguments
from ehss_observer.ros.runtime.base import ArmNode
from ehss_observer.ros.runtime.diagnostics import Diagnostic
from ehss_observer.ros.runtime.timing import stamp_now


class TrajectoryServerNode(ArmNode):
    """Publishes the joints' states together, and hands each trajectory to all of them."""

    INPUT = "controller_state"

    def __init__(self, name: str, arguments: NodeArguments) -> None:
        super().__init__(name, arguments)
        self._arm = ArmJoints(self)
        self.period = 1 / max(joint.axis.joint.state_rate for joint in self._arm.joints.values())
        self.timing.allow(self.period)
        self._states = None
        # With one axis, these topics are its controller's.
        if self.config.axis_names:
            self._states = self.create_publisher(JointState, "joint_states", qos.RELIABLE)
            self.create_subscription(
                JointTrajectory, "joint_trajectory", self._arm.relay, qos.RELIABLE
            )
        if importlib.util.find_spec("control_msgs"):
            from ehss_observer.ros.nodes.trajectory_action import TrajectoryAction

            self._action = TrajectoryAction(self, self._arm)
        else:
            self.get_logger().info("control_msgs is not installed, so there is no action.")

    def tick(self) -> None:
        # A silent joint is left out, so that nobody takes its last position for a fresh one.
        states = [joint.state for joint in self._arm.joints.values() if not joint.silent]
        if len(states) == len(self._arm.joints):
            self.timing.record(stamp_now(), 0)
        if states and self._states:
            message = JointState(
                name=[state.joint for state in states],
                position=[state.position for state in states],
                velocity=[state.velocity for state in states],
                effort=[state.effort for state in states],
            )
            message.header.stamp = time_message(self.ros_time())
            self._states.publish(message)

    def statuses(self) -> list[Diagnostic]:
        return [*super().statuses(), self._arm.rejections.status()]

"""The example arm under a real controller_manager and joint_trajectory_controller."""

import math
import re
import signal

import numpy as np
import pytest

pytest.importorskip("controller_manager", reason="ros2_control comes only with a ROS 2 install")

import yaml
from action_msgs.msg import GoalStatus
from control_msgs.action import FollowJointTrajectory
from ehss_msgs.msg import Health
from rclpy.action import ActionClient
from sensor_msgs.msg import JointState
from tf2_msgs.msg import TFMessage
from visualization_msgs.msg import MarkerArray

from ehss_observer.ros.runtime import qos
from testkit.axes import EXAMPLES, PATIENT
from testkit.joints import ending, trajectory, wait_at
from testkit.processes import wait_until
from testkit.supervised import ros2_launch

NAMES, Result = ["boom", "stick"], FollowJointTrajectory.Result
SUCCEEDED = GoalStatus.STATUS_SUCCEEDED, Result.SUCCESSFUL
# In rad: both pistons at half their stroke.
START = {"boom": -0.196, "stick": -1.093}
DIG = (4, 0.2, -0.7), (8, -0.3, -0.8), (12, -0.35, -1.5), (16, 0.1, -1.4)


class Stack:
    def __init__(self, processes, client):
        sections = yaml.safe_load((EXAMPLES / "arm/arm.yaml").read_text())
        sections["/**"]["ros__parameters"] |= PATIENT
        config = processes.folder / "arm.yaml"
        config.write_text(yaml.safe_dump(sections))
        self._client = client
        self.joints = client.listen(JointState, "joint_states", qos.RELIABLE)
        given = f"config:={config}", f"namespace:={client.namespace}"
        processes.start("launch", ros2_launch(EXAMPLES / "arm/ros2_control.launch.py", *given))
        self._action = ActionClient(
            client.node, FollowJointTrajectory, "arm_controller/follow_joint_trajectory"
        )
        client.wait_for_status("trajectory_server", "running")
        wait_until(lambda: "Configured and activated" in processes.output("launch"), "the spawner")
        wait_until(self._action.server_is_ready, "the action")

    def send(self, *rows):
        goal = FollowJointTrajectory.Goal(trajectory=trajectory(NAMES, *rows))
        return self._client.ask(self._action.send_goal_async, goal)

    def travel(self):
        """In rad, of the joint that moves most until 300 more states have come."""
        seen = len(self.joints)
        wait_until(lambda: len(self.joints) > seen + 300, "joint states")
        return np.ptp([s.position for s in self.joints[seen:] if s.name == NAMES], axis=0).max()


@pytest.fixture
def stack(processes, client):
    try:
        yield Stack(processes, client)
    finally:
        # After SIGTERM, launch would leave ros2_control's nodes running.
        processes.end("launch", signal.SIGINT)


def test_the_arm_stays_put_at_the_start_then_digs_and_its_leak_is_named(stack, processes, client):
    healths = client.listen(Health, "health")
    markers = client.listen(MarkerArray, "markers", qos.RELIABLE)
    transforms = client.listen(TFMessage, "/tf")
    stack.travel()
    for state in stack.joints:
        assert all(
            abs(x - START[n]) < 0.02 for n, x in zip(state.name, state.position, strict=True)
        )

    assert ending(client, stack.send(*DIG)) == SUCCEEDED
    for _, *pose in DIG:
        assert min(math.dist(pose, s.position) for s in stack.joints if s.name == NAMES) < 0.02
    worst = wait_until(lambda: healths[-1].path and healths[-1], "the leak")
    assert (worst.cylinder, worst.path) == ("stick", "external_b")
    assert {health.cylinder for health in healths if health.state >= Health.LEAKING} == {"stick"}

    links = {each.child_frame_id for each in transforms[-1].transforms}
    assert {marker.header.frame_id for marker in markers[-1].markers} == links
    assert processes.end("launch", signal.SIGINT) == 0
    assert not re.search("Traceback|has died|another launch file", processes.output("launch"))


def test_a_stop_aborts_the_goal_and_only_a_new_goal_moves_the_arm_again(stack, client):
    goal = stack.send((8, 0.3, -1.7))
    wait_until(lambda: stack.joints[-1].position[0] > -0.15, "motion")
    assert client.trigger("boom/stop").success
    assert ending(client, goal) == (GoalStatus.STATUS_ABORTED, Result.PATH_TOLERANCE_VIOLATED)
    stack.travel()
    wait_until(lambda: client.trigger("boom/enable").success, "the boom to arm", interval=0.1)
    assert stack.travel() < 0.01
    assert ending(client, stack.send((4, -0.3, -0.9))) == SUCCEEDED
    wait_at(stack.joints, {"boom": -0.3, "stick": -0.9}, 0.005)

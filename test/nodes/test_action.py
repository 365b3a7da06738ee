import pytest

pytest.importorskip("control_msgs", reason="control_msgs comes only with a ROS 2 installation")

from action_msgs.msg import GoalStatus
from control_msgs.action import FollowJointTrajectory
from control_msgs.msg import JointTolerance
from rclpy.action import ActionClient
from sensor_msgs.msg import JointState

from ehss_observer.ros.runtime import qos
from testkit.axes import EXAMPLES, PATIENT
from testkit.joints import ending, trajectory, wait_at
from testkit.processes import wait_until

NAMES, Result = ["stick", "boom"], FollowJointTrajectory.Result


class Mover:
    def __init__(self, processes, client, config):
        only = ["plant", "controller", "trajectory_server"]
        processes.start_graph("sim", config, client.namespace, PATIENT, only)
        self.joints, self.feedback = client.listen(JointState, "joint_states", qos.RELIABLE), []
        self._client = client
        self._action = ActionClient(client.node, FollowJointTrajectory, "follow_joint_trajectory")
        client.wait_for_status("trajectory_server", "running")
        wait_until(self._action.server_is_ready, "the action")

    def send(self, *rows, names=NAMES, **fields):
        goal = FollowJointTrajectory.Goal(trajectory=trajectory(names, *rows), **fields)
        return self._client.ask(
            self._action.send_goal_async, goal, lambda m: self.feedback.append(m.feedback)
        )

    def wait_for_motion(self):
        self.feedback.clear()
        wait_until(
            lambda: self.feedback and self.feedback[-1].actual.velocities[1] > 0.02, "motion"
        )


@pytest.fixture
def arm(processes, client):
    return Mover(processes, client, EXAMPLES / "arm/arm.yaml")


def test_one_goal_moves_both_joints_on_one_time_base(arm, client):
    assert ending(client, arm.send((3.0, -1.4, 0.2))) == (
        GoalStatus.STATUS_SUCCEEDED,
        Result.SUCCESSFUL,
    )
    wait_at(arm.joints, {"stick": -1.4, "boom": 0.2}, 0.003)
    first, *_ = desired = [message.desired.positions for message in arm.feedback]
    for stick, boom in desired:
        assert (stick - first[0]) / (-1.4 - first[0]) == pytest.approx(
            (boom - first[1]) / (0.2 - first[1]), abs=0.1
        )


def test_a_single_axis_has_the_action_too(processes, client):
    handle = Mover(processes, client, None).send((3.0, 0.06), names=["cylinder"])
    assert ending(client, handle) == (GoalStatus.STATUS_SUCCEEDED, Result.SUCCESSFUL)


def test_cancel_holds_and_a_bad_goal_disturbs_nothing(arm, client):
    handle = arm.send((9.0, -1.6, 0.4))
    assert not arm.send((3.0, 5.0, 0.0)).accepted
    arm.wait_for_motion()
    client.ask(handle.cancel_goal_async)
    assert ending(client, handle)[0] == GoalStatus.STATUS_CANCELED
    wait_until(lambda: len(arm.joints) >= 50, "joint states")
    wait_until(lambda: abs(arm.joints[-1].position[0] - arm.joints[-50].position[0]) < 5e-4, "rest")
    assert arm.joints[-1].position[0] < 0.3


def test_a_new_goal_replaces_the_old(arm, client):
    old = arm.send((9.0, -1.6, 0.4))
    arm.wait_for_motion()
    new = arm.send((3.0, -1.0, -0.2))
    assert ending(client, old) == (GoalStatus.STATUS_ABORTED, Result.INVALID_GOAL)
    assert ending(client, new) == (GoalStatus.STATUS_SUCCEEDED, Result.SUCCESSFUL)


def test_failures_abort(arm, client):
    exact = [JointTolerance(name="boom", position=1e-12)]
    for field, code in (
        ("path", Result.PATH_TOLERANCE_VIOLATED),
        ("goal", Result.GOAL_TOLERANCE_VIOLATED),
    ):
        handle = arm.send((2.0, -1.1, -0.1), **{f"{field}_tolerance": exact})
        assert ending(client, handle) == (GoalStatus.STATUS_ABORTED, code)
    handle = arm.send((9.0, -1.6, 0.4))
    arm.wait_for_motion()
    client.trigger("stick/stop")
    assert ending(client, handle)[0] == GoalStatus.STATUS_ABORTED
    wait_until(
        lambda: client.values("boom/controller")["motion"] == "hold", "the other joint to hold"
    )

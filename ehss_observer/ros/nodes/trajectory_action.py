"""The `FollowJointTrajectory` action. Imported only where control_msgs is installed."""

from dataclasses import dataclass
from typing import Any

from control_msgs.action import FollowJointTrajectory
from rclpy.action import ActionServer, CancelResponse, GoalResponse
from rclpy.task import Future

from ehss_observer.core.errors import CommandError
from ehss_observer.model.sample import Setpoint
from ehss_observer.rig.control.goal import INVALID_GOAL, SUCCESSFUL, Goal, JointProgress, Tolerance
from ehss_observer.ros.messages.conversions import nanoseconds
from ehss_observer.ros.nodes.arm_joints import ArmJoints
from ehss_observer.ros.runtime.base import AxisNode
from ehss_observer.ros.runtime.loop import steady_timer

_REVIEW_TIME = 0.02


@dataclass
class _Running:
    goal: Goal
    handle: Any
    outcome: Any


class TrajectoryAction:
    """One goal at a time: a new one aborts the one before. All of it runs on the executor."""

    def __init__(self, node: AxisNode, arm: ArmJoints) -> None:
        self._node, self._arm = node, arm
        self._running: _Running | None = None
        self._timer = steady_timer(node, _REVIEW_TIME, self._review)
        self._timer.cancel()
        self._server = ActionServer(
            node,
            FollowJointTrajectory,
            "follow_joint_trajectory",
            self._execute,
            goal_callback=self._admit,
            cancel_callback=lambda _: CancelResponse.ACCEPT,
        )

    def _now(self) -> float:
        return self._node.get_clock().now().nanoseconds / 1e9

    def _admit(self, request: Any) -> Any:
        with self._arm.rejections.of("A goal"):
            self._arm.check(request.trajectory)
            for tolerance in (*request.path_tolerance, *request.goal_tolerance):
                if tolerance.name not in self._arm.joints:
                    raise CommandError(f"it has a tolerance for the unknown {tolerance.name!r}")
            return GoalResponse.ACCEPT
        return GoalResponse.REJECT

    async def _execute(self, handle: Any) -> Any:
        trajectory = handle.request.trajectory
        self._end(INVALID_GOAL, "A newer goal replaced it.", spare=trajectory.joint_names)
        # Each controller reports this name back while it follows the trajectory.
        trajectory.header.frame_id = f"goal {bytes(handle.goal_id.uuid).hex()}"
        self._arm.send(trajectory)
        outcome = Future(executor=self._node.executor)
        self._running = _Running(self._goal(handle.request), handle, outcome)
        self._timer.reset()
        code, text = await outcome
        if handle.is_cancel_requested:
            handle.canceled()
        elif code == SUCCESSFUL:
            handle.succeed()
        else:
            handle.abort()
        return FollowJointTrajectory.Result(error_code=code, error_string=text)

    def _goal(self, request: Any) -> Goal:
        trajectory, now = request.trajectory, self._now()
        last, start = trajectory.points[-1], nanoseconds(trajectory.header.stamp) / 1e9 or now
        targets = dict(zip(trajectory.joint_names, last.positions, strict=True))
        on_path, at_goal = (
            dict.fromkeys(targets, Tolerance())
            | {t.name: Tolerance(t.position, t.velocity) for t in given}
            for given in (request.path_tolerance, request.goal_tolerance)
        )
        for name, target in targets.items():
            if not at_goal[name].position:
                joint = self._arm.joints[name]
                linkage = joint.planner.linkage
                ratio = abs(linkage.joint(linkage.to_piston(Setpoint(target)).position).ratio)
                at_goal[name] = at_goal[name]._replace(
                    position=ratio * joint.axis.arm.goal_tolerance
                )
        settling = nanoseconds(request.goal_time_tolerance) / 1e9 or self._node.axis.arm.goal_time
        end = start + nanoseconds(last.time_from_start) / 1e9
        return Goal(trajectory.header.frame_id, now, end, settling, targets, on_path, at_goal)

    def _review(self) -> None:
        if not self._running:
            return
        goal, handle = self._running.goal, self._running.handle
        joints = {name: self._arm.joints[name].progress() for name in goal.targets}
        if handle.is_cancel_requested:
            self._end(SUCCESSFUL, "Cancelled.")
        elif outcome := goal.outcome(self._now(), joints):
            self._end(*outcome, spare=list(joints) if outcome[0] == SUCCESSFUL else [])
        else:
            handle.publish_feedback(self._feedback(joints))

    def _end(self, code: int, text: str, spare: Any = ()) -> None:
        """Hold each of the goal's joints, but for `spare` and those that were taken from it."""
        running, self._running = self._running, None
        self._timer.cancel()
        if running:
            motions = {name: self._arm.joints[name].state.motion for name in running.goal.targets}
            self._arm.hold([n for n in running.goal.joints_to_hold(motions) if n not in spare])
            running.outcome.set_result((code, text))

    def _feedback(self, joints: dict[str, JointProgress]) -> Any:
        feedback = FollowJointTrajectory.Feedback(joint_names=list(joints))
        feedback.header.stamp = self._node.get_clock().now().to_msg()
        for joint in joints.values():
            for point, position, velocity in (
                (feedback.actual, joint.position, joint.velocity),
                (feedback.desired, joint.desired_position, joint.desired_velocity),
                (
                    feedback.error,
                    joint.desired_position - joint.position,
                    joint.desired_velocity - joint.velocity,
                ),
            ):
                point.positions.append(position)
                point.velocities.append(velocity)
        return feedback

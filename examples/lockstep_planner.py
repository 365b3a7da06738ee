"""Sends the simulated bench a target every 10 ms of simulated time, the same in each run.

Start the nodes in lockstep, with `planner` in `lockstep.followers`.
"""

import contextlib
import math

import rclpy
from rclpy.executors import ExternalShutdownException
from rclpy.node import Node
from rclpy.qos import qos_profile_sensor_data
from rclpy.time import Time
from rosgraph_msgs.msg import Clock
from sensor_msgs.msg import JointState
from std_msgs.msg import Header

STEP = 10_000_000  # ns


class Planner(Node):
    def __init__(self) -> None:
        super().__init__("planner")
        self.targets = self.create_publisher(JointState, "joint_commands", 10)
        self.grants = self.create_publisher(Header, "run_until", 10)
        self.create_subscription(Clock, "/clock", self.on_clock, qos_profile_sensor_data)
        self.planned_at = -STEP

    def on_clock(self, message: Clock) -> None:
        now = Time.from_msg(message.clock).nanoseconds
        if now >= self.planned_at + STEP and self.targets.get_subscription_count():
            position = 0.1 + 0.04 * math.sin(now / 1e9)
            self.targets.publish(JointState(name=["cylinder"], position=[position]))
            if self.planned_at < 0:
                # The controller may not have found this node yet.
                self.targets.wait_for_all_acked()
            self.planned_at = now
        if now == self.planned_at:
            until = Time(nanoseconds=now + STEP).to_msg()
            self.grants.publish(Header(stamp=until, frame_id="planner"))


if __name__ == "__main__":
    rclpy.init()
    with contextlib.suppress(KeyboardInterrupt, ExternalShutdownException):
        rclpy.spin(Planner())

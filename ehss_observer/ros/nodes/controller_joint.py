"""What the controller node publishes of its joint."""

import math
from typing import Any

from ehss_msgs.msg import ControllerState
from sensor_msgs.msg import JointState
from std_msgs.msg import Float64

from ehss_observer.config.axis import Axis
from ehss_observer.model.linkage import Linkage
from ehss_observer.model.sample import Sample
from ehss_observer.observer.load import LoadEstimator
from ehss_observer.rig.control.guidance import Guidance
from ehss_observer.ros.messages import wire
from ehss_observer.ros.messages.conversions import set_time
from ehss_observer.ros.runtime import qos

# In s, between fits of the friction.
_LEARNING_TIME = 1.0


class JointStatePublisher:
    """Velocity is the change of the mean position from one interval to the next."""

    def __init__(self, node: Any, axis: Axis) -> None:
        self._node, self._cylinder, self._linkage = node, axis.cylinder, Linkage(axis)
        self._every = max(1, round(axis.driver.rate / axis.joint.state_rate))
        self._name = wire.joint_name(axis.joint.name)
        self._detail = ControllerState(joint=axis.joint.name)
        self._send = node.loop.sender(JointState, "joint_states", qos.RELIABLE)
        self._load = LoadEstimator(axis)
        self._send_load = node.loop.sender(JointState, "joint_load", qos.RELIABLE)
        node.loop.every(_LEARNING_TIME, self._load.learn)
        self._details = node.create_publisher(ControllerState, "controller_state", qos.RELIABLE)
        self._factors = node.create_publisher(Float64, "speed_scaling", qos.LATCHED)
        self._factor = math.nan
        self._count, self._times, self._positions = 0, 0.0, 0.0
        self._before: tuple[float, float] | None = None

    def due(self, sample: Sample) -> bool:
        self._load.take(sample)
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
        load = self._load.force / ratio
        self._send_load(wire.encode_joint(stamp, self._name, angle, velocity, load))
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

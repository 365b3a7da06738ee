"""The speed factor as ros2_controllers' `joint_trajectory_controller` takes it."""

from collections.abc import Sequence

from ehss_observer.config.axis import Axis
from ehss_observer.core.errors import ConfigError
from ehss_observer.ros.messages.robot_signals import message_class
from ehss_observer.ros.runtime import qos
from ehss_observer.ros.runtime.base import ArmNode, AxisNode
from ehss_observer.verdict.status import Status
from ehss_observer.verdict.status_rules import STARTING

_KEY, _TYPE = "arm.speed_scaling_topic", "control_msgs/msg/SpeedScalingFactor"
# That controller logs each change, so the factor goes in whole percent.
_DECIMALS = 2


class SpeedScalingPublisher:
    """It is latched, as that controller's subscription matches no other publisher."""

    def __init__(self, node: AxisNode, topic: str) -> None:
        self._kind = message_class(_TYPE)
        if self._kind is None:
            raise ConfigError(
                f"{_KEY} needs the type {_TYPE}, which is not installed."
                " Install control_msgs 5.3 or newer, and source it."
            )
        try:
            node.resolve_topic_name(topic)
        except (RuntimeError, ValueError):
            raise ConfigError(f"{_KEY} is {topic!r}, which is no valid topic.") from None
        self._publisher = node.create_publisher(self._kind, topic, qos.LATCHED)

    def publish(self, statuses: Sequence[Status]) -> None:
        """Call it also while nothing changes, as a controller resets its factor when it starts."""
        factor = min(status.speed_factor for status in statuses)
        # A node that has started again must not resume a paused motion before it knows all axes.
        if factor == 0 or not any(STARTING in status.reasons for status in statuses):
            self._publisher.publish(self._kind(factor=round(float(factor), _DECIMALS)))


def speed_scaling_of(node: AxisNode, axes: Sequence[Axis]) -> SpeedScalingPublisher | None:
    """For the monitor of a lone axis, or for an arm's. An arm has one factor, to stay in step."""
    topic = node.axis.arm.speed_scaling_topic
    if node.axis.arm.axes and not isinstance(node, ArmNode):
        return None
    if any(axis.arm.speed_scaling_topic not in ("", topic) for axis in axes):
        raise ConfigError(
            f"{node.config.source}: an arm has one {_KEY}. Put it in the section for all nodes."
        )
    return SpeedScalingPublisher(node, topic) if topic else None

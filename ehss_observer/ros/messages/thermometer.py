"""Where a node gets the oil's temperature."""

from typing import Any

from sensor_msgs.msg import Temperature

from ehss_observer.ros.messages.robot_signals import LiveSignals, TopicThermometer
from ehss_observer.ros.runtime import qos
from ehss_observer.ros.runtime.base import AxisNode


class PlantThermometer:
    """In lockstep: the plant's own, each reading with the sample that follows it."""

    def __init__(self, node: AxisNode) -> None:
        self._has_spoken = False
        self._reading: float | None = None
        node.loop.follow(Temperature, "oil_temperature", self._hear, qos.RELIABLE)

    def _hear(self, message: Any) -> None:
        self._has_spoken, self._reading = True, message.temperature

    def exists(self) -> bool:
        return self._has_spoken

    def take(self) -> float | None:
        """The reading in °C, if one has come since the last call."""
        reading, self._reading = self._reading, None
        return reading


def thermometer_of(node: AxisNode, signals: LiveSignals) -> PlantThermometer | TopicThermometer:
    if node.axis.lockstep.enabled:
        return PlantThermometer(node)
    return TopicThermometer(signals, node.axis)

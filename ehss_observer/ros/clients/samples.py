"""The samples of a running axis, for a command that judges them itself."""

import math
import time
from collections.abc import Generator

import numpy as np
import rclpy
from ehss_msgs.msg import HydraulicState
from rclpy.executors import SingleThreadedExecutor
from sensor_msgs.msg import Temperature

from ehss_observer.config.loading import join_names
from ehss_observer.core.errors import EhssError
from ehss_observer.model.sample import Sample
from ehss_observer.ros.messages.conversions import Timeline
from ehss_observer.ros.runtime import qos
from ehss_observer.verdict.hold_test.seconds import Batch

# How often the samples are passed on, in s.
_BATCH_TIME = 1.0
# How long they may fail to come, in s.
_SILENCE = 10.0


def live_blocks(namespace: str) -> Generator[Batch, None, None]:
    """One for each second."""
    topic = join_names(namespace, "hydraulic_state")
    node = rclpy.create_node("_ehss_client", start_parameter_services=False)
    executor, timeline = SingleThreadedExecutor(), Timeline()
    samples: list[Sample] = []
    is_driven = False

    def take(data: bytes) -> None:
        nonlocal is_driven
        _, sample, _, is_driven, _ = timeline.take_state(data)
        samples.append(sample)

    node.create_subscription(HydraulicState, topic, take, qos.best_effort(100), raw=True)
    temperatures: list[float] = []
    node.create_subscription(
        Temperature,
        join_names(namespace, "oil_temperature"),
        lambda message: temperatures.append(message.temperature),
        qos.NEWEST,
    )
    executor.add_node(node)
    heard_at = time.monotonic()
    try:
        while True:
            due = time.monotonic() + _BATCH_TIME
            while time.monotonic() < due:
                executor.spin_once(0.1)
            if samples:
                oil = temperatures[-1] if temperatures else math.nan
                yield Batch(np.array(samples), oil, is_driven)
                del temperatures[:-1]
                samples.clear()
                heard_at = time.monotonic()
            elif time.monotonic() - heard_at > _SILENCE:
                raise EhssError(
                    f"Nothing comes on {topic}. Is the axis running, in this namespace and with"
                    " this ROS_DOMAIN_ID? To test from a log, name the log."
                )
    finally:
        executor.shutdown()
        node.destroy_node()

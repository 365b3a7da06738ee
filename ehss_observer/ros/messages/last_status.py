"""A plant or driver that is killed cannot take back its "enabled", so the monitor does."""

import time
from typing import Any

from diagnostic_msgs.msg import DiagnosticArray
from rclpy.executors import SingleThreadedExecutor

from ehss_observer.ros.graph import ACTUATORS
from ehss_observer.ros.runtime import qos
from ehss_observer.ros.runtime.diagnostics import TOPIC, status_name

# What comes within this time, in s, may be from before a node's death.
_QUEUED_TIME = 0.1
# A node that lives reports each second, so within this time in s.
_ANSWER_TIME = 1.5


def report_lost_actuators(node: Any) -> None:
    """At the node's end, which its supervisor brings about before any silence has shown.

    An actuator that ends in order leaves the graph. A killed one stays there, and is silent. A
    driver that was killed before discovery found it is known from the parameters alone.
    """
    namespace, began = node.get_namespace(), time.monotonic()
    heard: set[str] = set()

    def hear(message: Any) -> None:
        if time.monotonic() > began + _QUEUED_TIME:
            heard.update(status.name for status in message.status if status.values)

    has_driver = node.axis.given.get("driver.type", "sim") not in ("sim", "external")
    unmet = has_driver and not node.diagnostics.has_heard("driver")

    def silent() -> list[str]:
        listed = node.get_node_names_and_namespaces() + [("driver", namespace)] * unmet
        names = [name for name in ACTUATORS if (name, namespace) in listed]
        return [name for name in names if status_name(namespace, name) not in heard]

    node.create_subscription(DiagnosticArray, TOPIC, hear, qos.best_effort(50))
    executor = SingleThreadedExecutor()
    executor.add_node(node)
    while silent() and time.monotonic() < began + _ANSWER_TIME:
        executor.spin_once(timeout_sec=0.02)
    executor.shutdown()
    node.diagnostics.say_ended(*silent())

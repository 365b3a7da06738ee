"""Lets a node follow the calibration that the learner saves."""

from collections.abc import Callable

from ehss_observer.calibration.learnt_file import LearntFile
from ehss_observer.config.axis import Axis
from ehss_observer.core.errors import EhssError
from ehss_observer.ros.runtime.base import AxisNode
from ehss_observer.ros.runtime.loop import steady_timer

_POLL_TIME = 0.5


def follow_learning(node: AxisNode, apply: Callable[[Axis], None]) -> Axis:
    """Returns the axis to begin with. `apply` gets each later one, outside the node's loop."""
    if not node.axis.learning.file:
        return node.axis
    file = LearntFile(node.axis.learning.file, node.config, node.get_namespace(), node.axis)
    axis = file.axis()

    def poll() -> None:
        nonlocal axis
        try:
            if file.has_changed() and (new := file.axis()) != axis:
                apply(axis := new)
        except EhssError as error:
            node.get_logger().error(f"The calibration in use is kept. {error}")

    steady_timer(node, _POLL_TIME, poll)
    return axis

"""The monitors' speed factor, for a controller that applies it."""

import functools
from collections.abc import Callable
from typing import Any

from ehss_msgs import msg

from ehss_observer.config.loading import join_names
from ehss_observer.ros.runtime import qos
from ehss_observer.ros.runtime.base import AxisNode
from ehss_observer.verdict.status_rules import STARTING


class SpeedAdvice:
    """`factor` is the least of all the arm's axes, which so stay in step.

    Each axis's last word stands while its monitor is silent. `changed` runs with the node's lock.
    """

    def __init__(self, node: AxisNode, changed: Callable[[], None]) -> None:
        self._lock, self._changed = node.lock, changed
        self._factors = dict.fromkeys(node.axis.arm.axes or ("",), 1.0)
        for name in self._factors if node.axis.controller.apply_speed_factor else ():
            topic, hear = join_names(node.root, name, "status"), functools.partial(self._hear, name)
            node.loop.follow(msg.Status, topic, hear, qos.LATCHED)

    @property
    def factor(self) -> float:
        return min(self._factors.values())

    def _hear(self, name: str, status: Any) -> None:
        # A monitor that has started again must not resume a motion before it knows the axis.
        is_starting = any(reason.code == STARTING.code for reason in status.reasons)
        if 0 <= status.speed_factor <= (self._factors[name] if is_starting else 1):
            with self._lock:
                self._factors[name] = status.speed_factor
                self._changed()

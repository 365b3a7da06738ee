"""The node that joins the verdicts of an arm's axes into one."""

import functools
import time
from typing import Any

from ehss_msgs import msg

from ehss_observer.diagnosis.health import Health, State, unheard
from ehss_observer.nodes.messages.conversions import fields_of
from ehss_observer.nodes.messages.health import HealthPublisher
from ehss_observer.nodes.runtime import qos
from ehss_observer.nodes.runtime.arguments import NodeArguments
from ehss_observer.nodes.runtime.base import SILENCE, ArmNode
from ehss_observer.nodes.runtime.diagnostics import START_TIME
from ehss_observer.parameters.config import axis_namespaces, join_names


class ArmMonitorNode(ArmNode):
    """Publishes the arm's `health` and `markers`."""

    INPUT = "health"

    def __init__(self, name: str, arguments: NodeArguments) -> None:
        super().__init__(name, arguments)
        spaces = axis_namespaces(self.config, self.get_namespace())
        self._axes = [self.config.axis(space, "monitor") for space in spaces]
        self._publisher, self.period = HealthPublisher(self, self._axes), 0.05
        self.timing.allow(SILENCE)
        self._last: list[Health | None] = [None] * len(spaces)
        self._due, self._states = [time.monotonic() + START_TIME] * len(spaces), list[int]()
        for index, space in enumerate(spaces):
            take = functools.partial(self._take, index)
            self.loop.subscribe(msg.Health, join_names(space, self.INPUT), take, qos.NEWEST)

    def _take(self, index: int, message: Any) -> None:
        self._last[index] = fields_of(message, Health)
        self._due[index] = time.monotonic() + SILENCE
        self.timing.record(self.loop.sent_at, 0)

    def tick(self) -> None:
        now, healths = time.monotonic(), []
        for axis, last, due in zip(self._axes, self._last, self._due, strict=True):
            waiting = Health(State.UNKNOWN, axis.joint.name, "waiting for its monitor")
            healths.append(unheard(last, axis.joint.name) if now > due else last or waiting)
        before, self._states = self._states, [health.state for health in healths]
        if before != self._states or self._publisher.is_due():
            self._publisher.publish(healths)

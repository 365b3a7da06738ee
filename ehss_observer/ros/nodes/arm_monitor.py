"""The node that joins the statuses of an arm's axes into one."""

import functools
from typing import Any

from ehss_msgs import msg

from ehss_observer.config.loading import axis_namespaces, join_names
from ehss_observer.ros.messages.health import HealthPublisher, read_status
from ehss_observer.ros.runtime import qos
from ehss_observer.ros.runtime.arguments import NodeArguments
from ehss_observer.ros.runtime.base import SILENCE, ArmNode
from ehss_observer.ros.runtime.diagnostics import START_TIME
from ehss_observer.verdict.status import Status
from ehss_observer.verdict.status_rules import MONITOR_SILENT, STARTING


class ArmMonitorNode(ArmNode):
    """Publishes the arm's `health` and `markers`."""

    INPUT = "status"

    def __init__(self, name: str, arguments: NodeArguments) -> None:
        super().__init__(name, arguments)
        spaces = axis_namespaces(self.config, self.get_namespace())
        axes = [self.config.axis(space, "monitor") for space in spaces]
        self._publisher, self.period = HealthPublisher(self, axes), 0.05
        self.timing.allow(SILENCE)
        self._last = [Status.of([STARTING])] * len(spaces)
        self._due, self._states = [self.loop.now() + START_TIME] * len(spaces), list[str]()
        for index, space in enumerate(spaces):
            take = functools.partial(self._take, index)
            self.loop.subscribe(msg.Status, join_names(space, self.INPUT), take, qos.NEWEST)

    def _take(self, index: int, message: Any) -> None:
        self._last[index], self._due[index] = read_status(message), self.loop.now() + SILENCE
        self.timing.record(self.loop.sent_at, 0)

    def tick(self) -> None:
        now, pairs = self.loop.now(), zip(self._last, self._due, strict=True)
        statuses = [last.plus(MONITOR_SILENT) if now > due else last for last, due in pairs]
        before, self._states = self._states, [status.state for status in statuses]
        if before != self._states or self._publisher.is_due():
            self._publisher.publish(statuses)

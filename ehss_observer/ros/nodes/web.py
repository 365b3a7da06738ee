"""The web node. It has no publisher of a command, and calls no service that arms or stops."""

import functools
import time
from dataclasses import replace
from typing import Any

from diagnostic_msgs.msg import DiagnosticArray
from ehss_msgs.msg import Assessment, HydraulicState, Leakage, StateEstimate, Status, Wear
from rclpy.executors import SingleThreadedExecutor
from rclpy.node import Node

from ehss_observer.config.loading import join_names
from ehss_observer.core.errors import ConfigError
from ehss_observer.core.node_names import ARM_NODES, AXIS_NODES
from ehss_observer.core.process import StopRequest
from ehss_observer.report.live import feed
from ehss_observer.report.live.page_status import DEAD_TIME
from ehss_observer.report.live.secret import announcement, page_secret
from ehss_observer.report.live.server import PageServer, Site
from ehss_observer.ros.clients.workbench import link_to
from ehss_observer.ros.graph import axis_namespaces, web_settings
from ehss_observer.ros.messages import page_feed
from ehss_observer.ros.runtime import diagnostics, qos
from ehss_observer.ros.runtime.arguments import NodeArguments
from ehss_observer.ros.runtime.loopback import check_binding
from ehss_observer.ros.runtime.scheduling import run_in_background
from ehss_observer.ros.runtime.supervision import ENDED, Supervision
from ehss_observer.ros.runtime.transport import without_shared_memory

_POLL_TIME = 0.1
# Each poll takes at most this many messages for each axis.
_MOST_MESSAGES = 30
# So many entries of `/diagnostics` can wait while the computer is busy.
_UNREAD = 1000


class WebNode(Node):
    """Takes only the newest of each stream, ten times a second, for all the axes of an arm."""

    def __init__(self, name: str, arguments: NodeArguments) -> None:
        run_in_background()
        with without_shared_memory():
            # Its log has the secret, and any node can read /rosout.
            super().__init__(name, start_parameter_services=False, enable_rosout=False)
        self._secret = page_secret()
        self._supervision, namespace, own = Supervision(), self.get_namespace(), self.get_name()
        if exposure := check_binding():
            self.get_logger().warning(exposure)
        config = arguments.config(own).within(namespace, (own,))
        self._settings = web_settings(config, namespace, own)
        if not self._settings.port:
            raise ConfigError("web.port is 0. Name the port on which to serve the page.")
        # `launch` gives the port in a section for this node alone, which an axis would refuse.
        parts = tuple(part for part in config.parts if part.pattern.rpartition("/")[2] != own)
        config = replace(config, parts=parts)
        self._feeds = {
            space: feed.Feed(space.strip("/") or feed.UNNAMED, config.whole_axis(space))
            for space in axis_namespaces(config, namespace)
        }
        self._news = False
        for space, each in self._feeds.items():
            each.spoke_at = dict.fromkeys(arguments.expected, diagnostics.START_TIME - DEAD_TIME)
            self._subscribe(space, each)
        self.create_subscription(
            DiagnosticArray, diagnostics.TOPIC, self._on_diagnostics, qos.best_effort(_UNREAD)
        )

    def run(self, stop: StopRequest) -> None:
        executor = SingleThreadedExecutor()
        site = Site(list(self._feeds.values()), links=list(map(link_to, self._feeds)))
        executor.add_node(self)
        try:
            with PageServer(site, self._settings, self._secret):
                self.get_logger().info(announcement(self._settings, self._secret))
                while not stop.requested and self._supervision.absence() != ENDED:
                    if self._poll(executor):
                        for each in self._feeds.values():
                            each.listened += _POLL_TIME
                    site.sample()
                    time.sleep(_POLL_TIME)
        finally:
            executor.shutdown()
            self.destroy_node()

    def _poll(self, executor: Any) -> bool:
        """Returns whether it has caught up.

        The two streams are never empty for long, so only the slow topics prolong a poll.
        """
        idle, streams = 0, 2 * len(self._feeds)
        for _ in range(_MOST_MESSAGES * len(self._feeds)):
            self._news = False
            executor.spin_once(timeout_sec=0)
            idle = 0 if self._news else idle + 1
            if idle > streams:
                return True
        return False

    def _subscribe(self, space: str, own: feed.Feed) -> None:
        sensors = (HydraulicState, "hydraulic_state", page_feed.take_state, qos.NEWEST)
        if own.axis.inputs.source == "topics":
            sensors = (StateEstimate, "state_estimate", page_feed.take_estimate, qos.NEWEST)
        for kind, topic, take, profile in (
            sensors,
            (Leakage, "leakage", page_feed.take_leakage, qos.NEWEST),
            (Status, "status", page_feed.take_status, qos.LATCHED),
            (Assessment, "assessment", page_feed.take_assessment, qos.LATCHED),
            (Wear, "wear", page_feed.take_wear, qos.LATCHED),
        ):
            callback = functools.partial(self._take, take, own, profile is qos.LATCHED)
            self.create_subscription(kind, join_names(space, topic), callback, profile)

    def _take(self, take: Any, own: feed.Feed, slow: bool, message: Any) -> None:
        self._news = slow
        take(own, time.monotonic(), message)

    def _on_diagnostics(self, message: Any) -> None:
        self._news, now = True, time.monotonic()
        for status in message.status:
            name, _, part = status.name.partition(": ")
            space, _, node = name.rpartition("/")
            owners = [self._feeds.get(f"/{space}")] if node in AXIS_NODES else []
            if node in ARM_NODES and f"/{space}" == self.get_namespace():
                owners = list(self._feeds.values())
            for own in filter(None, owners):
                values = {pair.key: pair.value for pair in status.values}
                level = feed.LEVELS[min(ord(status.level), 3)]
                own.hear_report(now, node, part, feed.Report(level, status.message, values))

"""From an axis's messages to the feed of the live page."""

from typing import Any

from ehss_observer.model.leaks import PATHS, ByPath
from ehss_observer.report.live import feed
from ehss_observer.ros.messages.conversions import read_assessment, read_wear
from ehss_observer.ros.messages.health import read_status


def take_state(own: feed.Feed, now: float, message: Any) -> None:
    own.simulated = message.simulated
    own.sensors.set(now, feed.Sensors(*(getattr(message, name) for name in feed.Sensors._fields)))


def take_estimate(own: feed.Feed, now: float, message: Any) -> None:
    pressures = (message.pressure_a, message.pressure_b, message.supply_pressure)
    own.sensors.set(now, feed.Sensors(message.position, *pressures))


def take_leakage(own: feed.Feed, now: float, message: Any) -> None:
    flows = ByPath(*(getattr(message, path) for path in PATHS))
    arrays = (message.flow_deviation, message.size, message.size_deviation)
    own.flows.set(now, feed.Flows(message.condition, flows, *(ByPath(*a.tolist()) for a in arrays)))


def take_status(own: feed.Feed, now: float, message: Any) -> None:
    own.status.set(now, read_status(message))
    own.lost_volume = message.lost_volume


def take_assessment(own: feed.Feed, now: float, message: Any) -> None:
    own.assessment.set(now, read_assessment(message, 0))


def take_wear(own: feed.Feed, now: float, message: Any) -> None:
    own.wear.set(now, read_wear(message))

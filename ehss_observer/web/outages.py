"""The nodes of an axis that have died or failed, in words for the top of the page."""

from typing import NamedTuple

from ehss_observer.diagnosis.words import capitalised
from ehss_observer.web.feed import Feed

# In s: three statuses in a row are missed, so that a busy computer raises no false report.
_DEAD_TIME = 3.0
# The verdict itself goes stale without the observer or the monitor.
_CONSEQUENCES = {
    "plant": "No samples are made.",
    "driver": "The axis is not driven.",
    "controller": "The position is not controlled.",
    "recorder": "Nothing is being recorded.",
}


class Outage(NamedTuple):
    headline: str
    detail: str


def outages(feed: Feed, now: float) -> list[Outage]:
    found = []
    for node, consequence in _CONSEQUENCES.items():
        latest = feed.status(node)
        status = latest.value
        if status is None:
            dead = now > feed.due.get(node, now)
        else:
            # Another node reports one that is gone, and so has none of its figures.
            dead = latest.age(now) > _DEAD_TIME or (status.level == "stale" and not status.values)
        if dead:
            found.append(Outage(f"The {node} is not running", consequence))
        elif status and status.level in ("error", "stale") and not _starting(status.message):
            detail = f"{capitalised(status.message).removesuffix('.')}."
            found.append(Outage(f"The {node} reports a fault", detail))
    return found


def _starting(message: str) -> bool:
    return message.startswith("waiting")

"""The suspects on their way: from the observer to the monitor, and on the topic `suspects`."""

import math
from collections.abc import Iterable
from typing import Any

from ehss_msgs import msg

from ehss_observer.model.parts import PARTS, ByPart, Causes, Suspect
from ehss_observer.report.status_words import suspects_text
from ehss_observer.verdict.status import Status

# The monitor is told at once of a probability that has moved this far.
_NEWS = 0.02


def suspect_messages(suspects: Iterable[tuple[str, float]]) -> list[Any]:
    return [msg.Suspect(part=part, probability=float(chance)) for part, chance in suspects]


def read_suspects(messages: Iterable[Any]) -> tuple[Suspect, ...]:
    return tuple(Suspect(each.part, each.probability) for each in messages)


def suspects_message(status: Status) -> Any:
    return msg.Suspects(suspects=suspect_messages(status.suspects), text=suspects_text(status))


def put_causes(message: Any, causes: Causes) -> None:
    """Into an `ObserverState`."""
    message.parts = suspect_messages(each for each in causes.parts._asdict().items() if each[1])
    message.opening, message.air, message.friction = map(float, causes[1:])


def read_causes(message: Any) -> Causes:
    parts = {part: chance for part, chance in read_suspects(message.parts) if part in PARTS}
    return Causes(ByPart(**parts), message.opening, message.air, message.friction)


def is_news(causes: Causes, told: Causes) -> bool:
    """Whether an alarm's words could differ, so that they cannot wait for the next message."""
    now, before = ((*each.parts, each.air, each.friction) for each in (causes, told))
    has_moved = any(abs(a - b) > _NEWS for a, b in zip(now, before, strict=True))
    return has_moved or not math.isclose(causes.opening, told.opening, rel_tol=_NEWS)

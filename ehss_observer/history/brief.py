"""The little of a forecast that deciding what to do takes. A fleet keeps it from night to night."""

import math
from typing import Any, NamedTuple

from ehss_observer.diagnosis.monitor import RULED_OUT
from ehss_observer.history.forecast import TIGHT, Forecast, PathForecast, last_repair

# What is known of the last repair of a path that leaked.
UNCONFIRMED, HELPED, PARTLY, FAILED = "unconfirmed", "helped", "partly", "failed"
# A repair that leaves this share of the leak has failed.
_STILL_THERE = 0.5


class PathBrief(NamedTuple):
    """In m³/s, m³/s² and s since 1970. `size` is zero unless it leaks.

    `bound` is the least leak that would have shown, and `before` the size before the `repair`.
    """

    state: str
    size: float = 0.0
    deviation: float = 0.0
    growth: float = 0.0
    expected: float = math.inf
    bound: float = math.inf
    repair: str = ""
    repaired_at: float = 0.0
    before: float = 0.0


class AlarmBrief(NamedTuple):
    kind: str
    raised: float
    severe: bool


class Brief(NamedTuple):
    """The machine was last logged at `end`, and its work last showed anything at `seen`."""

    name: str
    end: float
    seen: float
    service_leak: float
    external_leak: float
    reference_pressure: float
    paths: dict[str, PathBrief]
    alarms: list[AlarmBrief]
    scored_at: float | None = None

    @classmethod
    def of(cls, forecast: Forecast) -> "Brief":
        setup, paths = forecast.setup, forecast.paths
        points = [point for path in paths.values() for point in (*path.earlier, *path.points)]
        return cls(
            setup.name,
            forecast.end,
            # A path that the cylinder lacks has a bound of zero, whatever the work.
            max((point.time for point in points if point.size), default=forecast.start),
            setup.service_leak,
            setup.external_leak,
            setup.reference_pressure,
            {k: _path(own, last_repair(forecast.events, k)) for k, own in paths.items()},
            [AlarmBrief(a.kind, a.raised, bool(a.severe_since)) for a in forecast.standing],
            forecast.score and forecast.score.place * setup.stroke,
        )

    @classmethod
    def from_json(cls, fields: list[Any]) -> "Brief":
        brief = cls(*fields)
        return brief._replace(
            paths={path: PathBrief(*each) for path, each in brief.paths.items()},
            alarms=[AlarmBrief(*each) for each in brief.alarms],
        )


def _path(own: PathForecast, repaired_at: float) -> PathBrief:
    brief = PathBrief(own.state, bound=own.points[-1].size if own.state == TIGHT else math.inf)
    if leak := own.figures:
        brief = PathBrief(own.state, leak.size, leak.deviation, leak.growth, leak.expected)
    if not own.earlier or (before := own.earlier[-1]).tight:
        return brief
    # The first work that could tell decides. A leak that comes later is a new one.
    telling = (p for p in own.points if not p.tight or p.size < RULED_OUT * before.size)
    if (after := next(telling, None)) is None:
        repair = UNCONFIRMED
    elif after.tight or not own.figures:
        repair = HELPED
    else:
        repair = FAILED if after.size > _STILL_THERE * before.size else PARTLY
    return brief._replace(repair=repair, repaired_at=repaired_at, before=before.size)

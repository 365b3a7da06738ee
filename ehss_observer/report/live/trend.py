"""An axis's trend: this run's sizes, and the forecast from its history. `now` is steady, in s."""

import math
import time
from typing import Any

from ehss_observer.core.errors import HistoryError
from ehss_observer.history.facts import facts_of
from ehss_observer.history.forecast import forecast_of, rest_after
from ehss_observer.history.store import read_history
from ehss_observer.model.leaks import PATHS
from ehss_observer.report.history_words import as_json, describe_repair
from ehss_observer.report.live.feed import Feed
from ehss_observer.report.live.plain import plain
from ehss_observer.report.live.state import finite

_MOST_POINTS = 240
# In s. The monitor has written its news by then.
_WRITING_TIME = 3.0
_SHOWN = ("paths", "reference_pressure")


class Trend:
    """`sample` and `refresh` may each have a thread of their own."""

    def __init__(self, feed: Feed) -> None:
        self._feed = feed
        self._points: list[list[float]] = []
        self._step, self._sample_at = 0.5, -math.inf
        self._file: str | None = None
        self._read_at = self._settled_at = -math.inf
        self._news = ""
        self.forecast: dict[str, Any] | None = None
        self._note = "The monitor has not yet said whether it keeps a history."

    def sample(self, now: float, clock: float) -> None:
        """`clock` is in s since 1970. A long run is thinned, so that memory stays flat."""
        flows = self._feed.flows.fresh(now)
        if now < self._sample_at or not flows or flows.condition != "ok":
            return
        points = [*self._points, [clock, *flows.size, *flows.size_deviation]]
        if len(points) > _MOST_POINTS:
            points, self._step = points[::2], 2 * self._step
        self._points, self._sample_at = points, now + self._step

    def refresh(self, now: float) -> None:
        """Reads the history when that is due, which may take a second."""
        named = self._feed.history_file(now)
        file = self._file if named is None else named
        news = self._feed.news(now) or self._news
        if news != self._news:
            # What is shown may be about a leak that has just been repaired.
            self._news, self._read_at, self._settled_at = news, now, now + _WRITING_TIME
        if file is None or (file == self._file and now < self._read_at):
            return
        began, self._file = time.monotonic(), file
        self.forecast, self._note = read_forecast(file)
        rest = rest_after(time.monotonic() - began)
        self._read_at = self._settled_at if now < self._settled_at else now + rest

    def as_json(self, now: float) -> dict[str, Any]:
        points, note = self._points, self._note
        kept = self._feed.report("monitor", "history").fresh(now)
        if kept and kept.level != "ok":
            note = f"No history is kept for now. {kept.message}"
        run = {
            path: [[point[0], point[1 + index], point[4 + index]] for point in points]
            for index, path in enumerate(PATHS)
        }
        return {"name": self._feed.name, "note": note, "run": finite(run), "history": self.forecast}


def read_forecast(file: str) -> tuple[dict[str, Any] | None, str]:
    if not file:
        return None, "No history is kept, so there is no service date. These are this run's sizes."
    try:
        history = read_history(file)
        if not history.runs:
            return None, "The history has nothing yet. These are this run's sizes."
        found = forecast_of(history)
        forecast, facts = as_json(found, time.time()), facts_of(found)
    except HistoryError as error:
        return None, f"The history cannot be read. {error}"
    except Exception as error:
        # Or the thread would end, and leave an old service date on the page for good.
        return None, f"The history gives no forecast: {error!r}"
    for path, own in forecast["paths"].items():
        repair = describe_repair(path, facts.paths[path]) if facts.paths[path].repair else ""
        own |= {"text": plain(own["text"]), "repair": plain(repair)}
    return finite({key: forecast[key] for key in _SHOWN}), ""

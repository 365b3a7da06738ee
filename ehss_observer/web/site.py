"""What each address of the page answers."""

import json
import threading
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple

from ehss_observer.web import metrics
from ehss_observer.web.feed import Feed
from ehss_observer.web.state import axis_state
from ehss_observer.web.trend import Trend

_STATIC = Path(__file__).with_name("static")
_TYPES = {
    ".html": "text/html",
    ".css": "text/css",
    ".js": "text/javascript",
    ".svg": "image/svg+xml",
}
_REFRESH_TIME = 0.5


class Answer(NamedTuple):
    content_type: str
    body: bytes


class Site:
    """Ages are worked out for each request, so a feed that hangs reads as stale."""

    def __init__(self, feeds: list[Feed], clock: Callable[[], float] = time.monotonic) -> None:
        self._feeds, self._clock = feeds, clock
        self._trends = [Trend(feed) for feed in feeds]
        # No request's path ever reaches the file system.
        self._files = {
            f"/{file.name}": Answer(f"{_TYPES[file.suffix]}; charset=utf-8", file.read_bytes())
            for file in _STATIC.iterdir()
            if file.suffix in _TYPES
        }
        self._files["/"] = self._files["/index.html"]

    def sample(self) -> None:
        for trend in self._trends:
            trend.sample(self._clock(), time.time())

    def read_histories(self) -> None:
        for trend in self._trends:
            trend.refresh(self._clock())

    def follow_histories(self, done: threading.Event) -> None:
        while not done.wait(_REFRESH_TIME):
            self.read_histories()

    def answer(self, path: str) -> Answer | None:
        now = self._clock()
        if path == "/state.json":
            return _json([axis_state(feed, now) for feed in self._feeds])
        if path == "/trend.json":
            return _json([trend.as_json(now) for trend in self._trends])
        if path == "/metrics":
            pairs = zip(self._feeds, self._trends, strict=True)
            text = metrics.metrics_text((axis_state(f, now), t.forecast) for f, t in pairs)
            return Answer(metrics.CONTENT_TYPE, text.encode(errors="replace"))
        return self._files.get(path)


def _json(axes: list[dict[str, Any]]) -> Answer:
    return Answer("application/json", json.dumps({"axes": axes}, allow_nan=False).encode())

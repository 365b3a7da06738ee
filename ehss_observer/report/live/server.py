"""An HTTP server that no client can hold up, and what each address answers."""

import contextlib
import json
import socket
import socketserver
import sys
import threading
import time
from collections.abc import Callable, Mapping, Sequence
from http import HTTPStatus
from http.server import BaseHTTPRequestHandler
from pathlib import Path
from typing import Any, NamedTuple
from urllib.parse import parse_qsl

from ehss_observer.config.sections.integration import Web
from ehss_observer.core.errors import EhssError
from ehss_observer.report.live import metrics
from ehss_observer.report.live.address import is_our_host, listen
from ehss_observer.report.live.feed import Feed
from ehss_observer.report.live.plain import plain
from ehss_observer.report.live.recordings import read_recording, recordings_json
from ehss_observer.report.live.secret import is_authorised
from ehss_observer.report.live.state import axis_state
from ehss_observer.report.live.trend import Trend
from ehss_observer.report.live.workbench import Link, Workbench

_STATIC = Path(__file__).with_name("static")
_TYPES = {
    ".html": "text/html",
    ".css": "text/css",
    ".js": "text/javascript",
    ".svg": "image/svg+xml",
}
_REFRESH_TIME = 0.5
MOST_CONNECTIONS = 48
# For a whole request and its answer, so that one byte a second does not keep a thread.
PATIENCE = 5.0
_POLL_TIME = 0.1
_HEADERS = {
    "Cache-Control": "no-store",
    "Content-Security-Policy": (
        "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self';"
        " connect-src 'self'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'"
    ),
    "Cross-Origin-Resource-Policy": "same-origin",
    "Referrer-Policy": "no-referrer",
    "X-Content-Type-Options": "nosniff",
    "Allow": "GET, HEAD",
}
# A black box's page has its styles inline. It runs nothing, and has no access to the secret.
_SAVED_PAGE = {"Content-Security-Policy": "sandbox; default-src 'none'; style-src 'unsafe-inline'"}
_ACTIONS = "/do/"
# In bytes: the longest note, in letters of the longest kind, and the rest of its form.
_LONGEST_FORM = 8192


class Reply(NamedTuple):
    content_type: str
    body: bytes
    headers: Mapping[str, str] = {}


class Site:
    """Ages are worked out for each request, so a feed that hangs reads as stale.

    With `links`, one for each feed, a mechanic can work from it.
    """

    def __init__(
        self,
        feeds: list[Feed],
        clock: Callable[[], float] = time.monotonic,
        links: Sequence[Link] = (),
    ) -> None:
        self._feeds, self._clock = feeds, clock
        self.workbenches = {
            feed.name: Workbench(feed, link, clock)
            for feed, link in zip(feeds, links, strict=False)
        }
        self._trends = [Trend(feed) for feed in feeds]
        # No request's path ever reaches the file system.
        self._files = {
            f"/{file.name}": Reply(f"{_TYPES[file.suffix]}; charset=utf-8", file.read_bytes())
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

    def answer(self, path: str) -> Reply | None:
        now = self._clock()
        if path == "/state.json":
            return _json([self._state(feed, now) for feed in self._feeds])
        if path == "/trend.json":
            pairs = zip(self._feeds, self._trends, strict=True)
            return _json([t.as_json(now) | {"recordings": recordings_json(f)} for f, t in pairs])
        if path == "/metrics":
            pairs = zip(self._feeds, self._trends, strict=True)
            text = metrics.metrics_text((axis_state(f, now), t.forecast) for f, t in pairs)
            return Reply(metrics.CONTENT_TYPE, text.encode(errors="replace"))
        return self._files.get(path) or self._saved(path)

    def _state(self, feed: Feed, now: float) -> dict[str, Any]:
        own = self.workbenches.get(feed.name)
        return axis_state(feed, now) | {"workbench": own and own.as_json()}

    def _saved(self, path: str) -> Reply | None:
        folder, _, name = path.rpartition("/")
        feed = {f"/black-box/{index}": each for index, each in enumerate(self._feeds)}.get(folder)
        if not feed or (body := read_recording(feed, name)) is None:
            return None
        if name.endswith(".html"):
            return Reply("text/html; charset=utf-8", body, _SAVED_PAGE)
        return Reply("application/gzip", body, {"Content-Disposition": "attachment"})

    def act(self, action: str, form: Mapping[str, str]) -> str:
        """Says what was done, or raises `EhssError`."""
        if action == "unlock":
            # It only asks whether the secret is right.
            return ""
        own = self.workbenches.get(form.get("axis", ""))
        if not own or action not in own.actions:
            raise EhssError("There is no such axis or action. Load the page again.")
        return own.actions[action](form)


def _json(axes: list[dict[str, Any]]) -> Reply:
    return Reply("application/json", json.dumps({"axes": axes}, allow_nan=False).encode())


class PageServer(socketserver.ThreadingTCPServer):
    """Serves from threads of its own while it is entered. With no `secret`, it only shows."""

    daemon_threads = True

    def __init__(self, site: Site, settings: Web, secret: str = "") -> None:
        listening = listen(settings)
        super().__init__(listening.getsockname()[:2], _Handler, bind_and_activate=False)
        self.socket.close()
        self.socket, self.site, self.settings = listening, site, settings
        self.secret = secret
        self._opened_at: dict[socket.socket, float] = {}
        self._lock, self._done = threading.Lock(), threading.Event()

    def __enter__(self) -> "PageServer":
        threading.Thread(target=self.serve_forever, args=(_POLL_TIME,), daemon=True).start()
        threading.Thread(target=self.site.follow_histories, args=(self._done,), daemon=True).start()
        return self

    def __exit__(self, *_: object) -> None:
        self._done.set()
        self.shutdown()
        self.server_close()
        self._hang_up(keep=0)
        for workbench in self.site.workbenches.values():
            workbench.close()

    def process_request(self, request: Any, client_address: Any) -> None:
        # The oldest gives way. Refusing the newest would let hung clients shut out the rest.
        self._hang_up(keep=MOST_CONNECTIONS - 1)
        with self._lock:
            self._opened_at[request] = time.monotonic()
        super().process_request(request, client_address)

    def service_actions(self) -> None:
        self._hang_up(keep=MOST_CONNECTIONS)

    def shutdown_request(self, request: Any) -> None:
        with self._lock:
            self._opened_at.pop(request, None)
        super().shutdown_request(request)

    def handle_error(self, request: Any, client_address: Any) -> None:
        """A client that leaves is no news."""
        if not isinstance(sys.exc_info()[1], OSError):
            super().handle_error(request, client_address)

    def _hang_up(self, keep: int) -> None:
        with self._lock:
            for connection, opened_at in list(self._opened_at.items()):
                if len(self._opened_at) > keep or time.monotonic() > opened_at + PATIENCE:
                    del self._opened_at[connection]
                    with contextlib.suppress(OSError):
                        connection.shutdown(socket.SHUT_RDWR)


class _Handler(BaseHTTPRequestHandler):
    server: PageServer

    def _is_our_host(self) -> bool:
        hosts, reached_at = self.headers.get_all("Host", []), self.connection.getsockname()[0]
        return len(hosts) == 1 and is_our_host(hosts[0], self.server.settings, reached_at)

    def _is_our_page(self) -> bool:
        """A second guard: no other site can send the secret's header, as no preflight succeeds."""
        origin, site = self.headers.get("Origin"), self.headers.get("Sec-Fetch-Site")
        if site:
            return site == "same-origin"
        return not origin or origin.partition("://")[2] == self.headers["Host"]

    def do_GET(self) -> None:
        if not self._is_our_host():
            self._refuse(HTTPStatus.FORBIDDEN, "To use this host name, add it to web.hosts.")
        elif answer := self.server.site.answer(self.path.partition("?")[0]):
            self._send(HTTPStatus.OK, answer)
        else:
            self._refuse(HTTPStatus.NOT_FOUND, "The page is at /, and its figures at /metrics.")

    def do_POST(self) -> None:
        length = self.headers.get("Content-Length", "0")
        if not self.path.startswith(_ACTIONS):
            return self.do_PUT()
        if not (length.isdecimal() and len(length) < 9 and int(length) <= _LONGEST_FORM):
            return self._say(HTTPStatus.BAD_REQUEST, "That is too long.")
        # Read even if it is refused, or closing the connection could destroy the answer.
        body = self.rfile.read(int(length))
        if not (self._is_our_host() and self._is_our_page()):
            self._refuse(HTTPStatus.FORBIDDEN, "Only the page itself may ask for this.")
        elif not is_authorised(self.headers.get("Authorization", ""), self.server.secret):
            self._say(HTTPStatus.UNAUTHORIZED, "That is not the secret of the latest start.")
        elif len(body) == int(length):
            self._act(dict(parse_qsl(body.decode(errors="replace"))))

    def _act(self, form: Mapping[str, str]) -> None:
        try:
            self._say(HTTPStatus.OK, self.server.site.act(self.path.removeprefix(_ACTIONS), form))
        except EhssError as error:
            self._say(HTTPStatus.BAD_REQUEST, plain(str(error)))

    def do_PUT(self) -> None:
        self._refuse(HTTPStatus.METHOD_NOT_ALLOWED, "This address only shows.")

    do_HEAD = do_GET
    do_PATCH = do_DELETE = do_OPTIONS = do_PUT

    def _refuse(self, status: HTTPStatus, why: str) -> None:
        self._say(status, f"{status.phrase}. {why}\n")

    def _say(self, status: HTTPStatus, text: str) -> None:
        self._send(status, Reply("text/plain; charset=utf-8", text.encode(errors="replace")))

    def _send(self, status: HTTPStatus, answer: Reply) -> None:
        self.send_response(status)
        own = {"Content-Type": answer.content_type, "Content-Length": str(len(answer.body))}
        for name, value in {**own, **_HEADERS, **answer.headers}.items():
            self.send_header(name, value)
        self.end_headers()
        if self.command != "HEAD":
            self.wfile.write(answer.body)

    def version_string(self) -> str:
        return "ehss"

    def log_message(self, format: str, *args: Any) -> None:
        """Each open page asks four times a second."""

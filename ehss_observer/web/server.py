"""A read-only HTTP server that no client can hold up."""

import contextlib
import socket
import socketserver
import sys
import threading
import time
from http import HTTPStatus
from http.server import BaseHTTPRequestHandler
from typing import Any

from ehss_observer.parameters.sections.integration import Web
from ehss_observer.web.address import is_our_host, listen
from ehss_observer.web.site import Answer, Site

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


class PageServer(socketserver.ThreadingTCPServer):
    """Serves from threads of its own while it is entered."""

    daemon_threads = True

    def __init__(self, site: Site, settings: Web) -> None:
        listening = listen(settings)
        super().__init__(listening.getsockname()[:2], _Handler, bind_and_activate=False)
        self.socket.close()
        self.socket, self.site, self.settings = listening, site, settings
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

    def do_GET(self) -> None:
        hosts, reached_at = self.headers.get_all("Host", []), self.connection.getsockname()[0]
        if len(hosts) != 1 or not is_our_host(hosts[0], self.server.settings, reached_at):
            self._refuse(HTTPStatus.FORBIDDEN, "To use this host name, add it to web.hosts.")
        elif answer := self.server.site.answer(self.path.partition("?")[0]):
            self._send(HTTPStatus.OK, answer)
        else:
            self._refuse(HTTPStatus.NOT_FOUND, "The page is at /, and its figures at /metrics.")

    def do_POST(self) -> None:
        self._refuse(HTTPStatus.METHOD_NOT_ALLOWED, "This page only shows.")

    do_HEAD = do_GET
    do_PUT = do_PATCH = do_DELETE = do_OPTIONS = do_POST

    def _refuse(self, status: HTTPStatus, why: str) -> None:
        text = f"{status.phrase}. {why}\n"
        self._send(status, Answer("text/plain; charset=utf-8", text.encode()))

    def _send(self, status: HTTPStatus, answer: Answer) -> None:
        self.send_response(status)
        own = {"Content-Type": answer.content_type, "Content-Length": str(len(answer.body))}
        for name, value in (own | _HEADERS).items():
            self.send_header(name, value)
        self.end_headers()
        if self.command != "HEAD":
            self.wfile.write(answer.body)

    def version_string(self) -> str:
        return "ehss"

    def log_message(self, format: str, *args: Any) -> None:
        """Each open page asks four times a second."""

"""The plain webhook: changes as JSON, for a program."""

import contextlib
import http.client
import json
import urllib.error
import urllib.parse
import urllib.request
from collections.abc import Sequence
from typing import Any

from ehss_observer.core.errors import EhssError
from ehss_observer.report.alerts.changes import Change
from ehss_observer.report.alerts.receiver import Receiver, Refused, doubt_of, lines_of

_TIMEOUT = 10.0


class _NoRedirects(urllib.request.HTTPRedirectHandler):
    """A redirected POST would arrive as a GET, and pass for delivered."""

    def redirect_request(self, *_: Any, **__: Any) -> None:
        return None


class Webhook(Receiver):
    def __init__(self, address: str) -> None:
        if not _is_web_address(address):
            raise EhssError("The webhook must be an address that begins with https:// or http://.")
        super().__init__("The webhook", f"webhook {address}")
        self._address = address

    def send(self, changes: Sequence[Change]) -> None:
        self._post("\n".join(lines_of(changes)), [change.entry for change in changes])

    def send_doubt(self, changes: Sequence[Change]) -> None:
        self._post(doubt_of(changes), [])

    def _post(self, text: str, entries: list[dict[str, Any]]) -> None:
        body = json.dumps({"text": text, "changes": entries}).encode()
        headers = {"Content-Type": "application/json"}
        try:
            request = urllib.request.Request(self._address, body, headers)
            urllib.request.build_opener(_NoRedirects).open(request, timeout=_TIMEOUT).close()
        except urllib.error.HTTPError as error:
            raise Refused(f"it answered with status {error.code}") from None
        except OSError as error:
            raise Refused(_cause(getattr(error, "reason", error))) from None
        except (http.client.HTTPException, ValueError):
            raise Refused("its address or its answer is not valid HTTP") from None


def _is_web_address(address: str) -> bool:
    with contextlib.suppress(ValueError):
        parts = urllib.parse.urlsplit(address)
        return parts.scheme in ("http", "https") and bool(parts.hostname)
    return False


def _cause(error: object) -> str:
    return f"it could not be reached ({getattr(error, 'strerror', None) or error})"

"""Tells a web address of the machines whose action has changed."""

import http.client
import json
import urllib.error
import urllib.parse
import urllib.request
from collections.abc import Sequence
from typing import Any

from ehss_observer.core.errors import EhssError
from ehss_observer.offline.fleet_cylinder import FleetEntry
from ehss_observer.report.history_words import printable
from ehss_observer.report.ranking import entry_json, headline_and_suspects

_TIMEOUT = 10.0
# Chat services take these for markup, which could mention everyone or hide a link.
_MARKUP = str.maketrans({"<": "‹", ">": "›", "@": "＠"})


class _NoRedirects(urllib.request.HTTPRedirectHandler):
    """A redirected POST would arrive as a GET, and pass for delivered."""

    def redirect_request(self, *_: Any, **__: Any) -> None:
        return None


def check_address(address: str) -> None:
    try:
        parts = urllib.parse.urlsplit(address)
        if parts.scheme in ("http", "https") and parts.hostname:
            return
    except ValueError:
        pass
    raise EhssError("The webhook must be an address that begins with https:// or http://.")


def post(address: str, changes: Sequence[tuple[str, FleetEntry]]) -> None:
    """Each change has the action last posted. No error quotes the address, which is a secret."""
    lines = (printable(f"{now.name}: {headline_and_suspects(now)}.") for _, now in changes)
    body = {
        "text": "\n".join(lines).translate(_MARKUP),
        "changes": [entry_json(now) | {"was": before} for before, now in changes],
    }
    headers = {"Content-Type": "application/json"}
    try:
        request = urllib.request.Request(address, json.dumps(body).encode(), headers)
        urllib.request.build_opener(_NoRedirects).open(request, timeout=_TIMEOUT).close()
        return
    except urllib.error.HTTPError as error:
        cause = f"it answered with status {error.code}"
    except OSError as error:
        cause = str(getattr(error, "reason", error))
    except (http.client.HTTPException, ValueError):
        cause = "its address or its answer is not valid HTTP"
    raise EhssError(f"The webhook was not told, as {cause}. The next run tries again.")

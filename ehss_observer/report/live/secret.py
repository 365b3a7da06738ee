"""The secret without which the page changes nothing."""

import hmac
import os
import re
import secrets

from ehss_observer.config.sections.integration import Web
from ehss_observer.core.errors import ConfigError
from ehss_observer.report.live.address import page_url

# Other users can read a command line, and any node a parameter. Neither can read an environment.
VARIABLE = "EHSS_WEB_SECRET"
_FORM = re.compile(r"[A-Za-z0-9_-]{16,128}")


def page_secret() -> str:
    """That of the environment, or else a new one."""
    secret = os.environ.get(VARIABLE) or secrets.token_urlsafe(16)
    if not _FORM.fullmatch(secret):
        raise ConfigError(f"{VARIABLE} must be 16 to 128 letters, digits, '-' or '_'.")
    return secret


def announcement(settings: Web, secret: str) -> str:
    """A browser sends the part after the # to no server, and puts it into no referrer."""
    url = page_url(settings)
    return f"The live page is at {url}\nTo test and note repairs there, open {url}#secret={secret}"


def is_authorised(header: str, secret: str) -> bool:
    expected = f"Bearer {secret}".encode()
    return bool(secret) and hmac.compare_digest(header.encode(errors="replace"), expected)

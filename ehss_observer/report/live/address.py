"""Where the page listens, and under which names it answers."""

import contextlib
import errno
import ipaddress
import re
import socket
from dataclasses import replace

from ehss_observer.config.sections.integration import Web
from ehss_observer.core.errors import ConfigError

USUAL_PORT = 8642
_EVERYWHERE = ("0.0.0.0", "::")
_HOST = re.compile(r"(?:\[([0-9a-f:.]+)\]|([^\s:/@\[\]]+))(?::\d*)?")
_REMEDIES = {
    errno.EADDRINUSE: "Choose another port, or end the program that has it.",
    errno.EACCES: "Choose a port above 1023.",
}


def listen(settings: Web) -> socket.socket:
    """Raises `ConfigError` with the cause."""
    if not settings.address:
        raise ConfigError("web.address is empty. Use 127.0.0.1, or 0.0.0.0 for every interface.")
    family = socket.AF_INET6 if ":" in settings.address else socket.AF_INET
    try:
        return socket.create_server((settings.address, settings.port), family=family, backlog=64)
    except (OSError, TypeError) as error:
        cause = str(getattr(error, "strerror", None) or error).partition(" (while")[0]
        remedy = _REMEDIES.get(getattr(error, "errno", 0), "Set web.address to one of this host's.")
        raise ConfigError(
            f"The live page cannot listen on {settings.address}, port {settings.port}:"
            f" {cause}. {remedy}"
        ) from None


def free_port(settings: Web) -> int:
    """The usual one, or else any."""
    with contextlib.suppress(ConfigError), listen(replace(settings, port=USUAL_PORT)):
        return USUAL_PORT
    with listen(replace(settings, port=0)) as probe:
        return int(probe.getsockname()[1])


def page_url(settings: Web) -> str:
    host = "localhost" if settings.address in _EVERYWHERE else settings.address
    return f"http://{f'[{host}]' if ':' in host else host}:{settings.port}/"


def is_our_host(header: str, settings: Web, reached_at: str) -> bool:
    """Another site can point its own name at this host, and so read the page from a browser here.

    The port is not compared, as a tunnel changes it.
    """
    host = _name(header)
    with contextlib.suppress(ValueError):
        if ipaddress.ip_address(host).is_loopback:
            return True
    names = ("localhost", settings.address, reached_at, *settings.hosts)
    return bool(host) and host in {_name(name) or name.lower() for name in names}


def _name(host: str) -> str:
    match = _HOST.fullmatch(host.strip().lower())
    return (match[1] or match[2]).rstrip(".") if match else ""

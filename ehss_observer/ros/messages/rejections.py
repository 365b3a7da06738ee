"""Tells the user why a command was rejected, as a topic has no way to answer."""

import contextlib
import math
import time
from collections.abc import Iterator
from typing import Any

from ehss_observer.core.errors import CommandError
from ehss_observer.ros.runtime.diagnostics import OK, WARN, Diagnostic

_SHOWN_FOR, _REPEAT_TIME = 5.0, 1.0


class Rejections:
    """Logs each reason, at most once a second while it repeats, and keeps it for diagnostics."""

    def __init__(self, node: Any) -> None:
        self._node, self._count = node, 0
        self._text, self._told_at = "", -math.inf
        # By sender, as two that alternate would otherwise flood the log.
        self._told: dict[str, tuple[str, float]] = {}

    @contextlib.contextmanager
    def of(self, what: str) -> Iterator[None]:
        """Report a `CommandError` from the block, and end the block there."""
        try:
            yield
        except CommandError as error:
            text, now = f"{what} was rejected: {error}.", time.monotonic()
            self._count += 1
            last_text, told_at = self._told.get(what, ("", -math.inf))
            if text != last_text or now > told_at + _REPEAT_TIME:
                self._told[what] = self._text, self._told_at = text, now
                self._node.get_logger().warning(text)
                self._node.diagnostics.changed()

    def status(self) -> Diagnostic:
        recent = time.monotonic() < self._told_at + _SHOWN_FOR
        level, text = (WARN, self._text) if recent else (OK, "none rejected lately")
        return Diagnostic(level, text, {"rejected": str(self._count)}, "commands")

"""Tells the user why a command was rejected, as a topic has no way to answer."""

import contextlib
import math
import time
from collections.abc import Iterator
from typing import Any

from ehss_observer.core.errors import CommandError
from ehss_observer.ros.runtime.diagnostics import OK, WARN, Diagnostic

# In s: how long `/diagnostics` shows the last reason.
_SHOWN_FOR = 5.0


class Rejections:
    """Logs each reason, and keeps the last for diagnostics."""

    def __init__(self, node: Any) -> None:
        self._node, self._count = node, 0
        self._text, self._rejected_at = "", -math.inf

    @contextlib.contextmanager
    def of(self, what: str) -> Iterator[None]:
        """Report a `CommandError` from the block, and end the block there."""
        try:
            yield
        except CommandError as error:
            text, now = f"{what} was rejected: {error}.", time.monotonic()
            self._count += 1
            self._text, self._rejected_at = text, now
            if self._node.diagnostics.log.warning(text, now):
                self._node.diagnostics.changed()

    def status(self) -> Diagnostic:
        recent = time.monotonic() < self._rejected_at + _SHOWN_FOR
        level, text = (WARN, self._text) if recent else (OK, "none rejected lately")
        return Diagnostic(level, text, {"rejected": str(self._count)}, "commands")

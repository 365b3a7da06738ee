"""A node's log of problems, in which one that comes and goes is told once and then summed up."""

import re
import threading
from collections.abc import Callable
from dataclasses import dataclass

# In s. A warning that has not come again for this long has stopped flickering, and is news again.
_QUIET_TIME = 10.0
# In s. One that keeps flickering is summed up this often.
_SUMMARY_TIME = 60.0
# A number that stands alone is a figure. One inside a name, as in `leg1` or `data/2`, is not.
_FIGURE = re.compile(r"(?<![\w/])[-+]?\d[\d.]*(e[-+]?\d+)?")


@dataclass
class _Flicker:
    """`text` has the newest figures. `repeats` counts since `logged_at`. Times are in s."""

    text: str
    logged_at: float
    seen_at: float
    repeats: int = 0


class WarningLog:
    """Texts that differ only in their figures have one cause. It is safe in any thread.

    `now` is in s on a steady clock.
    """

    def __init__(self, warn: Callable[[str], object], fail: Callable[[str], object]) -> None:
        self._warn, self._fail = warn, fail
        self._flickers: dict[str, _Flicker] = {}
        self._lock = threading.RLock()

    def warning(self, text: str, now: float) -> bool:
        """Returns whether its cause is new, and so was logged at once."""
        with self._lock:
            self.review(now)
            if flicker := self._flickers.get(cause := _FIGURE.sub("", text)):
                flicker.text, flicker.seen_at, flicker.repeats = text, now, flicker.repeats + 1
                return False
            self._flickers[cause] = _Flicker(text, now, now)
            self._warn(text)
            return True

    def error(self, text: str) -> None:
        """It is never held back, and follows the warnings that led up to it."""
        with self._lock:
            self.flush()
            self._fail(text)

    def review(self, now: float) -> None:
        """Call it about once a second."""
        with self._lock:
            for cause, flicker in list(self._flickers.items()):
                if now - flicker.seen_at >= _QUIET_TIME:
                    self._sum_up(self._flickers.pop(cause))
                elif now - flicker.logged_at >= _SUMMARY_TIME:
                    self._sum_up(flicker)

    def flush(self) -> None:
        """Sum up all that has been held back."""
        with self._lock:
            for flicker in self._flickers.values():
                self._sum_up(flicker)
            self._flickers.clear()

    def _sum_up(self, flicker: _Flicker) -> None:
        if flicker.repeats:
            times = "once more" if flicker.repeats == 1 else f"{flicker.repeats} more times"
            span = max(1.0, flicker.seen_at - flicker.logged_at)
            self._warn(f"{flicker.text} ({times} in {span:.0f} s)")
            flicker.logged_at, flicker.repeats = flicker.seen_at, 0

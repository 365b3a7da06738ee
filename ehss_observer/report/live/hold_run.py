"""One hold test of the running axis, which goes on though the phone that began it sleeps."""

import contextlib
import math
import threading
import time
from collections.abc import Callable, Generator
from typing import Any

from ehss_observer.config.axis import Axis
from ehss_observer.core.errors import EhssError, HistoryError
from ehss_observer.history.store import Store
from ehss_observer.report import hold_record
from ehss_observer.report.fault_words import twin_caveat
from ehss_observer.report.hold_words import LOWER_THE_LOAD, hold_lines
from ehss_observer.report.live.plain import plain
from ehss_observer.verdict.hold_test.evidence import Hold
from ehss_observer.verdict.hold_test.limit import Limit
from ehss_observer.verdict.hold_test.seconds import Batch, Readings, Seconds
from ehss_observer.verdict.hold_test.verdict import judge

Batches = Callable[[], Generator[Batch, None, None]]
# In s. A test that was forgotten must not judge some later pause in the work.
_LONGEST_WAIT = 1800.0
_DRIVEN = (
    "A controller drives this axis, and may hide the drift. Stop it at the machine's controls:"
    " this page cannot."
)


class HoldRun:
    """`shown` is what the page shows of it. `history` gives the file as `Feed.history_file` does.

    `duration` is in s, and `oil` in °C, or NaN to take the thermometer's.
    """

    def __init__(
        self,
        axis: Axis,
        batches: Batches,
        history: Callable[[], str | None],
        limit: Limit,
        duration: float,
        oil: float,
    ) -> None:
        self._axis, self._batches, self._history = axis, batches, history
        self._limit, self._duration, self._oil = limit, duration, oil
        self._seconds, self._cancelled = Seconds(axis), threading.Event()
        self.shown: dict[str, Any] = {}
        self._show_progress(0.0, [])
        self._thread = threading.Thread(target=self._run, name="hold", daemon=True)
        self._thread.start()

    @property
    def running(self) -> bool:
        return bool(self.shown["running"])

    def cancel(self) -> None:
        self._cancelled.set()

    def close(self) -> None:
        self.cancel()
        self._thread.join()

    def _run(self) -> None:
        try:
            self._conclude(self._follow())
        except EhssError as error:
            self._show_end("The hold test has ended with no result", "unknown", [str(error)])
        finally:
            if self.running:
                self._show_end("The hold test has broken off", "unknown", [])

    def _follow(self) -> Readings:
        rested, has_moved = 0.0, False
        deadline = time.monotonic() + self._duration + _LONGEST_WAIT
        with contextlib.closing(self._batches()) as batches:
            for samples, measured, is_driven in batches:
                if self._cancelled.is_set():
                    raise EhssError("It was cancelled.")
                if time.monotonic() > deadline:
                    raise EhssError("The piston did not rest for long enough.")
                oil = measured if math.isnan(self._oil) else self._oil
                self._seconds.add(samples, oil)
                hold = self._seconds.present_hold()
                if hold.duration >= self._duration:
                    return hold
                has_moved, rested = has_moved or hold.duration < rested, hold.duration
                notes = {
                    _DRIVEN: is_driven,
                    "The piston has moved, so the test has begun again.": has_moved,
                    "With no oil temperature, the test will hardly pass.": math.isnan(oil),
                }
                self._show_progress(rested, [text for text, holds in notes.items() if holds])
        raise EhssError("The axis's samples have stopped.")

    def _conclude(self, readings: Readings) -> None:
        test = judge(readings, self._seconds.steps, self._axis, self._limit)
        hold = Hold.of(test, readings, self._axis)
        lines = [line.removeprefix("- ") for line in hold_lines(test)]
        lines += [*hold_record.suspect_lines(hold, self._axis), *twin_caveat(self._axis)]
        unrecorded = "so this result is recorded nowhere. Write it down."
        if hold and (file := self._history()):
            try:
                with Store(file) as store:
                    lines += hold_record.record(store, self._axis, test, hold, time.time(), True)
            except HistoryError as error:
                lines += [f"The history has failed, {unrecorded}", str(error)]
        elif hold:
            cause = "The monitor is silent" if file is None else "No history is kept"
            lines.append(f"{cause}, {unrecorded}")
        self._show_end(hold_record.headline(test), hold_record.tone(test), lines)

    def _show_progress(self, rested: float, lines: list[str]) -> None:
        self.shown = {
            "running": True,
            "headline": "Touch no lever" if rested else "Waiting for the piston to rest",
            "tone": "unknown",
            "left": self._duration - rested,
            "duration": self._duration,
            "lines": ["Keep everyone out from under the load.", *lines],
        }

    def _show_end(self, headline: str, tone: str, lines: list[str]) -> None:
        self.shown = {
            "running": False,
            "headline": headline,
            "tone": tone,
            "ended": time.time(),
            "lines": [LOWER_THE_LOAD, *map(plain, lines)],
        }

"""What a mechanic can do for one axis from the page. It changes records, and moves nothing."""

import math
import threading
import time
from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

from ehss_observer.core.errors import EhssError
from ehss_observer.history.records import ACKNOWLEDGED, REPAIRED, Event
from ehss_observer.history.store import Store
from ehss_observer.history.totals import ALL, ends_alarm
from ehss_observer.model.parts import PARTS, absent_parts
from ehss_observer.report.fault_words import capitalised
from ehss_observer.report.hold_words import steps
from ehss_observer.report.live.feed import Feed
from ehss_observer.report.live.hold_run import Batches, HoldRun
from ehss_observer.report.part_words import part_name
from ehss_observer.verdict.fault import Fault
from ehss_observer.verdict.hold_test.limit import Limit, read_temperature
from ehss_observer.verdict.hold_test.seconds import LEAST_TIME
from ehss_observer.verdict.hold_test.verdict import why_no_hold

# In s.
_LONGEST_HOLD = 3600.0
_LONGEST_NOTE = 500
_NO_HISTORY = (
    "No history is kept. The monitor still hears of an acknowledgement or a repair, but forgets it"
    " when it ends. Notes and hold tests are not saved, and no repair is confirmed."
)
_SILENT = "The monitor is silent, so nothing can be noted."


class Link(NamedTuple):
    """To the running axis: its samples, and a way to `tell` its monitor of an event."""

    batches: Batches
    tell: Callable[[Event], None]


class Workbench:
    def __init__(self, feed: Feed, link: Link, clock: Callable[[], float]) -> None:
        self._feed, self._link, self._clock = feed, link, clock
        self._hold: HoldRun | None = None
        self._lock = threading.Lock()
        self.actions: dict[str, Callable[[Mapping[str, str]], str]] = {
            "acknowledge": self._acknowledge,
            "repair": self._repair,
            "hold": self._begin_hold,
            "cancel": self._cancel_hold,
        }

    def as_json(self) -> dict[str, Any]:
        absent, file = absent_parts(self._feed.axis.cylinder.counterbalanced), self._file()
        parts = {part: capitalised(part_name(part)) for part in PARTS if part not in absent}
        return {
            "parts": parts | {ALL: "Everything"},
            "steps": steps("the limit's temperature", "enter it below", "until the countdown ends"),
            "caveat": _SILENT if file is None else "" if file else _NO_HISTORY,
            "no_hold": why_no_hold(self._feed.axis),
            "hold": self._hold and self._hold.shown,
        }

    def close(self) -> None:
        if self._hold:
            self._hold.close()

    def _file(self) -> str | None:
        return self._feed.history_file(self._clock())

    def _acknowledge(self, form: Mapping[str, str]) -> str:
        if not (self._feed.status.value and self._feed.status.value.alarms):
            raise EhssError("No alarm stands.")
        kept = self._note(Event(time.time(), ACKNOWLEDGED, "", form.get("note", "")))
        return f"Acknowledged. The alarm stands until its repair.{kept}"

    def _repair(self, form: Mapping[str, str]) -> str:
        if (part := form.get("part", "")) not in (*PARTS, ALL):
            raise EhssError("Choose the part that was repaired.")
        event = Event(time.time(), REPAIRED, "" if part == ALL else part, form.get("note", ""))
        alarms = self._feed.status.value.alarms if self._feed.status.value else []
        ends = any(ends_alarm(event, Fault(x.kind, 0.0, suspects=x.suspects)) for x in alarms)
        kept = self._note(event)
        done = f"The repair of {'everything' if part == ALL else part_name(part)} is noted."
        if alarms and not ends:
            return f"{done} That concerns no alarm that stands.{kept}"
        test = "Work under load" if why_no_hold(self._feed.axis) else "A hold test"
        return done + (kept or f" {test} can confirm it.")

    def _note(self, event: Event) -> str:
        """A monitor hears of what is noted in its file. Returns what is lost if it has none."""
        if len(event.note) > _LONGEST_NOTE:
            raise EhssError(f"A note has at most {_LONGEST_NOTE} characters.")
        if (file := self._file()) is None:
            raise EhssError(_SILENT)
        if not file:
            with self._lock:
                self._link.tell(event)
            return " No history is kept, so it is not saved."
        with Store(file) as store:
            store.note(event, witnessed=True)
        return ""

    def _begin_hold(self, form: Mapping[str, str]) -> str:
        if why := why_no_hold(self._feed.axis):
            raise EhssError(why)
        limit, duration = Limit.parse(form.get("limit", "")), _duration(form.get("duration", ""))
        typed = form.get("oil", "").strip()
        oil = read_temperature(typed, "The oil's temperature") if typed else math.nan
        with self._lock:
            if self._hold and self._hold.running:
                raise EhssError("A hold test is running already.")
            axis, batches = self._feed.axis, self._link.batches
            self._hold = HoldRun(axis, batches, self._file, limit, duration, oil)
        return ""

    def _cancel_hold(self, _form: Mapping[str, str]) -> str:
        if not (self._hold and self._hold.running):
            raise EhssError("No hold test is running.")
        self._hold.cancel()
        return "The test is cancelled."


def _duration(text: str) -> float:
    try:
        if LEAST_TIME <= float(text) <= _LONGEST_HOLD:
            return float(text)
    except ValueError:
        pass
    raise EhssError(
        f"The duration is {text!r}, but must be from {LEAST_TIME:g} to {_LONGEST_HOLD:g} seconds."
    )

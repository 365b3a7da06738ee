"""The monitor node's history file, and the services through which a person writes to it."""

import functools
import time
from collections.abc import Callable
from typing import Any

from std_srvs.srv import Trigger

from ehss_observer.history.default_file import HistoryFile, find_history, history_path
from ehss_observer.history.live import LiveHistory
from ehss_observer.history.records import ACKNOWLEDGED, CLEARED, REPAIRABLE, REPAIRED, Event, Setup
from ehss_observer.history.timeline import clock_time
from ehss_observer.history.totals import ALL, unnamed_repair_refusal
from ehss_observer.report.history_words import describe_event
from ehss_observer.report.part_words import leak_name
from ehss_observer.ros.messages.standing_alarms import StandingAlarms
from ehss_observer.ros.runtime.base import SILENCE, AxisNode
from ehss_observer.ros.runtime.diagnostics import OK, WARN, Diagnostic
from ehss_observer.verdict.monitor import MonitorCore

_SERVICES = {
    "acknowledge": (ACKNOWLEDGED, ""),
    "clear_faults": (CLEARED, ""),
    "note_repair": (REPAIRED, ""),
    **{f"note_repair/{part}": (REPAIRED, part) for part in (*REPAIRABLE, ALL)},
}


class MonitorHistory:
    """It calls `publish` when the alarms change, and `begin_again` when a person has ended them."""

    def __init__(
        self,
        node: AxisNode,
        monitor: MonitorCore,
        publish: Callable[[], None],
        begin_again: Callable[[], None],
    ) -> None:
        self._node, self._monitor, self._log = node, monitor, node.get_logger()
        self._publish, self._begin_again = publish, begin_again
        path = history_path(node.axis.history.file, node.axis, node.get_namespace())
        self._open(find_history(path) if path else HistoryFile())
        # Only what starts a simulation knows of it, so the default file may be the wrong one.
        self.may_be_simulated = bool(path) and not node.axis.history.file
        self._forget = node.create_client(Trigger, "forget_leaks")

    def offer_services(self) -> None:
        for service, (kind, part) in _SERVICES.items():
            self._node.create_service(Trigger, service, functools.partial(self._serve, kind, part))

    def _open(self, file: HistoryFile) -> None:
        if file.path:
            self._log.info(f"The history is kept in {file.path}")
        if file.notice:
            self._log.warning(file.notice)
        setup = Setup.of(self._node.axis, self._node.get_namespace().strip("/"))
        self._file, self._problem, self._last_event = file, "", "none"
        self.live = LiveHistory(self._monitor, setup, file.path)
        self.standing = StandingAlarms(self.live, file.path)

    def leave_to_the_real_machine(self) -> None:
        """A simulation must neither end that machine's alarms, nor add any."""
        self.may_be_simulated = False
        self.live.close(time.time())
        self._monitor.reset()
        self._open(HistoryFile())
        self._log.info("The axis is simulated, so no history is kept after all.")
        self._publish()

    def listen(self) -> None:
        """To the file, in which others may note events."""
        for news in self.live.listen():
            if isinstance(news, Event):
                self._apply(news)
            else:
                since = clock_time(news.raised)
                self._log.warning(f"Standing since {since}: {leak_name(news.kind, news.suspects)}.")
                self._publish()
        if (problem := self.live.problem) != self._problem:
            self._problem = problem
            self.standing.review()
            self._node.diagnostics.changed()
            if problem:
                self._log.error(f"No history is kept for now. {problem}")

    def _serve(self, kind: str, part: str, _request: Any, response: Any) -> Any:
        if kind == REPAIRED and not part:
            with self._node.lock:
                unknown = self.standing.caveat.cause
                response.message = unnamed_repair_refusal(self._monitor.active) or (
                    unknown and f"No repair is noted, as {unknown}. Name the part, or {ALL}."
                )
            if response.message:
                return response
        told = kind == ACKNOWLEDGED or self._forget.service_is_ready()
        if not told and self._node.timing.silence() < SILENCE:
            response.success = False
            response.message = "Not cleared: the observer cannot yet be told to forget. Try again."
            return response
        with self._node.lock:
            event = Event(time.time(), kind, "" if part == ALL else part)
            self.live.record(event)
            response.success, response.message = True, self._apply(event)
        if kind != CLEARED and (self._problem or not self._file.path):
            response.message += f" No history is kept. {self._problem}".rstrip()
        return response

    def _apply(self, event: Event) -> str:
        touched = self.live.apply(time.time(), event)
        self.standing.hear(event)
        self._last_event = describe_event(event)
        if event.kind != ACKNOWLEDGED:
            self._begin_again()
            if self._forget.service_is_ready():
                self._forget.call_async(Trigger.Request())
        self._publish()
        names = "; ".join(leak_name(fault.kind, fault.suspects) for fault in touched)
        done = "Acknowledged" if event.kind == ACKNOWLEDGED else "Cleared"
        none = "That concerns no alarm that stands." if self._monitor.active else "No alarm stood."
        answer = f"{done}: {names}." if names else none
        self._log.warning(f"The user's word of {describe_event(event)} {answer}")
        self._node.diagnostics.changed()
        return answer

    def statuses(self) -> list[Diagnostic]:
        if not self._file.path:
            return []
        values = {"file": self._file.path, "last event": self._last_event}
        if self._file.notice:
            values["notice"] = self._file.notice
        problem = str(self.standing.caveat) or self.live.problem
        return [Diagnostic(WARN if problem else OK, problem or "kept", values, "history")]

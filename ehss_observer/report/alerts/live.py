"""A live monitor's alerts. A thread of their own waits for the disk and the network."""

import math
import queue
import threading
import time
from collections.abc import Callable, Sequence
from pathlib import Path

from ehss_observer.offline.fleet_cylinder import FleetEntry
from ehss_observer.report.alerts.changes import Snapshot, kinds_of_change, snapshot_of
from ehss_observer.report.alerts.outbox import Outbox, OutboxError
from ehss_observer.report.alerts.receiver import Receiver
from ehss_observer.verdict.status import NO_DATA, NONE, Status

# In s. Good news and a lost verdict must last this long, so that a flicker sends nothing.
_SETTLING_TIME = 60.0
_SLOW_KINDS = {"better", "no_verdict", "verdict_again"}
# In s, between two tries at a receiver that failed.
_RETRY_TIME = 60.0
# In s. A monitor that ends waits this long for a message that is on its way.
_CLOSING_TIME = 3.0


class LiveAlerts:
    """`complain` gets each new failure, on the thread. With no `path`, nothing is kept on disk."""

    def __init__(
        self,
        receivers: Sequence[Receiver],
        path: Path | None,
        complain: Callable[[str], object],
        retry_time: float = _RETRY_TIME,
    ) -> None:
        self._receivers, self._complain, self._retry_time = receivers, complain, retry_time
        self._outbox, self._spare = Outbox(path), Outbox(None)
        self.failures: list[str] = []
        self._told, self._latest, self._since = Snapshot(), Snapshot(), math.nan
        self._has_told = False
        self._news: queue.SimpleQueue[tuple[FleetEntry, float] | None] = queue.SimpleQueue()
        self._thread = threading.Thread(target=self._work, name="alerts", daemon=True)
        self._thread.start()

    def observe(self, machine: FleetEntry, now: float) -> None:
        """Never waits. `now` is in s, on a clock that does not step."""
        machine = _without_idling(machine)
        snapshot = snapshot_of(machine, self._told)
        if snapshot != self._latest or math.isnan(self._since):
            self._latest, self._since = snapshot, now
        is_urgent = set(kinds_of_change(self._told, snapshot)) - _SLOW_KINDS
        # Even an axis that is well is compared once with what an earlier run has told.
        is_news = snapshot != self._told or not self._has_told
        if is_urgent or (is_news and now - self._since >= _SETTLING_TIME):
            self._told, self._has_told = snapshot, True
            self._news.put((machine, time.time()))

    def close(self, wait: bool = True) -> None:
        self._news.put(None)
        self._thread.join(_CLOSING_TIME * wait)

    def _work(self) -> None:
        self._tell([], time.time())
        while True:
            try:
                news = self._news.get(timeout=self._retry_time if self.failures else None)
            except queue.Empty:
                self._tell([], time.time())
                continue
            if news is None:
                return
            self._tell([news[0]], news[1])

    def _tell(self, fleet: list[FleetEntry], now: float) -> None:
        try:
            with self._outbox as outbox:
                failures = outbox.tell(self._receivers, fleet, now)
            fleet = []
        except OutboxError as error:
            failures = [str(error)]
        # A full disk must not silence an alarm.
        with self._spare as spare:
            failures += spare.tell(self._receivers, fleet, now)
        for text in failures:
            if text not in self.failures:
                self._complain(text)
        self.failures = failures


def _without_idling(machine: FleetEntry) -> FleetEntry:
    """A working machine goes in and out of `no_data` all day, and nobody can act on that."""
    reasons = (
        x._replace(action=NONE) if x.action == NO_DATA else x for x in machine.status.reasons
    )
    return machine._replace(status=Status.of(reasons))

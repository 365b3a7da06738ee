"""Writes a live run from a thread of its own, so that no disk can hold up the monitor."""

import collections
import math
import queue
import threading
import time
from pathlib import Path
from typing import NamedTuple

from ehss_observer.core.errors import HistoryError
from ehss_observer.history.facts import facts_of
from ehss_observer.history.forecast import forecast_of, rest_after
from ehss_observer.history.records import CLEARED, REPAIRED, Alarm, Event, Period, Run
from ehss_observer.history.store import Store
from ehss_observer.history.totals import CarriedOver
from ehss_observer.verdict.facts import Facts

# The time between tries of a file that has failed, in s.
_RETRY_TIME = 2.0
# The longest that a start or an end may wait for the file, in s.
_LONGEST_WAIT = 4.0
# While the file fails, about ten weeks of a run wait in memory.
_MOST_WAITING = 10_000


class _Note(NamedTuple):
    event: Event
    witnessed: bool


class _Unwritten:
    """A later state of a period or an alarm replaces the earlier."""

    def __init__(self, run: Run) -> None:
        self._run, self.key = run, run.key
        self._periods: dict[float, Period] = {}
        self._alarms: dict[tuple[str, float], Alarm] = {}

    def add(self, run: Run) -> None:
        self._run = run
        self._periods.update((period.start, period) for period in run.periods)
        self._alarms.update(((alarm.kind, alarm.raised), alarm) for alarm in run.alarms)
        while len(self._periods) > _MOST_WAITING:
            del self._periods[next(iter(self._periods))]

    def run(self) -> Run:
        periods, alarms = list(self._periods.values()), list(self._alarms.values())
        return self._run._replace(periods=periods, alarms=alarms)


class HistoryWriter:
    """`heard` gets what stood in the file when it could first be read, and then each event that
    another program notes in it. `problem` says why the file cannot be written, or is empty.

    `trends` is what the file says, and is `None` until it has been read since the last repair or
    clearing.
    """

    def __init__(self, path: str | Path) -> None:
        self.path, self.problem = path, ""
        self.heard: queue.SimpleQueue[CarriedOver | Event] = queue.SimpleQueue()
        # Not a `SimpleQueue`, whose `get` can miss its timeout and wait for ever.
        self._inbox: queue.Queue[Run | _Note | None] = queue.Queue()
        # In the order of their coming, which the file keeps as the order of what happened.
        self._waiting: collections.deque[_Unwritten | _Note] = collections.deque()
        self._own: set[Event] = set()
        self.trends: Facts | None = None
        self._trends_at, self._alarmed = -math.inf, set[str]()
        self._serial: int | None = None
        self._store: Store | None = None
        self._tried = threading.Event()
        self._thread = threading.Thread(target=self._work, name="history", daemon=True)
        self._thread.start()
        self._tried.wait(_LONGEST_WAIT)

    def put(self, news: Run | Event, witnessed: bool = False) -> None:
        """Returns at once. `witnessed` is for an event, as in `Store.note`."""
        self._inbox.put(_Note(news, witnessed) if isinstance(news, Event) else news)

    def close(self) -> None:
        self._inbox.put(None)
        self._thread.join(_LONGEST_WAIT)

    def _work(self) -> None:
        going = True
        self._write()
        self._tried.set()
        while going:
            if self._store and time.monotonic() > self._trends_at:
                self._read_trends(self._store)
            going = self._collect()
            self._write()
        if self._store:
            self._store.close()

    def _read_trends(self, store: Store) -> None:
        began = time.monotonic()
        try:
            history = store.read()
            self.trends = facts_of(forecast_of(history), time.time()) if history.runs else None
        except Exception:
            # Or the thread would end, and no alarm be written. `ehss history` gives the cause.
            self.trends = None
        self._trends_at = time.monotonic() + rest_after(time.monotonic() - began)

    def _collect(self) -> bool:
        """Wait for news, and take all that there is. False once the writer is closed."""
        waits = True
        while True:
            try:
                news = self._inbox.get(waits, _RETRY_TIME)
            except queue.Empty:
                return True
            waits = False
            if news is None:
                return False
            if isinstance(news, _Note):
                self._waiting.append(news)
                continue
            last = self._waiting[-1] if self._waiting else None
            if not isinstance(last, _Unwritten) or last.key != news.key:
                self._waiting.append(last := _Unwritten(news))
            last.add(news)

    def _write(self) -> None:
        try:
            store = self._store = self._store or Store(self.path, create=True)
            if self._serial is None:
                _, serial = store.events_after(None)
                self.heard.put(store.standing())
                self._serial = serial
            while self._waiting:
                if isinstance(news := self._waiting[0], _Note):
                    self._own.add(store.note(*news))
                else:
                    store.add(run := news.run())
                    if not self._alarmed >= (kinds := {alarm.kind for alarm in run.alarms}):
                        self._alarmed, self._trends_at = self._alarmed | kinds, -math.inf
                self._waiting.popleft()
            events, self._serial = store.events_after(self._serial)
            for event in events:
                self._trends_at = -math.inf
                if event.kind in (CLEARED, REPAIRED):
                    self.trends, self._alarmed = None, set()
                if event not in self._own and not event.hold:
                    self.heard.put(event)
            store.summarize()
            self.problem = ""
        except HistoryError as error:
            self.problem = str(error)
            if self._store:
                self._store.close()
            self._store = None

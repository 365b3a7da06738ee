"""The changes that each receiver has yet to get, in a file that one run holds at a time."""

import contextlib
import json
import sqlite3
from collections.abc import Iterator, Sequence
from pathlib import Path

from ehss_observer.core.errors import EhssError
from ehss_observer.offline.fleet_cylinder import FleetEntry
from ehss_observer.report.alerts.changes import (
    Change,
    Snapshot,
    change_of,
    kinds_of_change,
    snapshot_of,
)
from ehss_observer.report.alerts.receiver import Receiver, Refused

# In s. Another run may hold the file for as long as its receivers take to answer.
_LONGEST_WAIT = 600.0
# In s. The page keeps a change this long, so that a second run on one day does not wipe it.
_SHOWN_TIME = 20 * 3600.0
# The fleet's page is a receiver too.
_PAGE = "page"
_TABLES = (
    "snapshots (receiver TEXT, name TEXT, snapshot TEXT, PRIMARY KEY (receiver, name))",
    "queue (id INTEGER PRIMARY KEY, receiver TEXT, change TEXT, in_flight INTEGER DEFAULT 0)",
)


class OutboxError(EhssError):
    """The file cannot be read or written. It `is_busy` if another run holds it."""

    def __init__(self, path: Path | None, error: Exception) -> None:
        cause = getattr(error, "strerror", None) or error
        super().__init__(f"{path}: cannot keep the alerts: {cause}.")
        self.is_busy = "locked" in str(error)


class Outbox:
    """Held from `with` on. With no `path` it is in memory, and lasts as long as this object."""

    def __init__(self, path: Path | None) -> None:
        self._path = path
        self._file = sqlite3.connect(":memory:", check_same_thread=False)

    def __enter__(self) -> "Outbox":
        with self._explained():
            if self._path:
                self._path.parent.mkdir(parents=True, exist_ok=True)
                self._file.close()
                self._file = sqlite3.connect(self._path, timeout=_LONGEST_WAIT)
            with self._file:
                self._file.execute("BEGIN EXCLUSIVE")
                # The lock now outlasts each commit, and ends with the connection or the process.
                self._file.execute("PRAGMA locking_mode = EXCLUSIVE")
                for table in _TABLES:
                    self._file.execute(f"CREATE TABLE IF NOT EXISTS {table}")
        return self

    def __exit__(self, *_: object) -> None:
        if self._path:
            self._file.close()

    def __del__(self) -> None:
        with contextlib.suppress(sqlite3.Error):
            self._file.close()

    @contextlib.contextmanager
    def _explained(self) -> Iterator[None]:
        try:
            yield
        except (sqlite3.Error, OSError, ValueError, TypeError) as error:
            self.__exit__()
            raise OutboxError(self._path, error) from None

    def note(self, receiver: str, fleet: Sequence[FleetEntry], now: float) -> None:
        """Queues what differs from the last call for this receiver. A new one hears all."""
        with self._explained(), self._file:
            query = "SELECT name, snapshot FROM snapshots WHERE receiver = ?"
            known = dict(self._file.execute(query, [receiver]))
            for machine in fleet:
                # As JSON, since a name from a file system need not be valid UTF-8.
                name = json.dumps(machine.name)
                before = Snapshot(*json.loads(known.get(name, "[]")))
                after = snapshot_of(machine, before)
                if after != before or name not in known:
                    row = receiver, name, json.dumps(after)
                    self._file.execute("REPLACE INTO snapshots VALUES (?, ?, ?)", row)
                # On the page's first night, its ranking says it all.
                if (kinds := kinds_of_change(before, after)) and (known or receiver != _PAGE):
                    change = json.dumps(change_of(machine, before, kinds, now))
                    insert = "INSERT INTO queue (receiver, change) VALUES (?, ?)"
                    self._file.execute(insert, [receiver, change])

    def recent(self, fleet: Sequence[FleetEntry], now: float) -> list[Change]:
        """For the page: the latest first, and of one run the most urgent."""
        self.note(_PAGE, fleet, now)
        queue, names = self._queue(_PAGE), {machine.name for machine in fleet}
        old = [key for key, x in queue.items() if now - x.time > _SHOWN_TIME or x.name not in names]
        self._for_each("DELETE FROM queue", old)
        return sorted((x for key, x in queue.items() if key not in old), key=lambda x: -x.time)

    def send(self, receiver: Receiver) -> None:
        """In their order. Raises `Refused` at the first that fails, which stays with the rest."""
        # A run was killed as it sent these. They may have arrived, so only that is said.
        if doubtful := self._queue(receiver.key, in_flight=True):
            receiver.send_doubt(list(doubtful.values()))
            self._for_each("DELETE FROM queue", list(doubtful))
        queue = self._queue(receiver.key)
        while queue:
            keys = list(queue)[: receiver.room_for(list(queue.values()))]
            self._for_each("UPDATE queue SET in_flight = 1", keys)
            try:
                receiver.send([queue.pop(key) for key in keys])
            except Refused:
                self._for_each("UPDATE queue SET in_flight = 0", keys)
                raise
            self._for_each("DELETE FROM queue", keys)

    def tell(
        self, receivers: Sequence[Receiver], fleet: Sequence[FleetEntry], now: float
    ) -> list[str]:
        """Returns what failed. All is queued first, and no receiver holds up another."""
        for receiver in receivers:
            self.note(receiver.key, fleet, now)
        failures = []
        for receiver in receivers:
            try:
                self.send(receiver)
            except Refused as error:
                failures.append(f"{receiver.name} was not told, as {error}. It is tried again.")
        return failures

    def _queue(self, receiver: str, in_flight: bool = False) -> dict[int, Change]:
        query = "SELECT id, change FROM queue WHERE receiver = ? AND in_flight = ? ORDER BY id"
        with self._explained():
            rows = self._file.execute(query, [receiver, in_flight])
            return {key: Change(*json.loads(change)) for key, change in rows}

    def _for_each(self, statement: str, keys: Sequence[int]) -> None:
        with self._explained(), self._file:
            self._file.executemany(f"{statement} WHERE id = ?", [(key,) for key in keys])

"""Which logs a history has taken in, and which of its runs came of each."""

import dataclasses
import json
import math
import time
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from ehss_observer.history.database import Database
from ehss_observer.history.records import CLEARED, LIVE, REPAIRED, Run, Setup
from ehss_observer.io.parts.stretch import Stretch

# The first version of the file that has a ledger.
_SINCE = 5
Key = tuple[str, str, int]


@dataclass(eq=False)
class FiledLog(Stretch):
    """A stretch of a log. One with no `digest` stands for a file that could not be read."""

    # Its file's size and time, and a digest of the axis and the options that it was read with.
    version: str = ""
    settings: str = ""
    # The keys of the runs that it is in, and the date at which it ends there.
    runs: list[str] = field(default_factory=list)
    ends_at: float = math.nan
    # What is wrong with the file; and why there is no verdict, if the signals are the cause.
    problem: str = ""
    unusable: str = ""
    # Its runs stay as they are, as they are old or cannot be worked out again.
    settled: bool = False

    @property
    def key(self) -> Key:
        return self.name, self.digest, self.part


class RunSpan(NamedTuple):
    """A stored run's `name` for the user, and its dates in s since 1970."""

    name: str
    start: float
    end: float
    taken_back: bool


class Ledger(NamedTuple):
    """`logs` are those that are not settled. Of the others there are the `digests`.

    `runs` are those of logs, by key. At `resets` a part was repaired, or the alarms were cleared.
    """

    logs: list[FiledLog]
    digests: frozenset[str] = frozenset()
    runs: dict[str, RunSpan] = {}  # noqa: RUF012
    resets: Sequence[float] = ()


class Update(NamedTuple):
    """One change of a history. The `logs` and `runs` are written, and the `stale` ones deleted.

    The latest run takes the limits of `setup`.
    """

    setup: Setup
    logs: Sequence[FiledLog] = ()
    runs: Sequence[Run] = ()
    stale_logs: Sequence[Key] = ()
    stale_runs: Sequence[str] = ()


def read_ledger(file: Database) -> Ledger:
    with file.transaction():
        if not (version := file.version()):
            return Ledger([])
        marks = "LEFT JOIN run_marks ON run = id" if version > 1 else ""
        spans = file.rows(
            f"""SELECT key, 'r' || id, (SELECT min(start_time) FROM periods WHERE run = id),
                (SELECT end_time FROM periods WHERE run = id ORDER BY start_time DESC LIMIT 1),
                {"taken_back" if marks else 0} FROM runs {marks} WHERE source != ?""",
            LIVE,
        )
        runs = {key: RunSpan(*span) for key, *span in spans if span[1] is not None}
        marks = "NATURAL LEFT JOIN event_marks" if version > 1 else ""
        events = file.rows(
            f"SELECT time, {'taken_back' if marks else 0} FROM events {marks}"
            " WHERE kind IN (?, ?) AND time <= ? ORDER BY time",
            *(CLEARED, REPAIRED, time.time()),
        )
        resets = [at for at, taken_back in events if not taken_back]
        if version < _SINCE:
            return Ledger([], frozenset(), runs, resets)
        digests = frozenset(row[0] for row in file.rows("SELECT digest FROM logs WHERE settled"))
        return Ledger(_logs(file, "NOT settled"), digests, runs, resets)


def is_settled(file: Database, name: str, version: str) -> bool:
    query = "SELECT 1 FROM logs WHERE name = ? AND version = ? AND settled"
    with file.explained():
        return bool(file.value(query, name, version))


def settled_logs(file: Database) -> list[FiledLog]:
    with file.transaction():
        return _logs(file, "settled") if file.version() >= _SINCE else []


def _logs(file: Database, condition: str) -> list[FiledLog]:
    rows = file.rows(f"SELECT * FROM logs WHERE {condition} ORDER BY name, part, digest")
    return [
        FiledLog(
            name, part, digest=digest, version=version, settled=bool(settled), **json.loads(details)
        )
        for name, digest, part, version, settled, details in rows
    ]


def row_of(log: FiledLog) -> list[object]:
    details = {each.name: getattr(log, each.name) for each in dataclasses.fields(log)}
    columns = [details.pop(name) for name in ("name", "digest", "part", "version", "settled")]
    # Those that have their default, NaN, take no room.
    known = {name: value for name, value in details.items() if value == value}
    return [*columns, json.dumps(known, separators=(",", ":"))]

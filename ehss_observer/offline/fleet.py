"""A fleet's night: each machine's new logs, its history, and what to do about it."""

import contextlib
import datetime
import os
import re
import time
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import NamedTuple

from ehss_observer.config.axis import Axis
from ehss_observer.config.loading import Config
from ehss_observer.core.errors import EhssError, HistoryError, RecordingError, SignalError
from ehss_observer.core.workers import in_parallel
from ehss_observer.history.facts import read_outlook
from ehss_observer.history.records import Entry, Run
from ehss_observer.history.timeline import is_future, warn_of_future
from ehss_observer.io.reader import open_source
from ehss_observer.offline.analysis import read_with_warnings, run_through
from ehss_observer.offline.filing import Fingerprint, LogEntry
from ehss_observer.offline.fleet_cache import CachedLog, FleetCache, version_of
from ehss_observer.offline.fleet_file import Machine
from ehss_observer.verdict import status_rules as rules
from ehss_observer.verdict.facts import Facts
from ehss_observer.verdict.status import Status

_NAMED_DATE = re.compile(
    r"(?<!\d)(20\d\d)-?(\d\d)-?(\d\d)(?:[T_ -]?(\d\d)[-:.]?(\d\d)(?:[-:.]?(\d\d))?)?(?!\d)"
)
_LISTED_PROBLEMS = 5
Analyzed = tuple[LogEntry, str]


class FleetEntry(NamedTuple):
    """One machine. `problems` is what could not be read."""

    name: str
    history: str
    facts: Facts | None
    status: Status
    problems: Sequence[str] = ()
    new_logs: int = 0


def ranked(fleet: Sequence[FleetEntry]) -> list[FleetEntry]:
    return sorted(fleet, key=lambda machine: machine.status.reasons[0].rank)


def run_night(
    machines: Sequence[Machine], jobs: int, done: Callable[[float], None] = lambda _: None
) -> list["MachineRun"]:
    """The workers only analyze. The histories are written here, so each has one writer."""
    runs = [MachineRun(machine) for machine in machines]
    if work := [(run, log, version_of(log)) for run in runs for log in run.new]:
        tasks = [(run.machine, run.axis, log) for run, log, _ in work]
        with in_parallel(_analyze_log, tasks, jobs) as outcomes:
            for count, (run, log, version) in enumerate(work):
                done(count / len(work))
                run.take(log, version, outcomes[count])
    return runs


def _analyze_log(machine: Machine, axis: Axis, log: Path) -> Analyzed:
    """In a worker. Also returns why the log gave no verdict, if its signals are the cause."""
    dbc = machine.config.parent / axis.log.dbc if axis.log.dbc else None
    source, known_by = open_source(log, axis, {}, machine.namespace, dbc=dbc), Fingerprint()
    analysis = run_through(
        source, lambda s: known_by.reading(read_with_warnings(s)), aggregated=True
    )
    return LogEntry(source, known_by, analysis, machine.name), analysis.signal_problem().cause


class MachineRun:
    """`new` are the logs to analyze with `axis`. `failures` has what went wrong tonight."""

    def __init__(self, machine: Machine) -> None:
        self.machine, self.cache = machine, FleetCache(machine.history)
        self.failures = [machine.problem] if machine.problem else []
        self._added, self._unreadable, self._recorded = 0, "", set[str]()
        self._refresh()
        self._logs, self._config = machine.logs(), version_of(machine.config)
        self.new = [] if self._unreadable else list(filter(self._is_new, self._logs))
        self.axis: Axis | None = None
        try:
            if self.new:
                self.axis = Config.read(machine.config).whole_axis(machine.namespace)
            elif machine.patterns and not self._config:
                raise EhssError(f"{machine.config}: no such file.")
        except EhssError as error:
            self.failures.append(str(error))
            self.new = []

    def _name(self, log: Path) -> str:
        """So that the whole folder can be moved."""
        with contextlib.suppress(ValueError):
            return os.path.relpath(log, self.machine.history.parent)
        return str(log)

    def _is_new(self, log: Path) -> bool:
        known = self.cache.logs.get(self._name(log))
        if not known or known.version != version_of(log):
            return True
        # A mended axis file may make it readable.
        return bool(known.problem or known.unusable) and known.config != self._config

    def take(self, log: Path, version: list[int], outcome: Callable[[], Analyzed]) -> None:
        """`version` is the log's from before it was read."""
        try:
            entry, unusable = outcome()
            entry.add_to(str(self.machine.history), None, _date_in(log.name))
            reading = CachedLog(version, entry.key, config=self._config, unusable=unusable)
            self._added += 1
        except RecordingError as error:
            self.failures.append(str(error))
            self._recorded.add(str(error))
            unusable = "its signals cannot be used" if isinstance(error, SignalError) else ""
            reading = CachedLog(version, "", str(error), self._config, unusable)
        except Exception as error:
            # It is tried again next time. No log may end the night for the other machines.
            known = isinstance(error, EhssError)
            self.failures.append(
                str(error) if known else f"{log}: the analysis failed with {error!r}."
            )
            return
        self.cache.logs[self._name(log)] = reading
        self.save()

    def save(self) -> None:
        try:
            self.cache.save()
        except (EhssError, OSError) as error:
            self.failures += [text for text in [str(error)] if text not in self.failures]

    def _refresh(self) -> None:
        """Reads the history only if it has changed, as a forecast takes a while."""
        cache, history = self.cache, self.machine.history
        if (version := [*version_of(history), time.timezone]) == cache.read_at:
            return
        cache.facts, cache.read_at, entries = None, None, list[Entry]()
        try:
            if history.exists():
                entries, _, cache.facts = read_outlook(str(history))
        except HistoryError as error:
            self._unreadable = str(error)
            self.failures.append(self._unreadable)
            return
        # A history that was replaced by an older copy lacks some logs again.
        keys = {"", *(entry.record.key for entry in entries if isinstance(entry.record, Run))}
        cache.logs = {name: each for name, each in cache.logs.items() if each.key in keys}
        warn_of_future(str(history), entries)
        if not any(is_future(entry.time, time.time()) for entry in entries):
            cache.read_at = version

    def entry(self, now: float) -> FleetEntry:
        machine, cache = self.machine, self.cache
        if not self._unreadable:
            self._refresh()
            self.save()
        readings = [
            (log, cache.logs[name]) for log in self._logs if (name := self._name(log)) in cache.logs
        ]
        readings.sort(key=lambda each: _date_in(each[0].name) or each[1].version[-1] / 1e9)
        more = []
        if self._unreadable:
            more.append(rules.UNREADABLE_HISTORY)
        elif any(failure not in self._recorded for failure in self.failures):
            more.append(rules.UNREADABLE_LOGS)
        if readings and (cause := readings[-1][1].unusable):
            cause = f"{readings[-1][0].name} gave no verdict, as {cause}"
            more.append(rules.UNUSABLE_LOG._replace(cause=cause))
        status = Status.of(more)
        if cache.facts or not more:
            status = rules.status_of(cache.facts, now, machine.silence).plus(*more)
        problems = [each.problem for _, each in readings if each.problem][-_LISTED_PROBLEMS:]
        problems += [failure for failure in self.failures if failure not in self._recorded]
        if machine.patterns and not self._logs:
            problems.append(f"No file matches {' or '.join(machine.patterns)}.")
        return FleetEntry(
            machine.name, str(machine.history), cache.facts, status, problems, self._added
        )


def _date_in(name: str) -> float | None:
    """As in `lift_2026-03-04_0830.csv`. A copied file's own date is that of the copying."""
    with contextlib.suppress(ValueError):
        if found := _NAMED_DATE.search(name):
            year, month, day, hour, minute, second = (int(part or 0) for part in found.groups())
            return datetime.datetime(year, month, day, hour, minute, second).timestamp()
    return None

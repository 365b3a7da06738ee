"""One cylinder in a fleet's night: which of its logs are new, its history, and its status."""

import contextlib
import math
import os
import tempfile
import time
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from ehss_observer.calibration.learnt_file import LearntFile, is_calibrated
from ehss_observer.config.loading import Config
from ehss_observer.config.schema import Values
from ehss_observer.core.errors import ConfigError, EhssError, HistoryError, warn
from ehss_observer.history.database import Database
from ehss_observer.history.facts import outlook_of
from ehss_observer.history.ledger import FiledLog, Ledger
from ehss_observer.history.records import Setup
from ehss_observer.history.store import Store
from ehss_observer.history.timeline import is_future, warn_of_future
from ehss_observer.io.parts.survey import version_of, written_at
from ehss_observer.io.reader import source_for
from ehss_observer.io.table import Source
from ehss_observer.offline.filing.catch_up import CaughtUp
from ehss_observer.offline.filing.checkpoints import read_checkpoints, write_checkpoints
from ehss_observer.offline.filing.intake import Cylinder, name_in, settings_of, version_text
from ehss_observer.offline.fleet_cache import FleetCache
from ehss_observer.verdict import status_rules as rules
from ehss_observer.verdict.facts import SILENCE, Facts
from ehss_observer.verdict.status import Reason, Status

_LISTED_PROBLEMS = 5
# In s. A log with no verdict is made up for only by work that ends this much later: another shift.
_SHIFT = 12 * 3600.0


class FleetEntry(NamedTuple):
    """One machine. `problems` is what could not be read, and `oil_lost` is in m³.

    One with several cylinders has an entry for each in `axes`, and is itself the most urgent's.
    """

    name: str
    history: str
    facts: Facts | None
    status: Status
    problems: Sequence[str] = ()
    new_logs: int = 0
    axes: Sequence["FleetEntry"] = ()
    oil_lost: float = 0.0


class CylinderRun:
    """`new` are the logs that are still to be read. `failures` has what went wrong tonight.

    A history that cannot be written is worked on as a copy, so that it costs no verdict.
    """

    def __init__(
        self, name: str, history: Path, cache: FleetCache, cleanup: contextlib.ExitStack
    ) -> None:
        self.name, self.history, self.cache, self._cleanup = name, history, cache, cleanup
        self.failures, self.new, self.read = list[str](), list[Path](), set[Path]()
        self.is_due = self.is_stuck = False
        self._file, self._ledger, self._unreadable = history, Ledger([]), False
        self._source: Source | None = None
        self._logs: Sequence[Path] = ()

    def expect(self, logs: Sequence[Path], config: Config, namespace: str, learnt: Path) -> None:
        """An axis with no calibration gets one from its first work, in the file `learnt`."""
        self._logs, self._config, self._namespace = logs, config, namespace
        self._stated = config.whole_axis(namespace)
        self._use(learnt)

    def _use(self, learnt: Path) -> None:
        self._learnt, axis = learnt, self._stated
        # What was learnt of another geometry is learnt anew.
        with contextlib.suppress(ConfigError):
            axis = axis if is_calibrated(axis) else self._learnt_file(learnt).axis()
        dbc = Path(self._config.source).parent / axis.log.dbc if axis.log.dbc else None
        self._source = source_for(axis, {}, self._namespace, dbc=dbc)
        try:
            self._look_for_news(settings_of(self._source))
        except (HistoryError, OSError) as error:
            self._lose_history(error)
            # The latest logs can still tell of a burst.
            self._file = self._scratch()
            self.new = [log for log in self._logs if written_at(log) > time.time() - SILENCE]
            self.is_due = bool(self.new)

    def _learnt_file(self, path: Path) -> LearntFile:
        return LearntFile(str(path), self._config, self._namespace, self._stated)

    def _look_for_news(self, settings: str) -> None:
        self.new = list(self._logs)
        if self._file.exists():
            with Store(self._file) as store:
                self._ledger = ledger = store.ledger()
                reset = max(ledger.resets, default=-math.inf)
                known = {(x.name, x.version) for x in ledger.logs if _stands(x, settings, reset)}
                # What could not be read is tried each night, as the cause may be outside the file.
                known -= {(x.name, x.version) for x in ledger.logs if x.problem and not x.digest}
                files = ((name_in(self.history.parent, x), version_text(x)) for x in self._logs)
                self.new = [
                    log
                    for log, file in zip(self._logs, files, strict=True)
                    if file not in known and not (ledger.digests and store.is_settled(*file))
                ]
        self.is_due = bool(self.new or (self._ledger.runs and self.cache.filed_at != self._state()))

    def _state(self) -> list[object]:
        assert self._source
        assert self._source.axis
        return [*version_of(self._file), *Setup.of(self._source.axis).limits[:2]]

    def _lose_history(self, error: Exception) -> None:
        self.fail(
            f"{self.history}: {error.strerror}." if isinstance(error, OSError) else str(error)
        )
        self._unreadable, self.cache.facts, self.cache.read_at = True, None, None

    def fail(self, text: str) -> None:
        """Its logs are tried again on the next night."""
        self.failures.append(text)
        self.is_stuck, self.is_due, self.new = True, False, []

    def cylinder(self) -> Cylinder:
        assert self._source
        packed = read_checkpoints(self._file)
        return Cylinder(self.name, self._source, self.history.parent, self._ledger, packed)

    def calibrate(self, values: Values) -> None:
        path = self._learnt
        if self._file != self.history:
            path = self._file.with_name(path.name)
        try:
            path.parent.mkdir(parents=True, exist_ok=True)
            self._learnt_file(path).save(values)
        except (EhssError, OSError) as error:
            self._work_on_a_copy(error)
            path = self._file.with_name(path.name)
            self._learnt_file(path).save(values)
        self._use(path)
        if not is_calibrated(self.cylinder().axis):
            raise ConfigError(f"{path}: the calibration that was learnt cannot be read from it.")
        if keys := values.get("valve.worked_out"):
            found = ", ".join(f"{key} {values[key]}" for key in keys)
            warn(f"{self.name}: in place of its axis file, its logs show {found}. See {path}.")

    def commit(self, files: Sequence[Path], result: CaughtUp) -> None:
        before = {(log.name, log.problem) for log in self._ledger.logs}
        try:
            self._write(result)
        except (EhssError, OSError) as error:
            self._work_on_a_copy(error)
            self._write(result)
        for hint in result.hints:
            warn(hint)
        if guessed := result.guessed:
            more = f" Nor have {len(guessed) - 1} more." * bool(guessed[1:])
            warn(
                f"{self.name}: {Path(guessed[0]).name} has no date to believe, so that of its file"
                f" is used.{more} A name such as lift_2026-03-04_0830.csv gives one."
            )
        logs = result.update.logs
        self.failures += dict.fromkeys(
            x.problem for x in logs if x.problem and (x.name, x.problem) not in before
        )
        names = {log.name for log in logs if log.digest}
        self.read |= {file for file in files if name_in(self.history.parent, file) in names}
        self.is_due = bool(self.new)

    def _write(self, result: CaughtUp) -> None:
        with Store(self._file, create=True) as store:
            if result.checkpoints:
                write_checkpoints(self._file, result.checkpoints)
            store.apply(result.update, summarize=not self.new)
            self._ledger = store.ledger()
            if not self.new:
                self._read_facts(store)
        if not self.new and self._file == self.history:
            self.cache.filed_at = self._state()

    def _work_on_a_copy(self, error: Exception) -> None:
        if self._file != self.history:
            raise error
        text = f"{self.history}: {error.strerror}." if isinstance(error, OSError) else str(error)
        self.failures.append(text)
        self._file = self._scratch()
        if os.path.isfile(self.history):
            with Database(self.history) as database:
                database.copy_to(self._file)

    def _scratch(self) -> Path:
        folder = self._cleanup.enter_context(tempfile.TemporaryDirectory(prefix="ehss-"))
        return Path(folder, self.history.name)

    def _read_facts(self, store: Store) -> None:
        entries, forecast, self.cache.facts = outlook_of(store)
        self.cache.oil_lost = forecast.totals.oil_lost if forecast else 0.0
        store.summarize()
        warn_of_future(str(self.history), entries)
        lasts = not any(is_future(entry.time, time.time()) for entry in entries)
        self.cache.read_at = [*version_of(self._file), time.timezone] if lasts else None

    def _refresh(self) -> None:
        """Reads the history only if it has changed, as a forecast takes a while."""
        if self._unreadable or [*version_of(self._file), time.timezone] == self.cache.read_at:
            return
        self.cache.facts = self.cache.read_at = None
        try:
            if self._file.exists():
                with Store(self._file) as store:
                    self._read_facts(store)
        except (HistoryError, OSError) as error:
            self._lose_history(error)

    def entry(self, now: float, silence: float | None) -> FleetEntry:
        self._refresh()
        facts, doubts = self.cache.facts, self._doubts()
        status = (
            rules.status_of(facts, now, silence).plus(*doubts)
            if facts or not doubts
            else Status.of(doubts)
        )
        logs = sorted(self._ledger.logs, key=lambda log: log.ends_at if log.ends_at > 0 else 0.0)
        listed = list(dict.fromkeys(log.problem for log in logs if log.problem))[-_LISTED_PROBLEMS:]
        problems = list(dict.fromkeys([*listed, *self.failures]))
        entry = FleetEntry(self.name, str(self.history), facts, status, problems, len(self.read))
        return entry._replace(oil_lost=self.cache.oil_lost if facts else 0.0)

    def _doubts(self) -> list[Reason]:
        """What could not be read is never healthy."""
        if self.is_stuck:
            return [rules.UNREADABLE_HISTORY if self._unreadable else rules.UNREADABLE_LOGS]
        logs = [log for log in self._ledger.logs if math.isfinite(log.ends_at)]
        good = max((x.ends_at for x in logs if not (x.problem or x.unusable)), default=-math.inf)
        bad = [x for x in logs if (x.problem or x.unusable) and x.ends_at > good - _SHIFT]
        if not bad:
            return []
        last = max(bad, key=lambda log: (bool(log.unusable), log.ends_at))
        if not last.unusable:
            return [rules.UNREADABLE_LOGS]
        cause = f"{Path(last.name).name} gave no verdict, as {last.unusable}"
        return [rules.UNUSABLE_LOG._replace(cause=cause)]


def _stands(log: FiledLog, settings: str, reset: float) -> bool:
    """A changed axis file applies to the logs since the last repair, and to any it may mend."""
    return log.settings == settings or (log.ends_at <= reset and not (log.problem or log.unusable))

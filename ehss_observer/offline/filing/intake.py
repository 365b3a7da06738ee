"""Reads a machine's new and changed files into its ledger."""

import contextlib
import hashlib
import json
import math
import os
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from ehss_observer.config.axis import Axis
from ehss_observer.core.errors import EmptyLogError, RecordingError, SignalError
from ehss_observer.history.ledger import FiledLog, Ledger, row_of
from ehss_observer.io.parts.dating import SET_BACK
from ehss_observer.io.parts.joining import LEAST_LOG, hints_by_kind, one_of
from ehss_observer.io.parts.names import date_in
from ehss_observer.io.parts.stretch import PAUSE, Stretch
from ehss_observer.io.parts.survey import Spool, version_of, written_at
from ehss_observer.io.reader import checked_blocks
from ehss_observer.io.shared_log import read_once
from ehss_observer.io.table import Source

# These grade what was found, and change nothing of what that is.
_LIMITS = "monitor.service_leak", "monitor.external_leak", "monitor.machine"
UNUSABLE = "its signals cannot be used"


class Cylinder(NamedTuple):
    """All that a worker needs of one cylinder. `source` says how its logs are read.

    Their names count from `folder`, so that it can be moved with them.
    """

    name: str
    source: Source
    folder: Path
    ledger: Ledger
    checkpoints: bytes

    @property
    def axis(self) -> Axis:
        assert self.source.axis
        return self.source.axis


def settings_of(source: Source) -> str:
    """A digest of all but the file that a log's verdict depends on."""
    assert source.axis
    given = {key: value for key, value in source.axis.given.items() if key not in _LIMITS}
    database = version_of(source.dbc) if source.dbc else None
    text = json.dumps([given, source.choices, source.rate, database], default=repr, sort_keys=True)
    return hashlib.sha256(text.encode()).hexdigest()[:16]


def name_in(folder: Path, path: Path) -> str:
    with contextlib.suppress(ValueError):
        path = Path(os.path.relpath(path, folder))
    return path.as_posix().encode(errors="replace").decode()


def version_text(path: Path) -> str:
    return "{} {}".format(*version_of(path))


class Intake:
    """`logs` is the ledger with what has been taken, and `fresh` are those that were just read.

    `stored` has the ledger's rows as they were.
    """

    def __init__(self, cylinder: Cylinder) -> None:
        self.cylinder, self.settings = cylinder, settings_of(cylinder.source)
        self.spool, self.fresh = Spool(self._fetch), list[FiledLog]()
        self._fresh_bytes, self.hints = 0, dict[str, str]()
        self._paths: dict[str, Path] = {}
        self.stored = {log.key: row_of(log) for log in cylinder.ledger.logs}
        self._by_name: dict[str, list[FiledLog]] = {}
        self._by_digest: dict[str, list[FiledLog]] = {}
        for log in cylinder.ledger.logs:
            self._by_digest.setdefault(log.digest, []).append(log)
            self._by_name.setdefault(log.name, []).append(log)

    @property
    def logs(self) -> list[FiledLog]:
        return [log for logs in self._by_name.values() for log in logs]

    def path_of(self, log: Stretch) -> Path:
        return self._paths.get(log.name) or Path(os.path.normpath(self.cylinder.folder / log.name))

    def can_read(self, log: FiledLog) -> bool:
        """Whether its file is still as it was."""
        if log.settings != self.settings:
            return False
        return self.spool.has(log) or log.version == version_text(self.path_of(log))

    def take(self, own: Source) -> None:
        """One file, or a table."""
        name = own.path.name if own.table is not None else name_in(self.cylinder.folder, own.path)
        version, self._paths[name] = version_text(own.path) if own.table is None else "", own.path
        stretches, error = self.spool.survey(name, own, checked_blocks(own))
        self.note(own)
        new = [FiledLog(**vars(each)) for each in stretches]
        if error:
            new.append(_unread(name, own.path, error, stretches))
        for log in new:
            log.version, log.settings = version, self.settings
        old = [log for log in self._by_name.get(name, ()) if log.digest]
        self._by_name[name] = [*(log for log in old if not _hand_over(log, new)), *new]
        for log in new:
            self._follow_renaming(log)
        self.fresh += new
        self._fresh_bytes = self.spool.size

    def _follow_renaming(self, new: FiledLog) -> None:
        """A log that has been moved, renamed or packed can be read again under its new name."""
        for old in self._by_digest.get(new.digest, ()) if new.digest else ():
            has_gone = old.version != version_text(self.path_of(old))
            if has_gone and is_copy(old, new) and old in self._by_name[old.name]:
                inherit(new, old)
                new.first_name = old.first_name or old.name
                if not math.isnan(old.named):
                    new.named, new.resolution = old.named, old.resolution
                self.drop(old)

    def note(self, source: Source) -> None:
        self.hints = hints_by_kind(source) | self.hints

    def reopen(self, settled: Sequence[FiledLog]) -> None:
        """Lets the runs of these logs be worked out again."""
        for log in settled:
            self.stored[log.key], log.settled = row_of(log), False
            if log.key not in {own.key for own in self._by_name.get(log.name, ())}:
                self._by_name.setdefault(log.name, []).append(log)

    def drop(self, log: FiledLog) -> None:
        self._by_name[log.name] = [own for own in self._by_name[log.name] if own is not log]

    def make_room(self) -> None:
        """Forgets the samples of the files that were read again, but not of the fresh ones."""
        self.spool.truncate(self._fresh_bytes)

    def refuse(self, path: Path, error: RecordingError) -> None:
        log = _unread(name := name_in(self.cylinder.folder, path), path, error, [])
        log.version, log.settings = version_text(path), self.settings
        self._by_name[name] = [*(old for old in self._by_name.get(name, ()) if old.digest), log]
        self.fresh.append(log)

    def _fetch(self, log: Stretch) -> None:
        if isinstance(log, FiledLog) and self.can_read(log):
            own = one_of(self.cylinder.source, self.path_of(log))
            self.spool.survey(log.name, own, checked_blocks(own))


def take_files(intakes: Sequence[Intake], files: Sequence[Sequence[Path]]) -> None:
    """Each cylinder's own. A file that several need is read once."""
    wanted = [set(own) for own in files]
    for path in dict.fromkeys(path for own in files for path in own):
        takers = [intake for intake, own in zip(intakes, wanted, strict=True) if path in own]
        sources = [one_of(intake.cylinder.source, path) for intake in takers]
        try:
            with contextlib.ExitStack() as stack:
                shared = stack.enter_context(read_once(sources)) if len(sources) > 1 else {}
                for intake, source in zip(takers, sources, strict=True):
                    source.shared = shared
                    intake.take(source)
        except RecordingError as error:
            for intake in takers:
                intake.refuse(path, error)


def _unread(name: str, path: Path, error: RecordingError, read: list[Stretch]) -> FiledLog:
    """A file that is too small for any work says nothing of the machine, and so has no date."""
    log, named, size = FiledLog(name), date_in(name), version_of(path)[0]
    if isinstance(error, EmptyLogError) or (size < LEAST_LOG and _is_just_begun(path)):
        return log
    if size >= LEAST_LOG:
        dates = [read[-1].dated if read else math.nan, sum(named) if named else math.nan]
        log.ends_at = min([written_at(path), *filter(math.isfinite, dates)])
        log.unusable = UNUSABLE if isinstance(error, SignalError) else ""
    log.problem = str(error)
    return log


def _is_just_begun(path: Path) -> bool:
    """A logger or an upload has not yet finished its line."""
    with contextlib.suppress(OSError):
        return not path.read_bytes().endswith(b"\n")
    return False


def _hand_over(old: FiledLog, new: list[FiledLog]) -> bool:
    """Whether one of its file's new stretches replaces it.

    A logger may also write each day over the day before, which then has merely gone.
    """
    if heir := next((log for log in new if log.digest and _replaces(log, old)), None):
        inherit(heir, old)
        return True
    # Its file's stretches are found by their numbers, which are now another's.
    old.version, old.part = "", min(old.part, -1 - old.part)
    return False


def inherit(new: FiledLog, old: FiledLog) -> None:
    new.runs, new.written = [*new.runs, *old.runs], min(new.written, old.written)
    new.began, new.first_name = old.began, old.first_name
    if (new.digest, new.settings) == (old.digest, old.settings):
        new.shifts, new.ends_at = old.shifts, old.ends_at
        new.problem, new.unusable = old.problem, old.unusable
    elif new.digest == old.digest and not old.unusable:
        new.ends_at = old.ends_at


def is_copy(one: FiledLog, other: FiledLog) -> bool:
    return one.digest == other.digest and not one.is_dated_apart(other)


def _replaces(new: FiledLog, old: FiledLog) -> bool:
    if is_copy(new, old):
        return True
    if old.version and (new.version, new.part) == (old.version, old.part):
        return True
    if old.prefixes and old.prefixes == new.prefixes[: len(old.prefixes)]:
        # An upload that has begun again takes nothing back.
        return new.rows >= old.rows and not new.is_dated_apart(old)
    if new.rows < old.rows and new.prefixes == old.prefixes[: len(new.prefixes)]:
        return False
    if abs(new.dated - old.dated) <= 1.0:
        return not (new.written > old.written + PAUSE and old.written > old.dated + SET_BACK)
    is_named = new.named == old.named and math.isnan(new.dated)
    return is_named or (new.head, new.tail) == (old.head, old.tail)

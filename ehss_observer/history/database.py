"""An SQLite file that is ours. Every change is one transaction, so a kill leaves the one before.

It uses a rollback journal, not a write-ahead log: the one file is all there is to copy, and it can
be read on a full or read-only disk. A writer then waits for readers, so they read in short slices.
"""

import contextlib
import os
import sqlite3
import struct
from collections.abc import Iterator, Sequence
from pathlib import Path, PurePath
from typing import Any

from ehss_observer.core.errors import HistoryError
from ehss_observer.history.schema import APPLICATION_ID, MIGRATIONS, VERSION

# How long to wait for another program's lock, in s.
_PATIENCE = 3.0
# A reader holds the file for this many rows at a time, which is a few milliseconds.
_SLICE = 500
# By a part of SQLite's message, as Python 3.10 does not give the code.
_CAUSES = {
    "locked": "it is locked by another program",
    "disk is full": "the disk is full",
    "disk I/O": "the disk is full, or failing",
    "readonly": "it is read-only, or was moved while in use",
    "unable to open": "it cannot be opened. Check its folder and permissions",
    "not a database": "it is no history file, or is damaged",
}
_ADVICE = "It was left as it is"


class Database:
    """Raises `HistoryError`, and writes nothing, if the file is not a sound history."""

    def __init__(self, path: str | Path, create: bool = False) -> None:
        self.path = Path(path).expanduser().absolute()
        self._checked = False
        with self.explained():
            if self.path.exists() and not self.path.is_file():
                raise HistoryError(f"{self.path} is not a file, so it cannot be a history.")
            if create:
                self.path.parent.mkdir(parents=True, exist_ok=True)
            elif not self.path.exists():
                raise HistoryError(f"{self.path}: no such file.")
            self._check_header()
            address = f"{uri_of(self.path)}?mode={'rwc' if create else 'rw'}"
            self._db = sqlite3.connect(address, timeout=_PATIENCE, isolation_level=None, uri=True)
        try:
            with self.transaction():
                self.version()
        except HistoryError:
            self.close()
            raise

    def __enter__(self) -> "Database":
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        self._db.close()

    def copy_to(self, target: Path) -> None:
        """The copy appears whole or not at all, and replaces no file."""
        scratch = target.with_name(f".{target.name}.{os.getpid()}.part")
        try:
            with self.transaction():
                target.parent.mkdir(parents=True, exist_ok=True)
                # Takes the lock, for which a backup would wait without end.
                self.version()
                with contextlib.closing(sqlite3.connect(scratch)) as copy:
                    self._db.backup(copy)
                if not target.exists():
                    os.replace(scratch, target)
        finally:
            with contextlib.suppress(OSError):
                scratch.unlink()

    def rows(self, query: str, *values: Any) -> list[Any]:
        return self._db.execute(query, values).fetchall()

    def slices(self, table: str, *key: str) -> Iterator[list[Any]]:
        """All rows in the order of `key`, which is the table's first columns."""
        names, marks = ", ".join(key), ", ".join("?" * len(key))
        order = f"ORDER BY {names} LIMIT {_SLICE}"
        rows = self.rows(f"SELECT * FROM {table} {order}")
        while rows:
            yield rows
            last = rows[-1][: len(key)]
            rows = self.rows(f"SELECT * FROM {table} WHERE ({names}) > ({marks}) {order}", *last)

    def put(self, table: str, row: Sequence[Any]) -> int:
        """`table` is never a user's text."""
        cells = [valid_text(x) if isinstance(x, str) else x for x in row]
        marks = ", ".join("?" * len(row))
        return self._db.execute(f"REPLACE INTO {table} VALUES ({marks})", cells).lastrowid or 0

    def value(self, query: str, *values: Any) -> Any:
        row = self._db.execute(query, values).fetchone()
        return row[0] if row else None

    def _check_header(self) -> None:
        """SQLite takes a file of one byte for an empty database, and would write over it."""
        if self.path.exists() and self.path.stat().st_size == 1:
            raise sqlite3.DatabaseError("file is not a database")

    def _check_pages(self) -> None:
        """Only before the first write, as it takes the longer the larger the file is."""
        if not self._checked and self.value("PRAGMA quick_check(1)") != "ok":
            raise HistoryError(f"{self.path}: it is damaged. {_ADVICE}.")
        self._checked = True

    def version(self) -> int:
        version, owner = self.value("PRAGMA user_version"), self.value("PRAGMA application_id")
        blank = not (version or owner or self.value("SELECT count(*) FROM sqlite_master"))
        if not blank and (owner != APPLICATION_ID or version < 1):
            raise HistoryError(f"{self.path}: it is another program's database. {_ADVICE}.")
        if version > VERSION:
            raise HistoryError(
                f"{self.path}: it is a history of version {version}, and this release reads up to"
                f" {VERSION}. {_ADVICE}. Upgrade ehss_observer."
            )
        return version

    def _migrate(self) -> None:
        if (version := self.version()) < VERSION:
            for step in MIGRATIONS[version:]:
                for statement in step:
                    self._db.execute(statement)
            self._db.execute(f"PRAGMA application_id = {APPLICATION_ID}")
            self._db.execute(f"PRAGMA user_version = {VERSION}")

    @contextlib.contextmanager
    def transaction(self, writing: bool = False) -> Iterator[None]:
        with self.explained():
            self._db.execute("BEGIN IMMEDIATE" if writing else "BEGIN")
            try:
                if writing:
                    self._check_pages()
                    self._migrate()
                yield
                self._db.execute("COMMIT")
            finally:
                if self._db.in_transaction:
                    self._db.execute("ROLLBACK")

    @contextlib.contextmanager
    def explained(self) -> Iterator[None]:
        try:
            yield
        except sqlite3.Error as error:
            known = (cause for words, cause in _CAUSES.items() if words in str(error))
            cause = next(known, f"it is damaged ({error})")
            raise HistoryError(f"{self.path}: {cause}. {_ADVICE}.") from None
        except OSError as error:
            raise HistoryError(f"{self.path}: {error.strerror}.") from None
        except (ValueError, TypeError, KeyError, struct.error):
            raise HistoryError(f"{self.path}: it is damaged. {_ADVICE}.") from None


def valid_text(text: str) -> str:
    """A file's name, or a word from the command line, need not be valid Unicode."""
    return text.encode(errors="replace").decode()


def uri_of(path: PurePath) -> str:
    """SQLite takes no host in a URI, so a Windows share's server goes into the path."""
    uri = path.as_uri()
    return uri if uri.startswith("file:///") else uri.replace("file://", "file:////", 1)

"""What a fleet remembers of one machine between nights, in a file beside its history.

It only saves work. If it is lost, the logs are analyzed again, and each still counts once.
"""

import contextlib
import json
import os
from pathlib import Path
from typing import Any, NamedTuple

from ehss_observer.core.files import atomic_output
from ehss_observer.verdict.facts import Facts

_VERSION = 1


def version_of(path: Path) -> list[int]:
    """It changes with the content. A bag is a folder."""
    try:
        files = [os.stat(file) for file in (sorted(path.iterdir()) if path.is_dir() else [path])]
    except OSError:
        return []
    return [sum(x.st_size for x in files), max((x.st_mtime_ns for x in files), default=0)]


class CachedLog(NamedTuple):
    """Of one log. It has a `key` in the history, or else a `problem` under this `config`.

    `unusable` says why it gave no verdict, if a sensor or the axis file is the cause.
    """

    version: list[int]
    key: str = ""
    problem: str = ""
    config: list[int] | None = None
    unusable: str = ""


class FleetCache:
    """`facts` hold while the history has the version `read_at`. `posted` went to the webhook."""

    def __init__(self, history: Path) -> None:
        self._path = history.with_name(f"{history.name}.json")
        self.logs: dict[str, CachedLog] = {}
        self.facts: Facts | None = None
        self.read_at: Any = None
        self.posted, self._saved = "none", ""
        with contextlib.suppress(OSError, ValueError, TypeError, KeyError, AttributeError):
            kept = json.loads(saved := self._path.read_text("utf-8"))
            logs = {name: CachedLog(*each) for name, each in kept["logs"].items()}
            if kept["version"] == _VERSION:
                self.logs, self.posted = logs, kept["posted"]
                self.facts = kept["facts"] and Facts.from_json(kept["facts"])
                self.read_at, self._saved = kept["read_at"], saved

    def save(self) -> None:
        kept = {name: getattr(self, name) for name in ("logs", "facts", "read_at", "posted")}
        if (text := json.dumps({"version": _VERSION, **kept})) != self._saved:
            self._path.parent.mkdir(parents=True, exist_ok=True)
            with atomic_output(self._path) as file:
                file.write(text)
            self._saved = text

"""What a fleet remembers of one history between nights, in a file beside it.

If it is lost, the history is read again.
"""

import contextlib
import json
from pathlib import Path
from typing import Any

from ehss_observer.core.files import atomic_output
from ehss_observer.verdict.facts import Facts

_VERSION = 5
_FIELDS = "facts", "oil_lost", "read_at", "filed_at"


class FleetCache:
    """`facts` and `oil_lost`, in m³, hold while the history has the version `read_at`.

    With no new log, nothing is due while the history and the axis are as at `filed_at`.
    """

    def __init__(self, path: Path) -> None:
        self._path = path
        self.facts: Facts | None = None
        self.read_at: Any = None
        self.filed_at: Any = None
        self.oil_lost, self._saved = 0.0, ""
        with contextlib.suppress(OSError, ValueError, TypeError, KeyError, AttributeError):
            fields = json.loads(saved := path.read_text("utf-8"))
            if fields["version"] == _VERSION:
                self.facts = fields["facts"] and Facts.from_json(fields["facts"])
                self.oil_lost = float(fields["oil_lost"])
                self.read_at, self.filed_at = fields["read_at"], fields["filed_at"]
                self._saved = saved

    def save(self) -> None:
        fields = {name: getattr(self, name) for name in _FIELDS}
        if (text := json.dumps({"version": _VERSION, **fields})) != self._saved:
            self._path.parent.mkdir(parents=True, exist_ok=True)
            with atomic_output(self._path) as file:
                file.write(text)
            self._saved = text

"""What the monitor may say while it does not know which alarms stand in its history."""

import os
from collections.abc import Iterable

from ehss_observer.history.live import LiveHistory
from ehss_observer.history.records import CLEARED, REPAIRED, Event
from ehss_observer.verdict.fault import Fault
from ehss_observer.verdict.input_problems import ALARMS_UNKNOWN, Problem

_READING = Problem(
    "the standing alarms are not known yet", "Wait until the history is read", ALARMS_UNKNOWN
)
_REMEDY = "Mend or move the file, or call clear_faults to go on without its alarms"


class StandingAlarms:
    """A program may take the first `faults` message for the whole truth."""

    def __init__(self, history: LiveHistory, path: str) -> None:
        self._history, self._path = history, path
        self._ended = self._empty = False

    @property
    def known(self) -> bool:
        return self._history.knows_standing_alarms or self._ended or self._empty

    @property
    def caveat(self) -> Problem:
        """Why no path can be called tight, if so."""
        if self.known:
            return Problem()
        if problem := self._history.problem:
            cause = f"the standing alarms are not known: {problem.rstrip('.')}"
            return Problem(cause, _REMEDY, ALARMS_UNKNOWN)
        return _READING

    def hear(self, event: Event) -> None:
        """A person who ends all alarms ends the unknown ones too."""
        self._ended |= event.kind == CLEARED or (event.kind == REPAIRED and not event.part)

    def review(self) -> None:
        """When the history's problem changes. A file that could not even be made holds no alarm."""
        if self._history.problem and not self.known:
            try:
                self._empty = os.path.getsize(self._path) == 0
            except OSError as error:
                self._empty = isinstance(error, FileNotFoundError | NotADirectoryError)

    def may_publish(self, faults: Iterable[Fault]) -> bool:
        """Whether `faults` may be sent with these. Only a file that is being read is waited for."""
        return self.known or bool(self._history.problem) or any(fault.severe for fault in faults)

"""Files a log in a history: which log it is, when it was, and its entry."""

import hashlib
import math
from collections.abc import Iterable, Iterator

import numpy as np

from ehss_observer.core.errors import HistoryError, warn
from ehss_observer.history.facts import read_outlook
from ehss_observer.history.records import LIVE, Run, Setup
from ehss_observer.history.store import Store
from ehss_observer.history.timeline import clock_time, refuse_future, warn_of_future
from ehss_observer.history.trend import DAY
from ehss_observer.io.table import Source
from ehss_observer.model.sample import Sample
from ehss_observer.offline.analysis import Analysis
from ehss_observer.verdict.facts import Facts


class Fingerprint:
    """A log is known by its readings, so a renamed or compressed copy is the same log."""

    def __init__(self) -> None:
        self._digest = hashlib.sha256()

    def reading(self, blocks: Iterable[np.ndarray]) -> Iterator[np.ndarray]:
        for values in blocks:
            self._digest.update(values[:, 1 : len(Sample._fields) - 1].tobytes())
            yield values

    def key(self) -> str:
        return self._digest.hexdigest()[:32]


class LogEntry:
    """What the history keeps of a log that has been analyzed, for the axis `name`."""

    def __init__(
        self, source: Source, known_by: Fingerprint, analysis: Analysis, name: str
    ) -> None:
        file = f"./{LIVE}" if source.path.name == LIVE else source.path.name
        aggregator, setup = analysis.aggregator(), Setup.of(analysis.axis, name)
        self._run = Run(known_by.key(), file, setup, *aggregator.news(), ending=aggregator.ending)
        self._is_foreign = analysis.is_foreign
        self._source, self._epoch = source, analysis.epoch
        self._ended_at = math.nan

    @property
    def key(self) -> str:
        """Empty for a log that is not added."""
        return "" if self._is_foreign else self._run.key

    def add_to(self, path: str, began: float | None, named: float | None = None) -> str:
        """Returns a sentence on what was done. A log with no date may be `named` after one."""
        run = self._run
        if self._is_foreign:
            return f"It is not added to the history {path}, as its signals do not fit the axis."
        if not run.periods:
            raise HistoryError(f"{run.source} is too short for a history.")
        with Store(path, create=True) as store:
            entries = store.entries()
            stored = [(e, e.record) for e in entries if isinstance(e.record, Run)]
            before = next((entry for entry, other in stored if other.key == run.key), None)
            if before and before.taken_back and began is None:
                return (
                    f"The history {path} has this log as {before.name}, which was taken back."
                    " It counts again with --began, or after `ehss history --put-back`."
                )
            if began is None:
                others = [other for entry, other in stored if not entry.taken_back]
                own = None if self._epoch is None else self._epoch + run.start
                if own and not math.isnan(self._source.other_origin):
                    warn(
                        f"the date of {run.source}, {self._source.began}, is ambiguous."
                        f" It is read with the day first, as {clock_time(own)}. If the month comes"
                        " first, run this again with --began."
                    )
                began = own or (before and before.time) or self._guess(run, others, named)
            dated = run.later_by(began - run.start)
            subject = f"{run.source} is not added to the history. It would end at"
            refuse_future(dated.end, subject, "Give its true start with --began")
            store.add(dated, anew=True)
            self._ended_at = dated.end
            if before and before.taken_back:
                store.take_back(before.name, False)
        warn_of_future(path, [entry for entry in entries if entry is not before])
        done = "It was there already, and counts once" if before else "It was added"
        return f"The history {path} has this log from {clock_time(began)}. {done}."

    def facts_in(self, path: str) -> Facts | None:
        """What the history knows, if this log has just become its latest."""
        if math.isnan(self._ended_at):
            return None
        facts = read_outlook(path).facts
        return (
            facts
            if facts and math.isclose(facts.end, self._ended_at, abs_tol=1e-3, rel_tol=0)
            else None
        )

    def _guess(self, run: Run, others: list[Run], named: float | None) -> float:
        """A logger last writes its file when the log ends. A copy may have any date."""
        name, files = run.source, self._source.parts or [self._source.path]
        if self._source.table is not None:
            raise HistoryError("The table has no dates, so give its start as `began`.")
        ended = max(file.stat().st_mtime for file in files)
        began = ended - (run.end - run.start)
        if named is not None and not named <= ended < named + DAY + (run.end - run.start):
            began, ended = named, named + (run.end - run.start)
        for other in others:
            if other.start < ended and began < other.end:
                raise HistoryError(
                    f"{name} has no date, and that of its file would put it at the same time as"
                    f" {other.source}. Give its start with --began, as in --began 2026-03-04T08:30."
                )
        if began != named:
            warn(
                f"{name} has no date, so that of its file is used. If it did not begin at"
                f" {clock_time(began)}, run this again with --began."
            )
        return began

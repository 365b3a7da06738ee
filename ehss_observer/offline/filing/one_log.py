"""Adds what `ehss analyze` was given to a history."""

import contextlib
import math
from pathlib import Path
from typing import NamedTuple

from ehss_observer.core.errors import HistoryError, warn
from ehss_observer.history.facts import outlook_of
from ehss_observer.history.ledger import FiledLog
from ehss_observer.history.store import Store
from ehss_observer.history.timeline import clock_time, refuse_future, warn_of_future
from ehss_observer.io.parts.dating import ROWS, WRITTEN
from ehss_observer.io.parts.joining import files_of
from ehss_observer.io.parts.overlaps import Overlaps
from ehss_observer.io.parts.placing import place
from ehss_observer.io.table import Source
from ehss_observer.offline.filing.catch_up import catch_up
from ehss_observer.offline.filing.checkpoints import read_checkpoints, write_checkpoints
from ehss_observer.offline.filing.intake import Cylinder, Intake, inherit, is_copy
from ehss_observer.verdict.facts import Facts


class Filing(NamedTuple):
    """A sentence on what was done, and what the history knows if this log is now its latest."""

    told: str
    facts: Facts | None = None


def add_to_history(source: Source, file: str, began: float | None, is_dated: bool) -> Filing:
    """`began` is the user's word on its start, in s since 1970."""
    if source.table is not None and began is None and not is_dated:
        raise HistoryError("The table has no dates, so give its start as `began`.")
    with Store(file, create=True) as store:
        name, folder = source.namespace.strip("/"), store.path.parent
        ledger = store.ledger()
        intake = Intake(Cylinder(name, source, folder, ledger, read_checkpoints(store.path)))
        with contextlib.closing(intake.spool):
            for own in files_of(source):
                intake.take(own)
            if not (logs := [log for log in intake.fresh if log.digest]):
                raise HistoryError(f"{source.path} cannot be read again. Save it as a file.")
            copies = _copies(logs, intake, store)
            keys = {key for log in (*logs, *copies) for key in (log.digest, *log.runs)}
            earlier = [span for key, span in ledger.runs.items() if key in keys]
            if began is None and (undone := [span for span in earlier if span.taken_back]):
                return Filing(
                    f"The history {file} has this log as {undone[0].name}, which was taken back."
                    " It counts again with --began, or after `ehss history --put-back`."
                )
            _take_over(logs, copies, intake, began is not None)
            _date(logs, intake, began, is_new=not earlier)
            update, packed, *_ = catch_up(intake)
        if packed:
            write_checkpoints(store.path, packed)
        store.apply(update)
        entries, _, facts = outlook_of(store)
        runs = store.ledger().runs
    spans = [runs[key] for log in logs for key in log.runs if key in runs]
    if not spans and (cause := next((log.problem or log.unusable for log in logs), "")):
        raise HistoryError(f"It is not added to the history {file}: {cause.rstrip('.')}.")
    if not spans:
        raise HistoryError(f"{source.path.name} is too short for a history.")
    warn_of_future(file, entries)
    done = "It was there already, and counts once" if earlier else "It was added"
    start = min(span.start for span in spans)
    told = f"The history {file} has this log in the run from {clock_time(start)}. {done}."
    is_latest = facts and facts.end <= max(span.end for span in spans)
    return Filing(told, facts if is_latest else None)


def _copies(logs: list[FiledLog], intake: Intake, store: Store) -> list[FiledLog]:
    """What the history has with the same readings. Runs that were settled are open again."""
    digests = {log.digest for log in logs}
    settled = store.settled_logs() if digests & intake.cylinder.ledger.digests else []
    keys = {key for log in settled if log.digest in digests for key in log.runs}
    settled = [log for log in settled if log.digest in digests or not keys.isdisjoint(log.runs)]
    intake.reopen(settled)
    known = dict.fromkeys([*intake.logs, *settled])
    return [old for old in known if old not in logs and any(is_copy(old, log) for log in logs)]


def _take_over(logs: list[FiledLog], copies: list[FiledLog], intake: Intake, redated: bool) -> None:
    """A log that is analyzed again replaces its entry, and keeps its date."""
    for log in logs:
        if span := intake.cylinder.ledger.runs.get(log.digest):
            log.runs, log.began = [log.digest], span.start
        for old in (old for old in copies if is_copy(old, log)):
            if redated or old.settings != log.settings or old.name == log.name:
                inherit(log, old)
                intake.drop(old)
        if redated:
            log.ends_at = math.nan


def _date(logs: list[FiledLog], intake: Intake, began: float | None, is_new: bool) -> None:
    """Gives them the user's date, or else warns of one that is a guess."""
    pieces = place(logs, Overlaps(intake.spool)).pieces
    first, start = pieces[0].stretch, pieces[0].start
    name, remedy = Path(first.name).name, "run this again with --began."
    if began is not None:
        subject = f"{name} is not added to the history. It would end at"
        refuse_future(max(piece.last for piece in pieces) - start + began, subject)
        for piece in pieces:
            piece.stretch.began = piece.start - start + began
    elif pieces[0].by == WRITTEN and is_new:
        flaw = "no date" if math.isnan(first.dated) else "a date that cannot be right"
        warn(
            f"{name} has {flaw}, so that of its file is used. If it did not begin at"
            f" {clock_time(start)}, {remedy}"
        )
    elif pieces[0].by == ROWS and not math.isnan(first.other_date):
        warn(
            f"the date of {name} is ambiguous. By itself it is read as {clock_time(start)}."
            f" If that is wrong, {remedy}"
        )

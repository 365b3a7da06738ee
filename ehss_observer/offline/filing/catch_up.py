"""Works out the runs that are due, each from the posterior that the run before has left."""

import math
import os
import time
from collections.abc import Collection, Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ehss_observer.core.errors import SignalError
from ehss_observer.history.ledger import Update, row_of
from ehss_observer.history.periods import SMALLEST
from ehss_observer.history.records import LIVE, Run, Setup
from ehss_observer.io.parts.dating import WRITTEN
from ehss_observer.io.parts.joining import blocks_of, one_of
from ehss_observer.io.parts.placing import Piece
from ehss_observer.io.parts.stretch import PAUSE
from ehss_observer.io.samples.drawn_lines import DrawnLines
from ehss_observer.io.samples.machine import as_one_machine
from ehss_observer.io.table import Block
from ehss_observer.offline.analysis import Analysis, sensed_axis
from ehss_observer.offline.filing import checkpoints
from ehss_observer.offline.filing.checkpoints import Checkpoint, Progress
from ehss_observer.offline.filing.intake import UNUSABLE, Intake
from ehss_observer.offline.filing.plan import Plan, PlannedRun, log_of

# So many of the latest checkpoints are kept, so that a file that is some days late finds one.
_CHECKPOINTS = 6


class CaughtUp(NamedTuple):
    """To be written: first the `checkpoints`, unless they are empty, and then the `update`.

    `guessed` names the new logs that only the time of their writing dates. `hints` are what else
    the user should know of the logs.
    """

    update: Update
    checkpoints: bytes
    guessed: list[str]
    hints: list[str]


def catch_up(intake: Intake, pending: Collection[str] = ()) -> CaughtUp:
    """`pending` is as for `Plan`."""
    cylinder, stored = intake.cylinder, intake.stored
    known = checkpoints.unpack(cylinder.checkpoints)
    plan = Plan(intake, known, pending, time.time())
    worker = _Worker(intake, plan, known)
    runs = [run for planned in plan.runs if planned.due and (run := worker.work_out(planned))]
    earlier = {key for log in intake.logs for key in log.runs}
    worker.file_the_logs()
    logs = [log for log in intake.logs if log.digest or os.path.lexists(intake.path_of(log))]
    update = Update(
        worker.setup,
        [log for log in logs if stored.get(log.key) != row_of(log)],
        runs,
        list(stored.keys() - {log.key for log in logs}),
        sorted(earlier - {key for log in logs for key in log.runs}),
    )
    undated = {piece.stretch for run in plan.runs for piece in run.pieces if piece.by == WRITTEN}
    guessed = [log.name for log in intake.fresh if log in undated]
    return CaughtUp(
        update,
        checkpoints.pack(worker.checkpoints()) if runs else b"",
        guessed,
        list(intake.hints.values()),
    )


class _Worker:
    def __init__(self, intake: Intake, plan: Plan, known: list[Checkpoint]) -> None:
        self._intake, self._plan, cylinder = intake, plan, intake.cylinder
        self.setup = Setup.of(cylinder.axis, cylinder.name)
        self._known = {each.key: each for each in known if each.settings == intake.settings}
        # The checkpoints that tonight began from. If it is cut short, the next needs them again.
        self._used: dict[str, Checkpoint] = {}
        self._verdicts: dict[PlannedRun, tuple[str, str]] = {}
        self._failed: set[PlannedRun] = set()
        self._new: set[str] = set()
        open_keys = {key for log in intake.logs if not log.settled for key in log.runs}
        lasting = (key for key, span in cylinder.ledger.runs.items() if not span.taken_back)
        self._run_ends = {key for key in lasting if key not in open_keys} | {
            x.key for x in plan.runs
        }

    def work_out(self, planned: PlannedRun) -> Run | None:
        """`None` for one that has no place in the history."""
        done, checkpoint = self._plan.resumption(planned)
        if not any(self._intake.spool.has(piece.stretch) for piece in planned.pieces[done:]):
            self._intake.make_room()
        analysis, _, origin = progress = self._start(planned, checkpoint)
        try:
            self._replay(planned, done, progress)
        except SignalError as error:
            self._verdicts[planned] = str(error), UNUSABLE
            self._failed.add(planned)
            return None
        self._verdicts[planned] = "", analysis.signal_problem().cause
        if analysis.is_foreign:
            self._failed.add(planned)
            return None
        self._note(planned, len(planned.pieces), progress)
        aggregator = analysis.aggregator()
        run = Run(planned.key, _source_of(planned), self.setup, *aggregator.news())
        run = run._replace(ending=aggregator.ending).later_by(origin)
        if planned.beside:
            # Which of the two came last is not known, so this one ends no alarm of the other.
            run.columns.paths[..., SMALLEST] = math.inf
        return run if run.periods else None

    def _start(self, planned: PlannedRun, within: Checkpoint | None) -> Progress:
        checkpoint = within or self._before(planned)
        if checkpoint and checkpoint.key not in self._new:
            self._used[checkpoint.key] = checkpoint
        if within:
            return within.progress()
        source, piece = self._intake.cylinder.source, planned.pieces[0]
        axis = sensed_axis(
            self._intake.cylinder.axis, source, next(self._blocks(piece, piece.start), None)
        )
        # Each run shows anew how it was stored, as the logger's settings may have changed.
        lines = DrawnLines(axis)
        if not checkpoint:
            return Progress(Analysis(axis, aggregated=True), lines, piece.start)
        before = checkpoint.progress()
        observer = before.analysis.observer
        if planned.start > checkpoint.end + PAUSE:
            observer.switch_on()
        return Progress(Analysis(axis, aggregated=True, observer=observer), lines, before.origin)

    def _before(self, planned: PlannedRun) -> Checkpoint | None:
        """The latest that a whole run has left, unless a repair has come between."""
        ends = [
            x for x in self._known.values() if x.key in self._run_ends and x.end <= planned.start
        ]
        latest = max(ends, key=lambda each: each.end, default=None)
        if planned.beside or not latest or self._plan.has_reset(latest.end, planned.start):
            return None
        return latest

    def _replay(self, planned: PlannedRun, done: int, progress: Progress) -> None:
        source = one_of(self._intake.cylinder.source, Path())

        def blocks() -> Iterator[Block]:
            for count, piece in enumerate(planned.pieces[done:], done):
                if count == len(planned.pieces) - 1 > 0 and planned is self._plan.runs[-1]:
                    # The last file may still grow.
                    self._note(planned, count, progress)
                source.path = self._intake.path_of(piece.stretch)
                yield from blocks_of(piece, self._intake.spool, progress.origin)

        for block in as_one_machine(blocks(), source, progress.lines):
            progress.analysis.run_block(block.values)
        self._intake.note(source)

    def _blocks(self, piece: Piece, origin: float) -> Iterator[np.ndarray]:
        return (block.values for block in blocks_of(piece, self._intake.spool, origin))

    def _note(self, planned: PlannedRun, count: int, progress: Progress) -> None:
        if not planned.beside:
            key, end = planned.keys[count - 1], planned.pieces[count - 1].last
            self._known[key] = Checkpoint.of(key, self._intake.settings, end, progress)
            self._new.add(key)
            self._known = {each.key: each for each in self.checkpoints()} | {key: self._known[key]}

    def checkpoints(self) -> list[Checkpoint]:
        """Those that a later night may need. Ones of runs that are still to be redone are stale."""
        last = self._plan.runs[-1].keys[-2:] if self._plan.runs else []
        valid = [x for x in self._known.values() if x.key in self._run_ends or x.key in last]
        latest = sorted(valid, key=lambda each: each.end)[-_CHECKPOINTS:]
        return list((self._used | {each.key: each for each in latest}).values())

    def file_the_logs(self) -> None:
        """A run that has failed leaves what the history had of its logs."""
        keys: dict[object, list[str]] = {}
        for planned in self._plan.runs:
            for log in planned.logs:
                if planned in self._verdicts:
                    log.problem, log.unusable = self._verdicts[planned]
                    log.ends_at = planned.end
                failed = planned in self._failed or (not planned.due and log.unusable)
                keys.setdefault(log, []).extend([*log.runs * bool(failed), planned.key])
                log.ends_at = planned.end if math.isnan(log.ends_at) else log.ends_at
        for log in self._intake.logs:
            log.runs = sorted(set(keys.get(log, log.runs)))


def _source_of(planned: PlannedRun) -> str:
    """For people, and never `LIVE`."""
    first, *others = dict.fromkeys(log_of(x).name.rpartition("/")[2] for x in planned.pieces)
    return f"{first} and {len(others)} more" if others else f"./{LIVE}" if first == LIVE else first

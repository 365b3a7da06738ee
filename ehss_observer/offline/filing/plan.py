"""Cuts a machine's time line into runs, and says which of them must be worked out."""

import bisect
import hashlib
import math
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, field

from ehss_observer.core.units import DAY
from ehss_observer.history.ledger import FiledLog
from ehss_observer.history.records import GUESSED, ON_TIME_LINE
from ehss_observer.io.parts.dating import ITS_DAY, WRITTEN
from ehss_observer.io.parts.overlaps import Overlaps
from ehss_observer.io.parts.placing import Piece, place
from ehss_observer.io.parts.stretch import LONGEST, PAUSE
from ehss_observer.offline.filing.checkpoints import Checkpoint
from ehss_observer.offline.filing.intake import Intake

# In s. A run's posterior bears on the runs of this time after it.
_INFLUENCE = 7 * DAY
# In s. A log that was read this long ago is settled, so that a night's work stays bounded.
_OPEN_TIME = 30 * DAY


@dataclass(eq=False)
class PlannedRun:
    """Pieces that follow each other. `keys` are digests of the first one, the first two, and so on.

    `logs` also has the copies. A run `beside` the time line shares its time with another. One that
    `follows_reset` begins with no posterior, as a part was repaired or the alarms were cleared.
    """

    beside: bool = False
    follows_reset: bool = False
    pieces: list[Piece] = field(default_factory=list)
    keys: list[str] = field(default_factory=list)
    logs: list[FiledLog] = field(default_factory=list)
    due: bool = False

    @property
    def key(self) -> str:
        return self.keys[-1]

    @property
    def start(self) -> float:
        return self.pieces[0].first

    @property
    def end(self) -> float:
        return self.pieces[-1].last

    def add(self, piece: Piece) -> None:
        log = log_of(piece)
        dates = (f"{date:.3f}" for date in (piece.start, piece.first, piece.last))
        text = " ".join(
            [*(self.keys[-1:] or [str(self.follows_reset)]), log.digest, log.settings, *dates]
        )
        is_guess = piece.by in (ITS_DAY, WRITTEN) or (self.keys and self.key.startswith(GUESSED))
        self.keys.append(
            (GUESSED if is_guess else ON_TIME_LINE) + hashlib.sha256(text.encode()).hexdigest()[:24]
        )
        self.pieces.append(piece)


def log_of(piece: Piece) -> FiledLog:
    assert isinstance(piece.stretch, FiledLog)
    return piece.stretch


def _follows_change(run: PlannedRun, changes: list[float]) -> bool:
    earlier = bisect.bisect_left(changes, run.start - 1e-3)
    return bool(earlier) and changes[earlier - 1] > run.start - _INFLUENCE


class Plan:
    """`runs` are in the order of time. Making it settles the logs whose runs have to stay.

    The logs of the `pending` files are left out, as those are still to be read again.
    """

    def __init__(
        self,
        intake: Intake,
        checkpoints: Sequence[Checkpoint],
        pending: Collection[str],
        now: float,
    ) -> None:
        self._intake, self._ledger = intake, intake.cylinder.ledger
        self._checkpoints = {
            each.key: each for each in checkpoints if each.settings == intake.settings
        }
        self._logs = [log for log in intake.logs if log.digest and log.name not in pending]
        self._fresh = set(intake.fresh)
        self._settle_the_known()
        self._settle([log for log in self._logs if self._is_taken_back(log)])
        while True:
            self.runs = self._cut()
            self._mark_due()
            touched = (run for run in self.runs if run.due or run in self._renewed)
            if pending and not all(map(self._is_whole, touched)):
                # What has gone may still turn up under another name.
                self.runs = []
            if not (lost := [log for run in self.runs if run.due for log in self._lost(run)]):
                break
            self._settle(lost)
        old = [run for run in self.runs[:-1] if not run.due]
        self._settle(
            [run.logs[0] for run in old if all(log.read_at < now - _OPEN_TIME for log in run.logs)]
        )

    def resumption(self, run: PlannedRun) -> tuple[int, Checkpoint | None]:
        """How many of its pieces a checkpoint has behind it, and that checkpoint."""
        if run not in self._renewed or not all(map(self._intake.can_read, map(log_of, run.pieces))):
            for count in range(len(run.keys), 0, -1):
                if checkpoint := self._checkpoints.get(run.keys[count - 1]):
                    return count, checkpoint
        return 0, None

    def has_reset(self, since: float, until: float) -> bool:
        """Whether a repair or a clearing has ended what was known."""
        resets = self._ledger.resets
        return bisect.bisect_left(resets, since - 1e-3) < bisect.bisect_right(resets, until + 1e-3)

    def _settle_the_known(self) -> None:
        """A settled log may come again. Schema 4 and earlier named each run after its log."""
        for log in self._fresh:
            if log.digest in self._ledger.runs and not log.runs:
                log.runs, log.ends_at, log.settled = (
                    [log.digest],
                    self._ledger.runs[log.digest].end,
                    True,
                )
            elif log.digest in self._ledger.digests and not log.runs:
                log.settled = True

    def _is_taken_back(self, log: FiledLog) -> bool:
        return any(
            self._ledger.runs[key].taken_back for key in log.runs if key in self._ledger.runs
        )

    def _settle(self, logs: list[FiledLog]) -> None:
        """With every log that shares a run with them, but for what is new in the history."""
        keys: set[str] = set()
        while logs:
            for log in logs:
                if log in self._fresh and math.isnan(log.ends_at) and log.runs:
                    log.runs = []
                else:
                    keys.update(log.runs)
                    log.settled = True
            logs = [log for log in self._logs if not log.settled and not keys.isdisjoint(log.runs)]

    def _cut(self) -> list[PlannedRun]:
        logs = [log for log in self._logs if not log.settled]
        pieces, beside, originals = place(logs, Overlaps(self._intake.spool))
        runs, homes = list[PlannedRun](), dict[object, list[PlannedRun]]()
        for piece in (part for whole in pieces for part in self._split(whole)):
            if not piece.is_empty:
                if not runs or self._ends_before(runs[-1], piece):
                    follows_reset = self.has_reset(self._end_before(runs, piece), piece.first)
                    runs.append(PlannedRun(follows_reset=follows_reset))
                runs[-1].add(piece)
            homes.setdefault(piece.stretch, []).append(runs[-1])
        for piece in beside:
            runs.append(PlannedRun(beside=True))
            runs[-1].add(piece)
            homes[piece.stretch].append(runs[-1])
        for log in logs:
            for run in dict.fromkeys(homes[originals[log]]):
                run.logs.append(log)
        return sorted(runs, key=lambda run: run.start)

    def _end_before(self, runs: list[PlannedRun], piece: Piece) -> float:
        """The run before may be settled."""
        if runs:
            return runs[-1].end
        ends = (span.end for span in self._ledger.runs.values() if span.end < piece.first)
        return max(ends, default=math.inf)

    def _split(self, piece: Piece) -> Iterator[Piece]:
        """Nothing is averaged across a repair."""
        for reset in self._ledger.resets:
            if piece.first < reset < piece.last:
                yield piece._replace(until=reset)
                piece = piece._replace(after=reset)
        yield piece

    def _ends_before(self, run: PlannedRun, piece: Piece) -> bool:
        is_long = piece.last - run.start > LONGEST
        return piece.first - run.end > PAUSE or is_long or self.has_reset(run.end, piece.first)

    def _mark_due(self) -> None:
        """What is new, what follows a change, and what must be gone through to get there."""
        stored = {key for log in self._logs if not log.settled for key in log.runs}
        line = [run for run in self.runs if not run.beside]
        changes = self._changes(line, stored)
        self._renewed = {run for run in line if _follows_change(run, changes)}
        for run in self.runs:
            run.due = run.key not in stored or (run in self._renewed and self._is_whole(run))
        self._mark_lead_ups(line)

    def _changes(self, line: list[PlannedRun], stored: set[str]) -> list[float]:
        """The starts, in order, of the runs that have come or gone since the last filing."""
        kept = {key for log in self._logs if log.unusable for key in log.runs}
        gone = stored - kept - {key for run in self.runs for key in run.keys}
        starts = [self._ledger.runs[key].start for key in gone if key in self._ledger.runs]
        return sorted([*starts, *(run.start for run in line if run.key not in stored)])

    def _mark_lead_ups(self, line: list[PlannedRun]) -> None:
        """A run starts from the posterior of the one before. With no checkpoint, that is due."""
        needed_from = math.inf
        for before, run in zip(reversed(line[:-1]), reversed(line[1:]), strict=True):
            if run.due and needed_from > run.start:
                needed_from = run.start - _INFLUENCE
            if run.due and not before.due and not self.resumption(run)[0]:
                lacks = before.key not in self._checkpoints and not run.follows_reset
                usable = not any(log.unusable for log in before.logs)
                before.due = (
                    lacks and usable and before.start > needed_from and self._is_whole(before)
                )

    def _is_whole(self, run: PlannedRun) -> bool:
        return all(self._intake.can_read(log_of(piece)) for piece in run.pieces)

    def _lost(self, run: PlannedRun) -> list[FiledLog]:
        needed = map(log_of, run.pieces[self.resumption(run)[0] :])
        return [log for log in needed if not self._intake.can_read(log)]

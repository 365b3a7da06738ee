"""What follows from a history as a whole: each moment once, each alarm once, and the totals."""

import math
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from ehss_observer.history.periods import OIL_LOST, SMALLEST, WORKING_TIME, Periods
from ehss_observer.history.records import (
    ACKNOWLEDGED,
    ASSEMBLIES,
    CLEARED,
    GUESSED,
    LIVE,
    ON_TIME_LINE,
    REPAIRED,
    Alarm,
    Event,
    History,
    Run,
)
from ehss_observer.model.estimate import MACHINE_FAULTS
from ehss_observer.model.leaks import PATHS
from ehss_observer.model.parts import FINDINGS, FRICTION, OPENING_VALVES, PARTS, part_of_fault
from ehss_observer.verdict.fault import UNLOCATED, Fault, fault_name
from ehss_observer.verdict.monitor import would_have_shown

# What a user gives as the part to mean every one. An `Event` has an empty part for that.
ALL = "all"
# In s. A period with this much work would have shown an earlier run's finding again.
_TELLING_WORK = 120.0


class CarriedOver(NamedTuple):
    """What a restarted monitor takes up. `oil_lost` is since the last clearing or repair.

    `acknowledged` names the kinds of the alarms that are.
    """

    alarms: list[Alarm]
    oil_lost: float
    acknowledged: list[str]


def without_overlaps(history: History) -> History:
    """Where two runs cover the same time, a live one counts, so that its recording does not.

    The time line of the logs has each moment once already, or else other readings. It goes before
    the runs of schema 4 and earlier, which had one log each. Of those the longer counts.
    """

    def rank(run: Run) -> int:
        return 0 if run.source == LIVE else 1 if run.key.startswith(ON_TIME_LINE) else 2

    dated = (run._replace(periods=run.columns) for run in history.runs if not run.misdated)
    spans = np.empty((2, len(history.runs)))
    kept: list[Run] = []
    live = 0
    for run in sorted(dated, key=lambda r: (rank(r), r.start - r.end, r.key)):
        live += run.source == LIVE
        if rivals := (0, live, len(kept))[rank(run)]:
            starts, ends = spans[:, :rivals]
            for index in np.flatnonzero((starts < run.end) & (run.start < ends)):
                run = _outside(run, kept[index].columns)
        if run.periods:
            spans[:, len(kept)] = run.start, run.end
            kept.append(run)
    kept += [run for run in history.runs if run.misdated]
    return History(sorted(kept, key=lambda run: (run.start, run.key)), history.events)


def _outside(run: Run, other: Periods) -> Run:
    """Without the periods that lie mostly in the others, and the alarms raised in those."""
    own = run.columns
    if not own:
        return run
    other = other[other.ends.searchsorted(run.start) : other.starts.searchsorted(run.end)]
    if not other:
        return run
    edges, lengths = np.column_stack([other.starts, other.ends]).ravel(), other.ends - other.starts
    covered = np.column_stack([lengths.cumsum() - lengths, lengths.cumsum()]).ravel()
    shared = np.interp(own.ends, edges, covered) - np.interp(own.starts, edges, covered)
    left = own[shared <= (own.ends - own.starts) / 2]
    if len(left) == len(own):
        return run
    alarms = [a for a in run.alarms if ((left.starts <= a.raised) & (a.raised <= left.ends)).any()]
    return run._replace(periods=left, alarms=alarms)


def ends_alarm(event: Event, alarm: Alarm | Fault) -> bool:
    """By the repair of a suspect, or of any part of its own path. With no path, of any path."""
    names = [suspect.part for suspect in alarm.suspects]
    if alarm.kind in MACHINE_FAULTS:
        names.append(part_of_fault(alarm.kind))
    else:
        names += {UNLOCATED: PATHS, FRICTION: ("internal",)}.get(alarm.kind, (alarm.kind,))
    return event.kind == CLEARED or any(map(event.mends, names))


def alarms_of(history: History) -> list[Alarm]:
    """In the order of time. An alarm that stood when a run ended goes on into the next."""
    ended: list[Alarm] = []
    standing: dict[str, Alarm] = {}
    steps: list[tuple[float, Event | Run]] = [(event.time, event) for event in history.events]
    steps += [(run.start, run) for run in history.runs]
    for time, step in sorted(steps, key=lambda timed: timed[0]):
        if isinstance(step, Run):
            ended += follow_run(standing, step, {alarm.kind for alarm in step.alarms})
        else:
            over = [k for k, a in standing.items() if a.raised < time and ends_alarm(step, a)]
            ended += [standing.pop(kind)._replace(cleared=time) for kind in over]
    return sorted([*ended, *standing.values()], key=lambda alarm: (alarm.raised, alarm.kind))


def follow_run(standing: dict[str, Alarm], run: Run, kinds: set[str]) -> list[Alarm]:
    """Bring `standing` past a run that has alarms of these kinds. Returns those that ended."""
    # Such a log may be older than any alarm. So it can raise one, but not end or lessen one.
    misdated = run.misdated and run.source != LIVE
    gone = [k for k, alarm in standing.items() if not misdated and _rules_out(run, kinds, alarm)]
    ended = [standing.pop(kind)._replace(cleared=run.start) for kind in gone]
    # Not by `raised`, which for an alarm that was taken up is from another run's clock.
    for alarm in sorted(run.alarms, key=lambda alarm: alarm.cleared or math.inf):
        is_worse = alarm.cleared is None and alarm.severe_since
        if misdated and alarm.kind in standing and not is_worse:
            continue
        if earlier := standing.pop(alarm.kind, None):
            severe = alarm.severe_since and (earlier.severe_since or alarm.severe_since)
            alarm = alarm._replace(raised=earlier.raised, severe_since=severe)
        if alarm.cleared is None:
            standing[alarm.kind] = alarm
        else:
            ended.append(alarm)
    return ended


def _rules_out(run: Run, kinds: set[str], alarm: Alarm) -> bool:
    """Whether this run shows that an earlier run's alarm has gone."""
    if alarm.kind in kinds or not run.periods:
        return False
    if run.source != LIVE and run.end < alarm.raised:
        # It fell into a pause of the run that raised the alarm later.
        return False
    if alarm.kind in MACHINE_FAULTS:
        # A parked machine shows nothing of its valve. A monitor has to find such a fault again.
        return run.source == LIVE or bool(run.columns.totals[:, WORKING_TIME].any())
    if alarm.kind in FINDINGS:
        return bool((run.columns.totals[:, WORKING_TIME] >= _TELLING_WORK).any())
    if alarm.kind in PATHS and alarm.suspects and alarm.suspects[0].part in OPENING_VALVES:
        # Under light loads such a valve stays shut, and the side is tight.
        pressure = run.ending.working_pressure[PATHS.index(alarm.kind)]
        if pressure < alarm.opening:
            return False
    if alarm.kind == UNLOCATED and not kinds.isdisjoint(PATHS):
        return True
    if run.key.startswith(GUESSED) and (alarm.severe_since or alarm.kind != "internal"):
        # Its work may be older than the alarm, and no hose mends itself.
        return False
    bounds = run.columns.paths[..., SMALLEST]
    # A leak of unknown path needs one period that saw them all.
    best = bounds[bounds.max(axis=1).argmin()] if alarm.kind == UNLOCATED else bounds.min(axis=0)
    return would_have_shown(alarm.kind, alarm.size, best.tolist())


def acknowledged_at(alarm: Alarm, events: list[Event]) -> float | None:
    """A leak that has turned severe needs a new acknowledgement."""
    since = alarm.severe_since or alarm.raised
    until = alarm.cleared or math.inf
    return next(
        (e.time for e in events if e.kind == ACKNOWLEDGED and since <= e.time <= until), None
    )


def standing_of(history: History) -> CarriedOver:
    history = without_overlaps(history)
    resets = [event.time for event in history.events if event.kind in (CLEARED, REPAIRED)]
    since = max(resets, default=-math.inf)
    # The monitor hears of a repair a moment late, so a period is placed by its middle.
    columns = (run.columns for run in history.runs if run.end > since)
    oil_lost = sum(float(each.totals[each.middles > since, OIL_LOST].sum()) for each in columns)
    alarms = [alarm for alarm in alarms_of(history) if alarm.cleared is None]
    known = [a.kind for a in alarms if acknowledged_at(a, history.events) is not None]
    return CarriedOver(alarms, oil_lost, known)


def calibration_times(history: History) -> list[float]:
    """When each calibration was first used."""
    times, before = [], ""
    for run in history.runs:
        if run.setup.calibration not in ("", before):
            times.append(run.start)
        before = run.setup.calibration
    return times


def unnamed_repair_refusal(standing: Iterable[str]) -> str:
    """Why a repair that names no part is refused while these kinds of alarm stand; empty if not.

    It would end them all, though most repairs mend one thing.

    >>> unnamed_repair_refusal(["internal"])
    ''
    """
    kinds = sorted(set(standing) - set(FINDINGS))
    if len(kinds) < 2:
        return ""
    alarms = "; ".join(f"{fault_name(kind)}{_how_to_end(kind)}" for kind in kinds)
    return (
        f"No repair is noted, as {len(kinds)} alarms stand: {alarms}. Give `ehss repair` the part"
        f" that was mended, or --path {ALL} if everything was."
    )


def _how_to_end(kind: str) -> str:
    ways = []
    for flag, names in (("--path", ASSEMBLIES), ("--part", PARTS)):
        ending = [x for x in names if ends_alarm(Event(0.0, REPAIRED, x), Alarm(kind, 0.0))]
        # Any of ten parts may end a leak with no path.
        if ending and (kind, flag) != (UNLOCATED, "--part"):
            ways.append(f"{flag} {' or '.join(ending)}")
    return f" ({', or '.join(ways)})"

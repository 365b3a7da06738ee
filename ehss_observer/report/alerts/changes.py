"""The one rule for what counts as a change, for the fleet's page and for every receiver."""

from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

from ehss_observer.model.leaks import PATHS
from ehss_observer.offline.fleet_cylinder import FleetEntry
from ehss_observer.report.history_words import describe_repair, iso_time, printable
from ehss_observer.report.ranking import entry_json, findings_and_suspects
from ehss_observer.report.work_order import calls_for_work
from ehss_observer.verdict.facts import FAILED, HELPED, PARTLY, UNCONFIRMED
from ehss_observer.verdict.fault import UNLOCATED
from ehss_observer.verdict.status import ACTIONS, CHECK_SENSOR, NO_DATA, NONE, Status

# Each kind of change in words, the worst news first.
KINDS = {
    "repair_failed": "Repair failed",
    "worse": "Worse",
    "another": "Another fault",
    "new": "New",
    "located": "Path found",
    "no_verdict": "No verdict",
    "repair_helped_partly": "Repair helped in part",
    "repaired": "Repair noted",
    "repair_helped": "Repair helped",
    "better": "Better",
    "verdict_again": "Verdict again",
}
# The outcomes of one repair are told in this order only, so none is told twice.
_OF_REPAIR = {
    UNCONFIRMED: "repaired",
    HELPED: "repair_helped",
    PARTLY: "repair_helped_partly",
    FAILED: "repair_failed",
}


class Snapshot(NamedTuple):
    """What is compared. Sizes are left out, as they differ every night.

    `faults` has each one's action, and `repairs` each path's outcome and date. Their keys are
    the cylinder's name and the kind.
    """

    action: str = NONE
    faults: Mapping[str, str] = {}
    repairs: Mapping[str, list[Any]] = {}


class Change(NamedTuple):
    """`kinds` are keys of `KINDS`. `entry` is the machine's JSON as it was at `time`."""

    name: str
    time: float
    kinds: list[str]
    text: str
    entry: dict[str, Any]

    @property
    def label(self) -> str:
        return ", ".join(KINDS[kind] for kind in self.kinds).capitalize()


def _is_told(repair: list[Any], known: list[Any] | None) -> bool:
    """Whether this outcome of this repair, or a later one, is known. Its date is rounded."""
    if not known or abs(repair[1] - known[1]) > 1:
        return False
    return list(_OF_REPAIR).index(repair[0]) <= list(_OF_REPAIR).index(known[0])


def _as_told(machine: FleetEntry, before: Snapshot) -> FleetEntry:
    """A repair that work has tested does not wait for a test again when that evidence fades."""
    if machine.axes:
        axes = [_as_told(axis, before) for axis in machine.axes]
        if all(a.status == b.status for a, b in zip(axes, machine.axes, strict=True)):
            return machine
        general = [x for x in machine.status.reasons if x not in machine.axes[0].status.reasons]
        axes.sort(key=lambda axis: axis.status.reasons[0].rank)
        return machine._replace(axes=axes, status=Status.of([*axes[0].status.reasons, *general]))
    tested = {
        path
        for path, own in (machine.facts.paths.items() if machine.facts else ())
        if own.repair == UNCONFIRMED
        if _is_told([HELPED, round(own.repaired_at)], before.repairs.get(f"{machine.name}\n{path}"))
    }
    reasons = machine.status.reasons
    kept = tuple(x for x in reasons if x.code != "repair_unconfirmed" or x.kind not in tested)
    return machine._replace(status=Status(kept or reasons))


def snapshot_of(machine: FleetEntry, before: Snapshot) -> Snapshot:
    """A history that cannot be read tonight has not mended its machine."""
    machine = _as_told(machine, before)
    faults, repairs = dict[str, str](), dict(before.repairs)
    for axis in machine.axes or [machine]:
        start = f"{axis.name}\n"
        if not axis.facts:
            faults |= {key: own for key, own in before.faults.items() if key.startswith(start)}
            continue
        for reason in filter(calls_for_work, axis.status.reasons):
            if reason.code != "repair_unconfirmed":
                faults.setdefault(start + reason.kind, reason.action)
        for path, own in axis.facts.paths.items():
            repair = [own.repair, round(own.repaired_at)]
            if own.repair and not _is_told(repair, repairs.get(start + path)):
                repairs[start + path] = repair
    return Snapshot(machine.status.action, faults, repairs)


def kinds_of_change(before: Snapshot, now: Snapshot) -> list[str]:
    """Empty if there is nothing to tell."""
    located = _located(before, now)
    found = {*_of_faults(located, now), *["located"] * (located != before)}
    if not found and now.action != before.action:
        if now.action in (CHECK_SENSOR, NO_DATA):
            found.add("no_verdict")
        elif before.action in (CHECK_SENSOR, NO_DATA):
            found.add("verdict_again")
        else:
            found.add(_direction(before.action, now.action))
    return [kind for kind in KINDS if kind in found]


def _located(before: Snapshot, now: Snapshot) -> Snapshot:
    """A leak whose path has been found has neither gone nor come, so it gets that path's key."""
    faults = dict(before.faults)
    for key in now.faults:
        axis, _, kind = key.rpartition("\n")
        former = f"{axis}\n{UNLOCATED}"
        if kind in PATHS and key not in faults and former in faults.keys() - now.faults.keys():
            faults[key] = faults.pop(former)
    return before._replace(faults=faults)


def _direction(before: str, now: str) -> str:
    return "worse" if ACTIONS.index(now) < ACTIONS.index(before) else "better"


def _of_faults(before: Snapshot, now: Snapshot) -> Iterator[str]:
    for key in {*before.faults, *now.faults, *now.repairs}:
        was, action, repair = before.faults.get(key), now.faults.get(key), now.repairs.get(key)
        is_known = was or key in before.repairs
        # A good repair of a leak that nobody was told of is no news.
        is_news = repair and (is_known or repair[0] in (UNCONFIRMED, FAILED))
        if repair and is_news and repair != before.repairs.get(key):
            yield _OF_REPAIR[repair[0]]
            if repair[0] == HELPED and action:
                yield "new"
        elif action and not was:
            yield "another" if before.faults.keys() & now.faults.keys() else "new"
        elif was and action != was:
            yield _direction(was, action or NONE)


def _repairs(machine: FleetEntry, before: Snapshot) -> Iterator[str]:
    """The figures of each repair that work has tested since."""
    for axis in machine.axes or [machine]:
        for path, own in axis.facts.paths.items() if axis.facts else ():
            known = before.repairs.get(f"{axis.name}\n{path}")
            repair = [own.repair, round(own.repaired_at)]
            if own.repair not in ("", UNCONFIRMED) and not _is_told(repair, known):
                cylinder = f"{axis.name.rpartition('/')[2]}: " * bool(machine.axes)
                yield cylinder + describe_repair(path, own)


def change_of(machine: FleetEntry, before: Snapshot, kinds: list[str], time: float) -> Change:
    machine = _as_told(machine, before)
    sentences = [f"{text}." for text in findings_and_suspects(machine)]
    if not set(kinds).isdisjoint(_OF_REPAIR.values()):
        sentences += _repairs(machine, before)
    more = {"was": before.action, "change": kinds, "changed_at": iso_time(time)}
    return Change(
        machine.name, time, kinds, printable(" ".join(sentences)), entry_json(machine) | more
    )

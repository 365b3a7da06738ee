"""Many machines, ranked by what to do about each: as a table and as JSON."""

import math
from collections.abc import Callable, Sequence
from typing import Any

from ehss_observer.core.units import litres_per_minute
from ehss_observer.offline.fleet_cylinder import FleetEntry
from ehss_observer.report import history_words as words
from ehss_observer.report.status_words import as_json, sentences, sentences_with_suspects
from ehss_observer.verdict.status import NONE, Status


def entry_json(machine: FleetEntry) -> dict[str, Any]:
    paths = machine.facts.paths if machine.facts else {}
    pressure = machine.facts.limits.reference_pressure if machine.facts else math.nan
    return {
        "name": machine.name,
        **as_json(machine.status),
        "headline": findings(machine)[0],
        "also": findings(machine)[1:],
        "new_logs": machine.new_logs,
        "history": machine.history,
        "last": words.iso_time(machine.facts and machine.facts.end),
        "paths": {
            path: {
                "state": own.trend,
                "size": own.size or None,
                "size_deviation": own.deviation or None,
                "smallest_leak": own.bound if math.isfinite(own.bound) else None,
                "service_at": words.iso_date(own.expected),
                "repair": own.repair or None,
                **words.working_figures(own, pressure),
                **words.blame_json(machine.status, path),
            }
            for path, own in paths.items()
        },
        "oil_lost": sum(each.oil_lost for each in machine.axes or [machine]),
        "problems": list(machine.problems),
        **({"axes": list(map(entry_json, machine.axes))} if machine.axes else {}),
    }


def findings(machine: FleetEntry, say: Callable[[Status], list[str]] = sentences) -> list[str]:
    """The most urgent first. Of several cylinders, each that needs action is named."""
    troubled = [axis for axis in machine.axes if axis.status.action != NONE]
    named = [f"{_axis_name(axis)}: {text}" for axis in troubled for text in say(axis.status)]
    return named or say(machine.status)


def findings_and_suspects(machine: FleetEntry) -> list[str]:
    """Each with its own suspects, and no full stop."""
    return findings(machine, sentences_with_suspects)


def headline_and_suspects(machine: FleetEntry) -> str:
    """With no full stop."""
    return findings_and_suspects(machine)[0]


def _axis_name(axis: FleetEntry) -> str:
    return axis.name.rpartition("/")[2]


def table(fleet: Sequence[FleetEntry]) -> list[list[str]]:
    """With its heading."""
    rows = [["Action", "Machine", "Last seen", "Largest leak", "Why"]]
    for machine in fleet:
        name, _, facts, status, *_ = machine
        known = [each.facts for each in machine.axes or [machine] if each.facts]
        leaks: list[Any] = [leak for own in known for leak in (*own.paths.values(), *own.alarms)]
        size = max((leak.size for leak in leaks), default=0.0)
        seen = facts and words.iso_date(facts.end)
        largest = litres_per_minute(size) if size else ""
        # A dead logger must not hide a service date, nor one leak another.
        general = sentences_with_suspects(status)[1:]
        others = [
            headline_and_suspects(machine._replace(axes=[x], status=x.status))
            for x in machine.axes[1:]
            if x.status.action != NONE
        ]
        why = ". ".join([headline_and_suspects(machine), *general, *others])
        rows.append([status.action.replace("_", " "), name, seen or "", largest, why])
    return [list(map(words.printable, row)) for row in rows]

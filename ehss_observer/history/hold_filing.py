"""Adds a hold test to a history, and says what it has shown of the repairs."""

from typing import NamedTuple

from ehss_observer.history.facts import outlook_of
from ehss_observer.history.records import Event, Setup
from ehss_observer.history.store import Store
from ehss_observer.verdict.facts import HELPED, UNCONFIRMED, Facts


class FiledHold(NamedTuple):
    """The paths whose repair it `confirms`, and those that still wait for a test that can tell.

    `facts` is `None` while the history has no run.
    """

    facts: Facts | None
    confirms: list[str]
    unconfirmed: list[str]


def file_hold(store: Store, setup: Setup, event: Event, witnessed: bool) -> FiledHold:
    """A `witnessed` hold has only just ended."""
    store.check_cylinder(setup)
    store.note(event, witnessed)
    _, forecast, facts = outlook_of(store)
    if not (forecast and facts):
        return FiledHold(None, [], [])
    # As the time line has placed it, which may be a moment later.
    alike = (each for each in forecast.events if each.hold == event.hold)
    placed = min(alike, key=lambda each: abs(each.time - event.time), default=event)
    confirms = [
        path
        for path, own in forecast.paths.items()
        if own.former and (seen := own.former.reading(placed, forecast.setup.reference_pressure))
        if seen.tight and facts.paths[path].repair == HELPED
    ]
    waiting = [path for path, own in facts.paths.items() if own.repair == UNCONFIRMED]
    return FiledHold(facts, confirms, waiting)

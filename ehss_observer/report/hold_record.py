"""A hold test as a record: its entry in the history, its suspects, and its page."""

from collections.abc import Sequence

from ehss_observer.config.axis import Axis
from ehss_observer.history.hold_filing import FiledHold, file_hold
from ehss_observer.history.records import TESTED, Event, Setup
from ehss_observer.history.store import Store
from ehss_observer.model.parts import PARTS_OF_PATH, absent_parts
from ehss_observer.report.fault_words import PLACES, capitalised, listed
from ehss_observer.report.hold_words import hold_lines
from ehss_observer.report.page import Page
from ehss_observer.report.part_words import part_name
from ehss_observer.verdict.hold_test.evidence import Hold
from ehss_observer.verdict.hold_test.verdict import FAIL, PASS, HoldTest

_HEADLINES = {PASS: "The hold test is passed", FAIL: "The hold test has failed"}
_TONES = {PASS: "clear", FAIL: "severe"}
_TELLING = (
    "That takes a hold after the repair, with that path under load, at the score or above the"
    " valve's opening if there was one, and long enough to show the former leak."
)


def headline(test: HoldTest) -> str:
    return _HEADLINES.get(test.result, "The hold test is undecided")


def tone(test: HoldTest) -> str:
    return _TONES.get(test.result, "unknown")


def suspect_lines(hold: Hold | None, axis: Axis) -> list[str]:
    """One hold cannot tell a path's parts apart, so they come in their usual order."""
    if not hold:
        return []
    absent = absent_parts(axis.cylinder.counterbalanced)
    if axis.cylinder.counterbalanced[hold.side == "external_b"]:
        # That valve holds the load, and keeps its oil from the spool.
        absent = (*absent, "spool")
    parts = [part for path in hold.paths for part in PARTS_OF_PATH[path]]
    names = [part_name(part) for part in parts if part not in absent]
    return [f"Suspects: {listed(names)}."] if names else []


def record(
    store: Store, axis: Axis, test: HoldTest, hold: Hold, ended: float, witnessed: bool
) -> list[str]:
    """Adds it to the history, and says what follows. `ended` is in s since 1970."""
    note = f"{headline(test)}, after {test.duration:.0f} s against {test.limit}."
    event = Event(ended, TESTED, "", note, hold)
    return _consequences(file_hold(store, Setup.of(axis), event, witnessed), hold)


def _consequences(filed: FiledHold, hold: Hold) -> list[str]:
    if not filed.facts:
        return ["It is in the history, and counts once that has a run too."]
    lines = ["It is in the history."]
    if any(each.kind == hold.leak for each in filed.facts.failed_holds):
        lines.append("It calls for service until a repair is noted, or a like hold is passed.")
    lines += [f"It confirms the repair of the leak {PLACES[path]}." for path in filed.confirms]
    if filed.unconfirmed:
        places = listed([PLACES[path] for path in filed.unconfirmed])
        lines.append(f"It cannot confirm the repair of the leak {places}. {_TELLING}")
    return lines


def hold_page(name: str, test: HoldTest, origin: str, notes: Sequence[str]) -> str:
    """`origin` names its logs."""
    verdict, *figures = hold_lines(test)
    page = Page(name, headline(test), tone(test), [verdict, capitalised(origin)])
    page.notes("Measured", [line.removeprefix("- ") for line in figures])
    page.notes("What follows", notes)
    return page.html()

"""An alarm as a mechanic needs it: what, how large, since when, and which parts to check."""

from typing import NamedTuple

from ehss_observer.core.units import BAR, litres_per_minute
from ehss_observer.report.confirmation import confirming_test
from ehss_observer.report.fault_words import capitalised
from ehss_observer.report.history_words import describe_repair
from ehss_observer.report.part_checks import checks_for
from ehss_observer.report.part_words import leak_name, suspect_list
from ehss_observer.report.status_words import (
    alarm_size,
    as_clause,
    failed_hold,
    sentence,
    shown_suspects,
)
from ehss_observer.verdict import status as result
from ehss_observer.verdict.facts import Facts
from ehss_observer.verdict.status import Reason, Status
from ehss_observer.verdict.status_rules import HOLD_FAILED

TONES = {
    result.STOP: "severe",
    result.SERVICE: "service",
    result.CHECK_SENSOR: "unknown",
    result.NO_DATA: "stale",
    result.PLAN: "leak",
    result.NONE: "clear",
}


class WorkOrder(NamedTuple):
    """`facts` are pairs of a name and a text. `test` would confirm the fault."""

    headline: str
    facts: list[tuple[str, str]]
    checks: list[str]
    test: str


def tone_of(status: Status) -> str:
    return TONES[status.action]


def calls_for_work(reason: Reason) -> bool:
    """Whether it is a leak, a fault or a finding, and no mere doubt."""
    return bool(reason.kind) and reason.state != result.UNKNOWN and reason.action != result.NONE


def work_orders(known: Facts, status: Status, since: dict[str, str]) -> list[WorkOrder]:
    """One for each leak, fault and finding. `since` says of each kind when it began."""
    return [
        _order(known, each, since.get(each.kind, ""))
        for each in status.reasons
        if calls_for_work(each)
    ]


def confirmations(known: Facts, status: Status) -> list[str]:
    """The work orders' tests alone, for a terminal or the live page."""
    orders = [order for order in work_orders(known, status, {}) if order.test]
    if len(orders) == 1:
        return [f"To confirm it: {as_clause(orders[0].test)}"]
    return [f"To confirm it ({as_clause(x.facts[0][1])}): {as_clause(x.test)}" for x in orders]


def _order(known: Facts, todo: Reason, since: str) -> WorkOrder:
    kind, own, headline = todo.kind, known.paths.get(todo.kind), sentence(todo)
    facts = [("What", capitalised(leak_name(kind, shown_suspects(todo))))]
    if suspects := suspect_list(todo.suspects, todo.changed):
        facts.append(("Suspects", capitalised(suspects)))
    if todo.size:
        facts.append(("Size", alarm_size(todo, known.limits.reference_pressure)))
        facts += [("Limit", litres_per_minute(todo.limit))] * (todo.code != HOLD_FAILED)
    for hold in (each for each in known.failed_holds if each.kind == kind):
        load = f" at {hold.pressure / BAR:.0f} bar" * bool(hold.pressure)
        facts.append(("Hold test", f"It {failed_hold(hold.raised, hold.flow)}{load}"))
    facts += [("Since", since)] * bool(since)
    if own and own.repair:
        facts.append(("Repair", capitalised(describe_repair(kind, own).partition(": ")[2])))
    checks = [] if todo.code == "repair_unconfirmed" else checks_for(todo, known)
    return WorkOrder(headline, facts, checks, confirming_test(todo, known))

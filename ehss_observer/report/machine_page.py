"""One machine of a fleet: what to do, a work order for each fault, and the evidence."""

import contextlib
from collections.abc import Callable, Sequence

from ehss_observer.core.errors import HistoryError
from ehss_observer.history.facts import Outlook
from ehss_observer.offline.fleet_cylinder import FleetEntry
from ehss_observer.offline.fleet_file import Prices
from ehss_observer.report.costs import cost_facts
from ehss_observer.report.history_page import add_evidence, alarm_times, logs_of
from ehss_observer.report.history_words import iso_date
from ehss_observer.report.page import Page
from ehss_observer.report.ranking import findings
from ehss_observer.report.status_words import headline, remedy, sentences
from ehss_observer.report.work_order import WorkOrder, tone_of, work_orders
from ehss_observer.verdict.status import NONE

_ROUTINE = "Nothing is due. At the next service, look at the hoses and the rod's seal for oil."
_NO_VERDICT = "The logger, its sensors' plugs, and whether its files arrive and can be read."


def machine_page(
    machine: FleetEntry, read: Callable[[str], Outlook], prices: Prices, back: str, mark: str
) -> str:
    """`read` opens a history. `back` leads to the fleet's page, and `mark` is as in `Page`."""
    first, *others = findings(machine)
    page = Page(machine.name, first, tone_of(machine.status), [f"{x}." for x in others], mark=mark)
    page.link_back("All machines", back)
    cylinders = [(each, _outlook(each, read)) for each in machine.axes or [machine]]
    costs = cost_facts(machine.axes or [machine], prices)
    page.facts("In figures", [*_origin(*cylinders[0]), *costs])
    page.notes("What could not be read", machine.problems)
    due = [each for each in cylinders if each[0].status.action != NONE] or cylinders[:1]
    for cylinder, outlook in due:
        own = [("Machine", cylinder.name), *_origin(cylinder, outlook)]
        for order in _orders(cylinder):
            page.ticket(order._replace(facts=[own[0], *order.facts, *own[1:]]))
    for cylinder, outlook in cylinders:
        if outlook.forecast:
            prefix = f"{cylinder.name}: " * bool(machine.axes)
            add_evidence(page, cylinder.history, outlook.forecast, prefix)
    return page.html()


def _outlook(cylinder: FleetEntry, read: Callable[[str], Outlook]) -> Outlook:
    """The status already says so if its history cannot be read."""
    with contextlib.suppress(HistoryError):
        if cylinder.facts:
            return read(cylinder.history)
    return Outlook([], None, None)


def _origin(cylinder: FleetEntry, outlook: Outlook) -> list[tuple[str, str]]:
    seen = cylinder.facts and iso_date(cylinder.facts.end)
    return [("Last seen", seen or "never"), ("Logs", logs_of(outlook.entries) or "none")]


def _orders(cylinder: FleetEntry) -> Sequence[WorkOrder]:
    """A machine with no fault gets one too, and so does one that gives no verdict."""
    facts, status = cylinder.facts, cylinder.status
    orders = work_orders(facts, status, alarm_times(facts)) if facts else []
    if all(order.headline != headline(status) for order in orders):
        check = _ROUTINE if status.action == NONE else remedy(status.reasons[0]) or _NO_VERDICT
        orders.insert(0, WorkOrder(headline(status), [], [check], ""))
    # Whoever gets only one sheet must know of all else on this cylinder.
    for index, order in enumerate(orders):
        if also := [text for text in sentences(status) if text != order.headline]:
            orders[index] = order._replace(facts=[*order.facts, ("Also", ". ".join(also))])
    return orders

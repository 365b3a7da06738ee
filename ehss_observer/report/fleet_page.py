"""The planner's page: what has changed, and all machines by urgency."""

from collections.abc import Mapping, Sequence

from ehss_observer.history.timeline import clock_time
from ehss_observer.offline.fleet_cylinder import FleetEntry
from ehss_observer.offline.fleet_file import Prices
from ehss_observer.report.alerts.changes import Change
from ehss_observer.report.costs import cost_facts
from ehss_observer.report.page import Page, Row
from ehss_observer.report.ranking import table
from ehss_observer.report.work_order import TONES, tone_of
from ehss_observer.verdict.status import ACTIONS, NONE


def fleet_page(
    name: str,
    fleet: Sequence[FleetEntry],
    links: Mapping[str, str],
    changes: Sequence[Change] | None = None,
    prices: Prices = Prices(),  # noqa: B008
) -> str:
    """`links` lead to the machines' pages, by name. `changes` is `None` if none are kept."""
    actions = [machine.status.action for machine in fleet]
    needs = "machine needs" if len(fleet) == 1 else "machines need"
    headline = f"{len(fleet) - actions.count(NONE)} of {len(fleet)} {needs} action"
    counts = [f"{x.replace('_', ' ')}: {actions.count(x)}" for x in ACTIONS[:-1] if x in actions]
    lines = [f"{', '.join(counts).capitalize()}."] * bool(counts)
    lines += ["No recent changes."] * (changes == [])
    page = Page(name, headline, tone_of(fleet[0].status), lines)
    page.search("Find a machine or a cylinder")
    page.rows("Recent changes", [change_row(x, links) for x in changes or ()])
    rows = []
    for machine, (action, own_name, seen, largest, why) in zip(
        fleet, table(fleet)[1:], strict=True
    ):
        facts = [("Last seen", seen or "never"), *[("Largest leak", largest)] * bool(largest)]
        facts += cost_facts(machine.axes or [machine], prices)
        link, axes = links.get(machine.name, ""), [axis.name for axis in machine.axes]
        rows.append(Row(action, tone_of(machine.status), own_name, link, f"{why}.", facts, axes))
    page.rows("Ranking", rows)
    cylinders = [cylinder for machine in fleet for cylinder in machine.axes or [machine]]
    if len(fleet) > 1:
        page.facts("What all leaks cost", cost_facts(cylinders, prices))
    problems = [f"{machine.name}: {text}" for machine in fleet for text in machine.problems]
    page.notes("What could not be read", problems)
    return page.html()


def change_row(change: Change, links: Mapping[str, str]) -> Row:
    tone, link = TONES[change.entry["action"]], links.get(change.name, "")
    facts = [("Found", clock_time(change.time))]
    axes = [axis["name"] for axis in change.entry.get("axes", ())]
    return Row(change.label, tone, change.name, link, change.text, facts, axes)

"""Many machines, ranked by what to do about each: as a table, as JSON and as a page."""

import math
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

from ehss_observer.history import words
from ehss_observer.history.advice import NONE, Advice
from ehss_observer.history.brief import Brief
from ehss_observer.history.forecast import Forecast
from ehss_observer.report.history import alarm_times, trend_plot
from ehss_observer.report.page import Page
from ehss_observer.report.work_order import tone_of, work_orders
from ehss_observer.units import litres_per_minute

_DRAWN = 12


class Standing(NamedTuple):
    """One machine. `todo` has the most urgent first, and `problems` what could not be read."""

    name: str
    history: str
    brief: Brief | None
    todo: list[Advice]
    problems: Sequence[str] = ()
    new_logs: int = 0

    def as_json(self) -> dict[str, Any]:
        paths = self.brief.paths if self.brief else {}
        return {
            "name": self.name,
            "action": self.todo[0].action,
            "headline": self.todo[0].headline,
            "also": [each.headline for each in self.todo[1:]],
            "new_logs": self.new_logs,
            "history": self.history,
            "last": words.iso_time(self.brief and self.brief.end),
            "paths": {
                path: {
                    "state": own.state,
                    "size": own.size or None,
                    "size_deviation": own.deviation or None,
                    "smallest_leak": own.bound if math.isfinite(own.bound) else None,
                    "service_at": words.iso_date(own.expected),
                    "repair": own.repair or None,
                }
                for path, own in paths.items()
            },
            "problems": list(self.problems),
        }


def ranked(fleet: Sequence[Standing]) -> list[Standing]:
    return sorted(fleet, key=lambda machine: machine.todo[0].rank)


def table(fleet: Sequence[Standing]) -> list[list[str]]:
    """With its heading."""
    rows = [["Action", "Machine", "Last seen", "Largest leak", "Why"]]
    for name, _, brief, todo, *_ in fleet:
        size = max(own.size for own in brief.paths.values()) if brief else 0.0
        seen = brief and words.iso_date(brief.end)
        largest = litres_per_minute(size) if size else ""
        why = ". ".join(each.headline for each in todo if each is todo[0] or not each.kind)
        rows.append([todo[0].action.replace("_", " "), name, seen or "", largest, why])
    return [list(map(words.printable, row)) for row in rows]


def fleet_page(
    name: str, fleet: Sequence[Standing], forecast: Callable[[str], Forecast | None]
) -> str:
    """`forecast` reads a history. Only the most urgent get a plot."""
    troubled = [machine for machine in fleet if machine.todo[0].action != NONE]
    needs = "machine needs" if len(fleet) == 1 else "machines need"
    tones = [tone_of(machine.todo[0]) for machine in fleet]
    page = Page(name, f"{len(troubled)} of {len(fleet)} {needs} action", tones[0])
    page.table("Ranking", table(fleet), tones, wide=True)
    problems = [f"{machine.name}: {text}" for machine in fleet for text in machine.problems]
    page.notes("What could not be read", problems)
    for place, (own_name, history, brief, todo, *_) in enumerate(troubled):
        for order in work_orders(brief, todo, alarm_times(brief)) if brief else ():
            page.order(order, f"{own_name}. {order.headline}")
        if place < _DRAWN and brief and todo[0].kind in brief.paths and (own := forecast(history)):
            page.plots(own_name, [trend_plot(own, todo[0].kind)])
    return page.html()

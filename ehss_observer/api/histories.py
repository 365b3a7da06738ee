"""What a history says today."""

import os
import time
from pathlib import Path
from typing import Any

from ehss_observer.api.inputs import Result
from ehss_observer.config.axis import parse_value
from ehss_observer.core.errors import ConfigError
from ehss_observer.core.quantity import Stated
from ehss_observer.history.facts import read_outlook
from ehss_observer.history.timeline import warn_of_future
from ehss_observer.offline.fleet_cylinder import FleetEntry
from ehss_observer.offline.fleet_file import Prices
from ehss_observer.report import history_words as words
from ehss_observer.report.costs import cost_facts
from ehss_observer.report.history_page import history_page, logs_of
from ehss_observer.report.status_words import sentences, suspects_text
from ehss_observer.report.work_order import confirmations
from ehss_observer.verdict.status_rules import status_of

# In m³/s, which is 600 L/min.
_LARGEST_LIMIT = 0.01


class HistoryResult(Result):
    """`readings` has each path's sizes by day as columns: `pandas.DataFrame(result.readings)`."""

    def __init__(self, file: str, service_leak: float | None) -> None:
        self.outlook = read_outlook(file, service_leak)
        entries, forecast, self.facts = self.outlook
        warn_of_future(file, entries)
        self.forecast, now = forecast, time.time()
        self.status = status_of(self.facts, now)
        figures = {"file": file, **words.as_json(forecast, now)}
        figures["name"] = figures.get("name") or Path(file).stem
        lines = [f"{sentence}." for sentence in sentences(self.status)]
        lines += filter(None, [suspects_text(self.status)])
        if forecast and self.facts:
            lines += confirmations(self.facts, self.status)
            lines += ["", *words.verdict(forecast, now), "", *words.notes(forecast)]
        super().__init__(figures, lines)

    def page(self) -> str:
        figures = [("Logs", logs_of(self.outlook.entries)), *cost_facts([self.entry], Prices())]
        return history_page(self["name"], self["file"], self.forecast, time.time(), figures)

    @property
    def entry(self) -> FleetEntry:
        """As one of a fleet."""
        own = self["name"], self["file"], self.facts, self.status
        return FleetEntry(*own, oil_lost=self["oil_lost"])

    @property
    def readings(self) -> dict[str, list[Any]]:
        rows = [{"path": k, **each} for k, own in self["paths"].items() for each in own["readings"]]
        names = "path", "time", "size", "deviation", "tight"
        return {name: [row[name] for row in rows] for name in names}


def read_history(
    path: str | os.PathLike[str], *, service_leak: float | str | None = None
) -> HistoryResult:
    """What `ehss history` says of this file. `service_leak` is in m³/s, or has a unit."""
    return HistoryResult(os.fspath(path), service_limit(service_leak))


def service_limit(given: float | str | None) -> float | None:
    limit = parse_value("monitor.service_leak", given) if given else None
    if limit and limit > _LARGEST_LIMIT and not isinstance(limit, Stated):
        raise ConfigError(
            f"The service limit {limit:g} has no unit, and in m³/s it is more than any valve"
            f' passes. Give its unit, as in "{limit:g} L/min".'
        )
    return limit

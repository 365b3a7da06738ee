"""What a history says today."""

import os
import time
from pathlib import Path
from typing import Any

from ehss_observer.api.inputs import Result
from ehss_observer.config.axis import parse_value
from ehss_observer.history.facts import facts_of
from ehss_observer.history.forecast import forecast_of
from ehss_observer.history.store import Store
from ehss_observer.history.timeline import in_order
from ehss_observer.report import history_words as words
from ehss_observer.report.status_words import sentences
from ehss_observer.verdict.status_rules import status_of


class HistoryResult(Result):
    """`readings` has each path's sizes by day as columns: `pandas.DataFrame(result.readings)`."""

    def __init__(self, file: str, service_leak: float | None) -> None:
        with Store(file) as store:
            self.entries = store.entries()
        history = in_order(self.entries, now := time.time())
        self.forecast = forecast = forecast_of(history, service_leak) if history.runs else None
        self.facts = forecast and facts_of(forecast)
        self.status = status_of(self.facts, now)
        figures = {"file": file, **words.as_json(forecast, now)}
        figures["name"] = figures.get("name") or Path(file).stem
        lines = [f"{sentence}." for sentence in sentences(self.status)]
        if forecast:
            lines += ["", *words.verdict(forecast, now), "", *words.notes(forecast)]
        super().__init__(figures, lines)

    @property
    def readings(self) -> dict[str, list[Any]]:
        rows = [{"path": k, **each} for k, own in self["paths"].items() for each in own["readings"]]
        names = "path", "time", "size", "deviation", "tight"
        return {name: [row[name] for row in rows] for name in names}


def read_history(
    path: str | os.PathLike[str], *, service_leak: float | str | None = None
) -> HistoryResult:
    """What `ehss history` says of this file. `service_leak` is in m³/s, or has a unit."""
    limit = parse_value("monitor.service_leak", service_leak) if service_leak else None
    return HistoryResult(os.fspath(path), limit)

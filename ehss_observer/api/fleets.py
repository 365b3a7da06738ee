"""A night of a whole fleet."""

import contextlib
import functools
import os
import time
from collections.abc import Callable
from pathlib import Path

from ehss_observer.api.inputs import Result
from ehss_observer.core.errors import EhssError, HistoryError
from ehss_observer.core.workers import Workers, in_parallel, on_a_cluster
from ehss_observer.history.facts import read_outlook
from ehss_observer.history.forecast import Forecast
from ehss_observer.offline.fleet import MachineRun, ranked, run_night
from ehss_observer.offline.fleet_file import Fleet, read_fleet
from ehss_observer.report import ranking, webhook
from ehss_observer.report.history_words import iso_time
from ehss_observer.report.page import text_table


class FleetResult(Result):
    """`failures` tells of what could not be read, written or posted."""

    def __init__(self, name: str, runs: list[MachineRun]) -> None:
        self._name, now = name, time.time()
        self.entries = ranked([run.entry(now) for run in runs])
        self.failures: list[str] = []
        figures = {"fleet": list(map(ranking.entry_json, self.entries)), "written": iso_time(now)}
        super().__init__(figures, text_table(ranking.table(self.entries)))

    def page(self) -> str:
        return ranking.fleet_page(self._name, self.entries, _forecast)


def run_fleet(
    path: str | os.PathLike[str], *, jobs: int = 1, webhook: str | None = None, scheduler: str = ""
) -> FleetResult:
    """What `ehss fleet` does with this file, but for writing the page.

    With `jobs` above 1, a script must guard its own work with `if __name__ == "__main__":`.
    """
    return night_of(
        read_fleet(os.fspath(path)), Path(path).stem, workers_of(jobs, scheduler), webhook
    )


def workers_of(jobs: int, scheduler: str) -> Workers:
    if scheduler:
        return functools.partial(on_a_cluster, scheduler=scheduler)
    return functools.partial(in_parallel, jobs=jobs)


def night_of(
    fleet: Fleet,
    name: str,
    workers: Workers,
    address: str | None,
    done: Callable[[float], None] = lambda _: None,
) -> FleetResult:
    """`address` takes the place of the file's webhook. `done` follows the new logs."""
    if address := address or fleet.webhook:
        webhook.check_address(address)
    with contextlib.ExitStack() as cleanup:
        runs = run_night(fleet, workers, cleanup, done)
        result = FleetResult(name, runs)
    try:
        if address:
            _post_changes(address, result, {run.machine.name: run for run in runs})
    except EhssError as error:
        result.failures.append(str(error))
    result.failures[:0] = [f"{run.machine.name}: {text}" for run in runs for text in run.failures]
    return result


def _forecast(history: str) -> Forecast | None:
    with contextlib.suppress(HistoryError):
        return read_outlook(history).forecast
    return None


def _post_changes(address: str, result: FleetResult, runs: dict[str, MachineRun]) -> None:
    pairs = ((runs[machine.name].cache.posted, machine) for machine in result.entries)
    if changes := [(before, now) for before, now in pairs if before != now.status.action]:
        webhook.post(address, changes)
        for _, machine in changes:
            runs[machine.name].cache.posted = machine.status.action
            runs[machine.name].save()

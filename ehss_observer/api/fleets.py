"""A night of a whole fleet."""

import contextlib
import functools
import os
import time
from collections.abc import Callable
from pathlib import Path

from ehss_observer.api.inputs import Result
from ehss_observer.core.workers import Workers, in_parallel, on_a_cluster
from ehss_observer.history.facts import read_outlook
from ehss_observer.offline.fleet import MachineRun, ranked, run_night
from ehss_observer.offline.fleet_file import Fleet, Prices, read_fleet
from ehss_observer.report import ranking
from ehss_observer.report.alerts.changes import Change
from ehss_observer.report.alerts.notify import receivers_of
from ehss_observer.report.alerts.outbox import Outbox, OutboxError
from ehss_observer.report.fleet_page import fleet_page
from ehss_observer.report.history_words import iso_time
from ehss_observer.report.machine_folder import write_machine_pages
from ehss_observer.report.page import text_table


class FleetResult(Result):
    """`failures` tells of what could not be read, written or posted."""

    def __init__(self, name: str, runs: list[MachineRun], prices: Prices) -> None:
        self._name, self._prices, now = name, prices, time.time()
        self.changes: list[Change] | None = None
        self.entries = ranked([run.entry(now) for run in runs])
        self.failures: list[str] = []
        figures = {"fleet": list(map(ranking.entry_json, self.entries)), "written": iso_time(now)}
        super().__init__(figures, text_table(ranking.table(self.entries)))

    def page(self) -> str:
        return fleet_page(self._name, self.entries, {}, self.changes, self._prices)

    def page_at(self, path: str | os.PathLike[str]) -> str:
        """Also writes each machine's page, in a folder beside `path`."""
        links = write_machine_pages(
            Path(path), self.entries, read_outlook, self._prices, self.failures
        )
        return fleet_page(self._name, self.entries, links, self.changes, self._prices)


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
    receivers = receivers_of(fleet.addresses._replace(webhook=address or fleet.addresses.webhook))
    with contextlib.ExitStack() as cleanup:
        runs = run_night(fleet, workers, cleanup, done)
        failures, outbox = [], None
        try:
            outbox = cleanup.enter_context(Outbox(fleet.folder / f"{name}.outbox"))
        except OutboxError as error:
            failures.append(error)
        # Only now, or a run that has waited for another would undo that one's news.
        result = FleetResult(name, runs, fleet.prices)
        try:
            if outbox:
                result.changes = outbox.recent(result.entries, time.time())
                result.failures += outbox.tell(receivers, result.entries, time.time())
        except OutboxError as error:
            failures.append(error)
    if receivers and failures:
        result.failures.append(str(failures[0]))
        # A full disk must not silence an alarm, though it is then told each night.
        if not failures[0].is_busy:
            with Outbox(None) as spare:
                result.failures += spare.tell(receivers, result.entries, time.time())
    result.failures[:0] = [f"{run.machine.name}: {text}" for run in runs for text in run.failures]
    return result

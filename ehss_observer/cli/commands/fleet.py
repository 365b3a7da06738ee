"""`ehss fleet`."""

import argparse
import contextlib
import json
import sys
import time
from pathlib import Path

from ehss_observer.api.histories import read_history
from ehss_observer.cli.options import check_distinct, progress
from ehss_observer.cli.results import print_table
from ehss_observer.cli.streams import fill, outputs
from ehss_observer.core.errors import EhssError, HistoryError
from ehss_observer.core.workers import in_parallel
from ehss_observer.history.forecast import Forecast
from ehss_observer.offline.fleet import MachineRun, analyze_log
from ehss_observer.offline.fleet_cache import version_of
from ehss_observer.offline.fleet_file import read_fleet
from ehss_observer.report import ranking, webhook
from ehss_observer.report.history_words import iso_time, printable
from ehss_observer.report.own_outputs import PAGE, check_replaceable
from ehss_observer.verdict.status import NONE

_NEEDS_ACTION = 3


def run(options: argparse.Namespace) -> int:
    fleet, name = read_fleet(options.file), Path(options.file).stem
    if address := options.webhook or fleet.webhook:
        webhook.check_address(address)
    report = options.report or str(Path(options.file).with_suffix(".html"))
    check_distinct([options.file, *(str(each.history) for each in fleet.machines)], [report])
    check_replaceable(report, PAGE, options.force)
    with progress() as show:
        rounds = []
        for count, machine in enumerate(fleet.machines):
            show(count / len(fleet.machines))
            rounds.append(MachineRun(machine))
    _take_new_logs(rounds, options.jobs)
    now = time.time()
    standings = ranking.ranked([each.standing(now) for each in rounds])
    failures: list[str] = []
    with outputs(report, failures=failures) as (page,):
        fill(page, lambda: ranking.fleet_page(name, standings, _forecast))
    try:
        if address:
            _post_changes(address, standings, {each.machine.name: each for each in rounds})
    except EhssError as error:
        failures.append(str(error))
    failures[:0] = [f"{each.machine.name}: {text}" for each in rounds for text in each.failures]
    for text in failures:
        print(f"ehss fleet: {printable(text)}", file=sys.stderr)
    if options.json:
        entries = [each.as_json() for each in standings]
        print(json.dumps({"fleet": entries, "written": iso_time(now)}, indent=2))
    else:
        print_table(ranking.table(standings))
    return _NEEDS_ACTION if standings[0].status.action != NONE else int(bool(failures))


def _take_new_logs(rounds: list[MachineRun], jobs: int) -> None:
    """The workers only analyze. The histories are written here, so each has one writer."""
    if not (work := [(each, log, version_of(log)) for each in rounds for log in each.new]):
        return
    tasks = [(each.machine, each.axis, log) for each, log, _ in work]
    with progress() as show, in_parallel(analyze_log, tasks, jobs) as outcomes:
        for count, ((each, log, version), outcome) in enumerate(zip(work, outcomes, strict=True)):
            show(count / len(work))
            each.take(log, version, outcome)


def _forecast(history: str) -> Forecast | None:
    with contextlib.suppress(HistoryError):
        return read_history(history).forecast
    return None


def _post_changes(
    address: str, fleet: list[ranking.FleetEntry], rounds: dict[str, MachineRun]
) -> None:
    pairs = ((rounds[machine.name].memo.posted, machine) for machine in fleet)
    if changes := [(before, now) for before, now in pairs if before != now.status.action]:
        webhook.post(address, changes)
        for _, machine in changes:
            rounds[machine.name].memo.posted = machine.status.action
            rounds[machine.name].save()

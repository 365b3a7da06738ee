"""`ehss fleet`."""

import argparse
import sys
from pathlib import Path

from ehss_observer.api.fleets import night_of, workers_of
from ehss_observer.cli.options import check_distinct, progress
from ehss_observer.cli.streams import fill, outputs, print_result
from ehss_observer.offline.fleet_file import read_fleet
from ehss_observer.report.history_words import printable
from ehss_observer.report.own_outputs import PAGE, check_replaceable
from ehss_observer.verdict.status import NONE

_NEEDS_ACTION = 3


def run(options: argparse.Namespace) -> int:
    fleet, file = read_fleet(options.file), Path(options.file)
    report = options.report or str(file.with_suffix(".html"))
    check_distinct([options.file, *(str(each.history) for each in fleet.machines)], [report])
    check_replaceable(report, PAGE, options.force)
    with progress() as done:
        result = night_of(
            fleet, file.stem, workers_of(options.jobs, options.scheduler), options.webhook, done
        )
    with outputs(report, failures=result.failures) as (page,):
        fill(page, lambda: result.page_at(report))
    for text in result.failures:
        print(f"ehss fleet: {printable(text)}", file=sys.stderr)
    print_result(result, options.json)
    return _NEEDS_ACTION if result.entries[0].status.action != NONE else int(bool(result.failures))

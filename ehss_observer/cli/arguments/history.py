"""The commands for histories and fleets."""

from typing import Any

from ehss_observer.cli.arguments.shared import (
    BENCH,
    COMMISSION,
    SIMULATE_A_LOG,
    count,
    date,
)
from ehss_observer.history.records import REPAIRABLE


def add_history(add: Any) -> None:
    remember = (
        f"{SIMULATE_A_LOG}\n  ehss analyze run.csv {BENCH} --history boom.sqlite --began 2026-03-04"
    )
    summary = "say how each leak grows and when to act, or rank a fleet"
    example = f"{remember}\n  ehss history boom.sqlite --report trend.html"
    history = add("history", "history:show", summary, example, "--json", "--report")
    history.add_argument(
        "files", nargs="*", metavar="FILE", help="one for each axis (default: this user's)"
    )
    history.add_argument(
        "--service-leak", metavar="FLOW", help="the size at which to act, such as '2 L/min'"
    )
    entries = history.add_mutually_exclusive_group()
    entries.add_argument("--list", action="store_true", help="list one file's runs and events")
    for flag, summary in (
        ("--take-back", "stop counting this entry of the list; it stays in the file"),
        ("--put-back", "count an entry again that was taken back"),
    ):
        entries.add_argument(flag, metavar="ENTRY", action="append", help=summary)
    summary = "analyze each machine's new logs, and rank the machines by what to do"
    example = (
        f"{SIMULATE_A_LOG}\n  {COMMISSION}\n"
        f"  ehss calibrate healthy.csv {BENCH} --output axis.yaml\n"
        "  echo 'machines: {press: {config: axis.yaml, logs: run*.csv}}' > fleet.yaml\n"
        "  ehss fleet fleet.yaml"
    )
    fleet = add("fleet", "fleet:run", summary, example, "--json", "--report")
    fleet.add_argument("file", metavar="FILE", help="names each machine's axis file and logs")
    fleet.add_argument("--webhook", metavar="URL", help="post each change there, as JSON")
    fleet.add_argument(
        "--jobs",
        metavar="N",
        type=count,
        default=0,
        help="machines at a time (default: one a core)",
    )
    fleet.add_argument(
        "--scheduler", metavar="ADDRESS", default="", help="analyze on this Dask cluster's workers"
    )
    for name, summary, words in (
        ("acknowledge", "note that the standing alarms are known", "--note 'seal ordered'"),
        ("repair", "note a repair, which ends its alarm and starts a new trend", "--part line_a"),
    ):
        example = f"{remember}\n  ehss {name} boom.sqlite {words}"
        command = add(name, "history:note", summary, example, "--namespace", "--network")
        command.add_argument(
            "file",
            nargs="?",
            metavar="FILE",
            help="the history, or a fleet's file (default: tell the running axis)",
        )
        command.add_argument(
            "machine", nargs="?", metavar="MACHINE", help="its name in that fleet, or NAME/AXIS"
        )
        command.add_argument(
            "--at", metavar="ISO", type=date, help="when (default: now); a date alone is its end"
        )
        command.add_argument("--note", metavar="TEXT", default="", help="kept with it")
    command.add_argument(
        "--part",
        "--path",
        choices=(*REPAIRABLE, "all"),
        metavar="NAME",
        help=f"what was mended: {', '.join(REPAIRABLE)} or all. It must be given while several"
        " alarms stand (default: all)",
    )

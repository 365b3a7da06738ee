"""`ehss history`, and `ehss acknowledge` and `ehss repair` on a file."""

import argparse
import json
import sys
import time
from pathlib import Path
from typing import Any

from ehss_observer.cli.arguments.options import check_distinct
from ehss_observer.cli.logs.future import refuse_future, warn_of_future
from ehss_observer.cli.output.own_outputs import PAGE, check_replaceable
from ehss_observer.cli.output.streams import fill, outputs, raise_any
from ehss_observer.history import listing, words
from ehss_observer.history.forecast import Forecast, forecast_of
from ehss_observer.history.live import default_folder
from ehss_observer.history.records import ACKNOWLEDGED, REPAIRED, Event
from ehss_observer.history.store import Store
from ehss_observer.history.timeline import in_order
from ehss_observer.nodes.starting.history_file import find_history
from ehss_observer.parameters.axis import parse_value
from ehss_observer.support.errors import EhssError, HistoryError

Fleet = list[tuple[str, Forecast | None]]


def show(options: argparse.Namespace) -> int:
    files = list(map(_found, options.files)) or sorted(map(str, default_folder().glob("*.sqlite")))
    if not files:
        raise EhssError(f"There is no history in {default_folder()}. Name a file.")
    if options.list or options.take_back or options.put_back:
        return _entries(options, files)
    limit = options.service_leak and parse_value("monitor.service_leak", options.service_leak)
    check_distinct([*files], [options.report])
    check_replaceable(options.report, PAGE, options.force)
    single = len(options.files) == 1
    failures: list[str] = []
    with outputs(options.report, failures=failures) as (page,):
        fleet = [(files[0], _read(files[0], limit))] if single else _ranked(files, limit)
        fill(page, lambda: _page(fleet, single))
    if options.json:
        entries: Any = [{"file": file, **words.as_json(forecast)} for file, forecast in fleet]
        print(json.dumps(entries[0] if single else {"fleet": entries}, indent=2))
    elif single and (forecast := fleet[0][1]):
        lines = [f"{words.headline(forecast)}.", "", *words.verdict(forecast), ""]
        print(*lines, *words.notes(forecast), sep="\n")
    else:
        _print_table(words.fleet_table(fleet))
    raise_any(failures)
    return int(len(fleet) < len(files))


def _found(file: str) -> str:
    """The file that a monitor would use for this name."""
    found = find_history(named := str(Path(file).absolute()))
    if found.notice:
        print(f"Warning: {found.notice}", file=sys.stderr)
    return file if found.path == named else found.path


def _page(fleet: Fleet, single: bool) -> str:
    from ehss_observer.report.history import fleet_page, history_page

    return history_page(*fleet[0]) if single else fleet_page(fleet)


def _entries(options: argparse.Namespace, files: list[str]) -> int:
    if len(files) > 1 or options.report:
        raise EhssError("--list, --take-back and --put-back take one history, and no --report.")
    names = options.take_back or options.put_back or []
    with Store(files[0]) as store:
        entries = {entry.name: entry for entry in store.entries()}
        if unknown := [name for name in names if name not in entries]:
            raise EhssError(f"{files[0]} has no entry {unknown[0]}. --list gives their names.")
        for name in names:
            store.take_back(name, taken_back := bool(options.take_back))
            entries[name] = entries[name]._replace(taken_back=taken_back)
    shown, now = [entries[name] for name in names or entries], time.time()
    if options.json:
        print(json.dumps({"file": files[0], "entries": listing.entries_json(shown, now)}, indent=2))
    elif names:
        done = "Taken back" if options.take_back else "Put back"
        print(*(f"{done}: {listing.describe_entry(entry)}." for entry in shown), sep="\n")
        print("A monitor that is running learns of it at its next start.")
    else:
        _print_table(listing.entry_table(shown, now))
    return 0


def _read(file: str, limit: float | None) -> Forecast | None:
    with Store(file) as store:
        entries = store.entries()
    warn_of_future(file, entries)
    history = in_order(entries, time.time())
    return forecast_of(history, limit) if history.runs else None


def _ranked(files: list[str], limit: float | None) -> Fleet:
    """One bad file does not hide the rest."""
    fleet: Fleet = []
    for file in files:
        try:
            fleet.append((file, _read(file, limit)))
        except HistoryError as error:
            print(f"ehss history: {error}", file=sys.stderr)
    return sorted(fleet, key=lambda entry: entry[1].urgency() if entry[1] else (2.0,))


def _print_table(rows: list[list[str]]) -> None:
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    for row in rows:
        print(
            "  ".join(cell.ljust(width) for cell, width in zip(row, widths, strict=True)).rstrip()
        )


def note(options: argparse.Namespace) -> None:
    """With no file, the running monitor is told. A monitor also hears of a note in its file."""
    part = getattr(options, "part", None) or ""
    if not options.file:
        if options.note or options.at:
            raise EhssError("--note and --at need the history's file. The monitor's log names it.")
        from ehss_observer.cli.commands.remote import call

        repair = f"note_repair/{part}".rstrip("/")
        return call(options, repair if options.command == "repair" else "acknowledge")
    kind = REPAIRED if options.command == "repair" else ACKNOWLEDGED
    if options.at:
        refuse_future(options.at.first, "--at is")
    with Store(file := _found(options.file)) as store:
        now = time.time()
        # A day's work counts as before its repair, or that morning's leak would undo it.
        when = min(options.at.last, now) if options.at else now
        event = store.note(Event(when, kind, part, options.note), witnessed=when == now)
    print(f"Noted in {Path(file).name}: {words.describe_event(event)}")
    if options.at and options.at.first < options.at.last < now:
        print("All work of that day counts as before it. Give a time of day if some came after.")

"""`ehss history`, and `ehss acknowledge` and `ehss repair` on a file."""

import argparse
import json
import sys
import time
from pathlib import Path
from typing import TextIO

from ehss_observer.api.histories import read_history, service_limit
from ehss_observer.cli.options import check_distinct, progress
from ehss_observer.cli.streams import fill, outputs, print_result, raise_any
from ehss_observer.core.errors import EhssError, HistoryError, warn
from ehss_observer.history.default_file import find_history
from ehss_observer.history.facts import outlook_of
from ehss_observer.history.live import default_folder
from ehss_observer.history.records import ACKNOWLEDGED, REPAIRED, Event
from ehss_observer.history.store import Store
from ehss_observer.history.timeline import refuse_future
from ehss_observer.history.totals import ALL, ends_alarm, unnamed_repair_refusal
from ehss_observer.offline.fleet import history_named, ranked
from ehss_observer.offline.fleet_cylinder import FleetEntry
from ehss_observer.offline.fleet_file import Prices, read_fleet
from ehss_observer.report import history_listing as listing
from ehss_observer.report import history_words as words
from ehss_observer.report import ranking
from ehss_observer.report.fleet_page import fleet_page
from ehss_observer.report.machine_folder import write_machine_pages
from ehss_observer.report.own_outputs import PAGE, check_replaceable
from ehss_observer.report.page import text_table
from ehss_observer.report.part_words import next_parts, part_name, suspect_list
from ehss_observer.verdict.status import Status
from ehss_observer.verdict.status_rules import UNREADABLE_HISTORY, status_of


def show(options: argparse.Namespace) -> int:
    files = list(map(_found, options.files)) or sorted(map(str, default_folder().glob("*.sqlite")))
    if not files:
        raise EhssError(f"There is no history in {default_folder()}. Name a file.")
    if options.list or options.take_back or options.put_back:
        return _entries(options, files)
    limit = service_limit(options.service_leak)
    check_distinct([*files], [options.report])
    check_replaceable(options.report, PAGE, options.force)
    failures: list[str] = []
    with outputs(options.report, failures=failures) as (page,):
        if len(options.files) == 1:
            own = read_history(files[0], service_leak=limit)
            fill(page, own.page)
            print_result(own, options.json)
            unread = False
        else:
            unread = _rank(files, limit, page, options, failures)
    raise_any(failures)
    return int(unread)


def _rank(
    files: list[str],
    limit: float | None,
    page: TextIO | None,
    options: argparse.Namespace,
    failures: list[str],
) -> bool:
    """One bad file hides neither the rest nor itself. Returns whether there was one."""
    fleet, read = [], {}
    with progress() as show:
        for count, file in enumerate(files):
            show(count / len(files))
            try:
                read[file] = read_history(file, service_leak=limit)
                fleet.append(read[file].entry)
            except HistoryError as error:
                print(f"ehss history: {error}", file=sys.stderr)
                status = Status.of([UNREADABLE_HISTORY])
                fleet.append(FleetEntry(Path(file).stem, file, None, status, [str(error)]))
    names = [machine.name for machine in fleet]
    # Every machine may have a "boom", and then only the files tell them apart.
    fleet = ranked([m._replace(name=m.history) if names.count(m.name) > 1 else m for m in fleet])
    if page:
        links = write_machine_pages(
            Path(options.report), fleet, lambda file: read[file].outlook, Prices(), failures
        )
        fill(page, lambda: fleet_page("Histories", fleet, links))
    if options.json:
        entries = [read[machine.history] for machine in fleet if machine.history in read]
        unread = [ranking.entry_json(machine) for machine in fleet if machine.history not in read]
        print(json.dumps({"fleet": entries, "unread": unread}, indent=2))
    else:
        print(*text_table(ranking.table(fleet)), sep="\n")
    return len(read) < len(fleet)


def _found(file: str) -> str:
    """The file that a monitor would use for this name."""
    found = find_history(named := str(Path(file).absolute()))
    if found.notice:
        warn(found.notice)
    return file if found.path == named else found.path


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
        print(*text_table(listing.entry_table(shown, now)), sep="\n")
    return 0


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
    with Store(file := _history_of(options)) as store:
        now = time.time()
        # A day's work counts as before its repair, or that morning's leak would undo it.
        when = min(options.at.last, now) if options.at else now
        if kind == REPAIRED and not part:
            standing = [alarm.kind for alarm in store.standing().alarms]
            if refusal := unnamed_repair_refusal(standing):
                raise EhssError(f"{file}: {refusal}")
        event = Event(when, kind, "" if part == ALL else part, options.note)
        doubt = _doubt(event, store)
        event = store.note(event, witnessed=when == now)
    print(f"Noted in {Path(file).name}: {words.describe_event(event)}")
    if doubt:
        warn(f"{doubt} If that was a slip, undo it with `ehss history`: --list, and --take-back.")
    if options.at and options.at.first < options.at.last < now:
        print("All work of that day counts as before it. Give a time of day if some came after.")


def _history_of(options: argparse.Namespace) -> str:
    is_fleet = Path(options.file).suffix.lower() in (".yaml", ".yml")
    if options.machine is None:
        if is_fleet:
            raise EhssError(f"{options.file} is no history. After a fleet's file, name a machine.")
        return _found(options.file)
    if Path(options.file).suffix == ".sqlite":
        raise EhssError(f"{options.file} is one machine's history, so leave out the name.")
    return str(history_named(read_fleet(options.file), options.machine))


def _doubt(event: Event, store: Store) -> str:
    """Why this repair's part may be the wrong one, as sentences. Empty if nothing says so."""
    if not (part := event.mended_part):
        return ""
    for alarm in store.standing().alarms:
        is_ended = alarm.raised < event.time and ends_alarm(event, alarm)
        if is_ended and alarm.suspects and part not in dict(alarm.suspects):
            facts = outlook_of(store).facts
            absent = facts.absent if facts else ()
            # After a failed repair, the status has other suspects than the alarm.
            shown = status_of(facts).about(alarm.kind)
            suspects = shown.suspects if shown and shown.suspects else alarm.suspects
            changed = shown.changed if shown else ()
            if part in (*dict(suspects), *next_parts(alarm.kind, suspects, changed, absent)):
                continue
            lacks = ", and this machine seems to have none" * (part in absent)
            return (
                f"This ends the alarm, but {part_name(part)} was no suspect{lacks}. The alarm"
                f" named {suspect_list(suspects, changed)}."
            )
    return ""

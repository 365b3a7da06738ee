"""The folder beside a fleet's page, with a page for each machine."""

import hashlib
import re
import time
import unicodedata
import urllib.parse
from collections.abc import Callable, Sequence
from pathlib import Path

from ehss_observer.core.errors import EhssError
from ehss_observer.core.files import atomic_output
from ehss_observer.history.facts import Outlook
from ehss_observer.io.parts.survey import version_of
from ehss_observer.offline.fleet_cylinder import FleetEntry
from ehss_observer.offline.fleet_file import Prices
from ehss_observer.report.machine_page import machine_page
from ehss_observer.report.own_outputs import PAGE, check_replaceable
from ehss_observer.report.page import mark_of

_LONGEST_STEM = 40


def file_name(name: str) -> str:
    """Safe on any system. The digest keeps apart names that differ only in case or in signs.

    >>> file_name("../Presse Süd")
    'presse-sud-920fe026.html'
    """
    plain = unicodedata.normalize("NFKD", name).encode("ascii", "ignore").decode().lower()
    words = "-".join(re.findall("[a-z0-9]+", plain))[:_LONGEST_STEM] or "machine"
    return f"{words}-{_digest(name)[:8]}.html"


def write_machine_pages(
    report: Path,
    fleet: Sequence[FleetEntry],
    read: Callable[[str], Outlook],
    prices: Prices,
    failures: list[str],
) -> dict[str, str]:
    """Returns the links from `report` to the pages that are up to date. `failures` grows."""
    # A pipe or a device has no folder beside it.
    if (report.exists() and not report.is_file()) or not report.parent.is_dir():
        return {}
    folder, links = report.with_name(f"{report.stem}-machines"), {}
    back = _link("..", report.name)
    try:
        folder.mkdir(exist_ok=True)
        marks = {file: mark for file in folder.glob("*.html") if (mark := mark_of(file))}
        for machine in fleet:
            file, mark = folder / file_name(machine.name), _mark(machine, prices, back)
            try:
                if marks.get(file) != mark:
                    check_replaceable(str(file), PAGE, False, "move it")
                    with atomic_output(file) as stream:
                        stream.write(machine_page(machine, read, prices, back, mark))
                marks.pop(file, None)
                links[machine.name] = _link(folder.name, file.name)
            except EhssError as error:
                failures.append(str(error))
        # What is left is out of date. A copy that the user has made has another kind of name.
        for file, mark in marks.items():
            if file.name == mark.partition(" ")[0]:
                file.unlink(missing_ok=True)
    except OSError as error:
        failures.append(f"{folder}: cannot write: {error.strerror}.")
    return links


def _link(folder: str, name: str) -> str:
    return urllib.parse.quote(f"{folder}/{name}", errors="surrogateescape")


def _digest(value: object) -> str:
    return hashlib.sha256(ascii(value).encode()).hexdigest()


def _mark(machine: FleetEntry, prices: Prices, back: str) -> str:
    """Its file's name and all that a page rests on. A forecast is too slow to make each night."""
    cylinders = [
        (each.name, each.status, each.history, version_of(Path(each.history)))
        for each in machine.axes or [machine]
    ]
    # This file's own date stands for the release.
    rest = list(machine.problems), prices, back, time.timezone, version_of(Path(__file__))
    return f"{file_name(machine.name)} {_digest((cylinders, rest))[:24]}"

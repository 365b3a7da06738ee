"""The black box's folder: what its files are called, and which go when it is full."""

import contextlib
import datetime
import os
import re
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import NamedTuple

from ehss_observer.model.estimate import MACHINE_FAULTS
from ehss_observer.model.leaks import PATHS
from ehss_observer.verdict.fault import UNLOCATED, fault_name

STOP = "stop"
KINDS = (*PATHS, UNLOCATED, *MACHINE_FAULTS, STOP)
_RECORDING, _PAGE = ".csv.gz", ".html"
_DATE = "%Y%m%dT%H%M%S.%fZ"
_KIND = "|".join(KINDS)
_OWN = re.compile(rf"ehss-(\d{{8}}T\d{{6}}\.\d{{3}}Z)((?:-(?:{_KIND}))+)\.csv\.gz")
# A file's name has at most 255 bytes.
_MOST_KINDS = 6


class Saved(NamedTuple):
    """`time` is that of its first alarm or stop, in s since 1970. `cause` is for people."""

    time: float
    cause: str
    recording: Path
    page: Path


def cause_of(kinds: Iterable[str]) -> str:
    return ", ".join("safety stop" if kind == STOP else fault_name(kind) for kind in kinds)


def named(folder: Path, time: float, kinds: Sequence[str]) -> Saved:
    """Where a stretch with these `KINDS` of event is saved."""
    date = datetime.datetime.fromtimestamp(time, datetime.timezone.utc).strftime(_DATE)
    stem = "-".join(["ehss", f"{date[:-4]}Z", *kinds[:_MOST_KINDS]])
    return Saved(time, cause_of(kinds), folder / (stem + _RECORDING), folder / (stem + _PAGE))


def saved_in(folder: Path) -> list[Saved]:
    """The newest first, and none if the folder cannot be read. A page may be missing."""
    found = []
    with contextlib.suppress(OSError):
        for match in filter(None, map(_OWN.fullmatch, os.listdir(folder))):
            with contextlib.suppress(ValueError):
                time = datetime.datetime.strptime(match[1], _DATE.replace("Z", "%z")).timestamp()
                found.append(named(folder, time, match[2].split("-")[1:]))
    return sorted(found, reverse=True)

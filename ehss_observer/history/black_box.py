"""The black box's folder: what its files are called, and which go when it is full."""

import contextlib
import datetime
import math
import os
import re
import time
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from ehss_observer.config.axis import Axis
from ehss_observer.core.units import DAY, HOUR
from ehss_observer.history.live import default_file
from ehss_observer.model.estimate import MACHINE_FAULTS
from ehss_observer.model.leaks import PATHS
from ehss_observer.verdict.fault import UNLOCATED, fault_name

STOP, SEVERE = "stop", "severe"
_WORDS = {STOP: "safety stop", SEVERE: "severe leak"}
KINDS = (*PATHS, UNLOCATED, *MACHINE_FAULTS, *_WORDS)
_RECORDING, _PAGE = ".csv.gz", ".html"
_DATE = "%Y%m%dT%H%M%S.%fZ"
_KIND = "|".join(KINDS)
_STEM = rf"ehss-(\d{{8}}T\d{{6}}\.\d{{3}}Z)((?:-(?:{_KIND}))+)"
_OWN = re.compile(rf"{_STEM}\.csv\.gz")
_UNFINISHED = re.compile(rf"\.{_STEM}\.(csv\.gz|html)\.\d+\.part")
# A file's name has at most 255 bytes.
_MOST_KINDS = 6


class Saved(NamedTuple):
    """`time` is that of its first alarm or stop, in s since 1970. `cause` is for people."""

    time: float
    cause: str
    recording: Path
    page: Path


def cause_of(kinds: Sequence[str]) -> str:
    """A leak whose path was named soon after is that path's."""
    named_soon = [UNLOCATED] * any(kind in PATHS for kind in kinds)
    shown = (kind for kind in kinds if kind not in named_soon)
    return "; ".join(_WORDS.get(kind) or fault_name(kind) for kind in shown)


def named(folder: Path, at: float, kinds: Sequence[str]) -> Saved:
    """Where a stretch with these `KINDS` of event is saved."""
    date = datetime.datetime.fromtimestamp(at, datetime.timezone.utc).strftime(_DATE)
    stem = "-".join(["ehss", f"{date[:-4]}Z", *kinds[:_MOST_KINDS]])
    return Saved(at, cause_of(kinds), folder / (stem + _RECORDING), folder / (stem + _PAGE))


def saved_in(folder: Path) -> list[Saved]:
    """The newest first, and none if the folder cannot be read. A page may be missing."""
    found = []
    with contextlib.suppress(OSError):
        for match in filter(None, map(_OWN.fullmatch, os.listdir(folder))):
            with contextlib.suppress(ValueError):
                at = datetime.datetime.strptime(match[1], _DATE.replace("Z", "%z")).timestamp()
                found.append(named(folder, at, match[2].split("-")[1:]))
    return sorted(found, reverse=True)


def folder_for(axis: Axis, namespace: str, base: Path, simulated: bool) -> Path | None:
    """`None` if nothing is to be saved. A relative `black_box.folder` starts from `base`."""
    chosen = axis.black_box.folder
    if chosen == "none" or (not chosen and (simulated or axis.use_sim_time)):
        return None
    if not chosen:
        return default_file(axis, namespace).with_suffix(".black-box")
    own = namespace.rpartition("/")[2] if axis.arm.axes else ""
    return (base / os.path.expanduser(chosen) / own).absolute()


def size_of(saved: Saved) -> int:
    """In bytes."""
    return sum(path.stat().st_size for path in (saved.recording, saved.page) if path.is_file())


def make_room(folder: Path, cap: int, newest: Saved) -> None:
    """Delete stretches until they take at most `cap` bytes: repeats first, and the oldest first.

    `newest` stays, whatever its date, as a clock may have been set back.
    """
    stretches = saved_in(folder)[::-1]
    repeats, used = _repeats(stretches), sum(map(size_of, stretches))
    for saved in sorted(stretches, key=lambda each: each not in repeats):
        if used > cap and saved.recording != newest.recording:
            used -= size_of(saved)
            saved.page.unlink(missing_ok=True)
            saved.recording.unlink(missing_ok=True)


def drop_unfinished(folder: Path) -> None:
    """What a power cut left half written would count against no cap."""
    for path in folder.glob(".ehss-*.part"):
        if _UNFINISHED.fullmatch(path.name) and path.stat().st_mtime < time.time() - HOUR:
            path.unlink()


def _repeats(stretches: list[Saved]) -> set[Saved]:
    """Those whose every cause had already been saved within the day before."""
    last: dict[str, float] = {}
    found = set()
    for saved in stretches:
        kinds = saved.page.stem.split("-")[2:]
        if all(saved.time - last.get(kind, -math.inf) < DAY for kind in kinds):
            found.add(saved)
        last |= dict.fromkeys(kinds, saved.time)
    return found

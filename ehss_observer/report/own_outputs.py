"""Recognises this package's own outputs, which alone may be replaced without asking."""

import gzip
import math
import zlib
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

from ehss_observer.config.calibrated_file import CALIBRATED_HEADING
from ehss_observer.core.errors import EhssError

_HEAD_BYTES = 1 << 14
_ESTIMATE_HEADER = "time,chamber_a,chamber_b,internal,external_a,external_b,valid,"
_LOG_HEADER = "time,valve_command,pressure_a,pressure_b,supply_pressure,position,supply_command"
_EXPORT_START = '{"generator": "ehss_observer", "kind": "controller",'
_PAGE_START = '<!DOCTYPE html><html lang="en"><meta charset="utf-8">'
_PAGE_MARK = '<meta name="generator" content="ehss_observer">'


class Kind(NamedTuple):
    """`recognise` is given the start of a file."""

    name: str
    recognise: Callable[[str], bool]


def _is_simulated(head: str) -> bool:
    """A recording has the same columns, but a clock that jitters. A copy seldom has every digit."""
    header, *lines = head.split("\n")[:-1] or [""]
    if header not in (_LOG_HEADER, f"{_LOG_HEADER},oil_temperature") or len(lines) < 2:
        return False
    cells = [line.split(",")[:7] for line in lines]
    try:
        exact = all(len(row) == 7 and [repr(float(x)) for x in row] == row for row in cells)
        times = [float(row[0]) for row in cells]
    except ValueError:
        return False
    counted = all(math.isclose(t, k * times[1], rel_tol=1e-12) for k, t in enumerate(times))
    # The controller has not yet answered the first sample.
    return exact and counted and cells[0][6] == "nan" and cells[0][1] == "0.0"


ESTIMATES = Kind("a file of estimates", lambda head: head.startswith(_ESTIMATE_HEADER))
SIMULATED_LOG = Kind("a simulated log", _is_simulated)
CALIBRATED_AXIS = Kind("a calibration", lambda head: head.startswith(CALIBRATED_HEADING))
CONTROLLER_EXPORT = Kind("a controller's export", lambda head: head.startswith(_EXPORT_START))
PAGE = Kind("a report", lambda head: head.startswith(_PAGE_START) and _PAGE_MARK in head)


def check_replaceable(path: str | None, kind: Kind, force: bool, how: str = "add --force") -> None:
    """An empty file, a pipe and a device hold nothing that could be lost."""
    if path and not force and (head := _head(Path(path))) and not kind.recognise(head):
        raise EhssError(
            f"{path} exists, and is not {kind.name} that ehss wrote."
            f" Choose another name, or {how} to replace it."
        )


def _head(path: Path) -> str:
    try:
        if not path.is_file():
            return ""
        with open(path, "rb") as stream:
            data = stream.read(_HEAD_BYTES)
        if data.startswith(b"\x1f\x8b"):
            with gzip.open(path) as unpacked:
                data = unpacked.read(_HEAD_BYTES)
    except (EOFError, zlib.error, gzip.BadGzipFile):
        return "damaged"
    except OSError as error:
        raise EhssError(f"{path}: cannot write: {error.strerror}.") from None
    return data.decode(errors="replace")

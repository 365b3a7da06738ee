"""What the functions take, a log and an axis or its file, and what they return."""

import itertools
import os
import warnings
from collections.abc import Callable, Iterator, Mapping
from pathlib import Path
from typing import Any

import numpy as np

from ehss_observer.config.axis import Axis
from ehss_observer.config.loading import load_axis
from ehss_observer.io.reader import open_source, read_blocks
from ehss_observer.io.table import Source
from ehss_observer.model.sample import SUPPLY_PRESSURE

AxisOrFile = Axis | str | os.PathLike[str]
# Gives a log's blocks. The commands put a progress bar and more checks into theirs.
Reader = Callable[[Source], Iterator[np.ndarray]]


def axis_of(given: AxisOrFile) -> Axis:
    return given if isinstance(given, Axis) else load_axis(Path(given))


def name_of(axis: Axis, namespace: str = "", file: AxisOrFile | None = None) -> str:
    """What pages and JSON call the cylinder."""
    stem = Path(file).stem if file and not isinstance(file, Axis) else ""
    joint = axis.joint.name if axis.arm.axes else ""
    return axis.monitor.machine or namespace.strip("/") or joint or stem or axis.joint.name


def source_of(
    log: Any, axis: Axis, given: AxisOrFile, columns: Mapping[str, str] | None, rate: float
) -> Source:
    """A `Source` is taken as it is. A database that an axis file names lies beside that file."""
    if isinstance(log, Source):
        return log
    dbc = (
        Path(given).parent / axis.log.dbc if axis.log.dbc and not isinstance(given, Axis) else None
    )
    return open_source(log, axis, columns or {}, rate=rate, dbc=dbc)


def read_with_warnings(source: Source) -> Iterator[np.ndarray]:
    yield from read_blocks(source)
    for hint in source.hints:
        warnings.warn(hint, stacklevel=2)


def as_sensed(
    axis: Axis, source: Source, blocks: Iterator[np.ndarray]
) -> tuple[Axis, Iterator[np.ndarray]]:
    """A constant that is given for the supply pressure is no measurement. Looks at one block."""
    choice = source.choices.get("supply_pressure")
    if not choice or choice.constant is None:
        return axis, blocks
    # In a log with no header, the number may be a column's.
    first = next(blocks)
    if not np.ptp(first[:, SUPPLY_PRESSURE]):
        axis = axis.replace({"supply.measured": False})
    return axis, itertools.chain([first], blocks)


class Result(dict[str, Any]):
    """The figures that `--json` prints. As a string it is the text that the command prints."""

    def __init__(self, figures: dict[str, Any], lines: list[str]) -> None:
        super().__init__(figures)
        self.lines = lines

    def __str__(self) -> str:
        return "\n".join(self.lines)

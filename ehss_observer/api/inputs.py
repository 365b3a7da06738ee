"""What the functions take, a log and an axis or its file, and what they return."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from ehss_observer.config.axis import Axis
from ehss_observer.config.loading import load_axis
from ehss_observer.core.errors import EhssError
from ehss_observer.core.files import atomic_output
from ehss_observer.io.reader import open_source
from ehss_observer.io.table import Source
from ehss_observer.report.own_outputs import PAGE, check_replaceable

AxisOrFile = Axis | str | os.PathLike[str]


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


class Result(dict[str, Any]):
    """The figures that `--json` prints. As a string it is the text that the command prints."""

    def __init__(self, figures: dict[str, Any], lines: list[str]) -> None:
        super().__init__(figures)
        self.lines = lines

    def __str__(self) -> str:
        return "\n".join(self.lines)

    def page(self) -> str:
        """The HTML that `--report` writes."""
        raise EhssError("This result has no page.")

    def page_at(self, path: str | os.PathLike[str]) -> str:
        """The page as it is saved under this name."""
        return self.page()

    def save_page(self, path: str | os.PathLike[str], *, force: bool = False) -> None:
        """Raises `EhssError` for a file that is no earlier page, unless `force` is given."""
        check_replaceable(os.fspath(path), PAGE, force, "give force=True")
        with atomic_output(os.fspath(path)) as file:
            file.write(self.page_at(path))

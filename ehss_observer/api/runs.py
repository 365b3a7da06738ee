"""The verdict on one run."""

import datetime
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from ehss_observer.api.inputs import (
    AxisOrFile,
    Reader,
    Result,
    as_sensed,
    axis_of,
    name_of,
    read_with_warnings,
    source_of,
)
from ehss_observer.io.estimate_writer import EstimateTable, EstimateWriter
from ehss_observer.io.formats.timing import states_zone
from ehss_observer.io.table import Source
from ehss_observer.report.fault_words import DATES
from ehss_observer.report.run_words import Analysis
from ehss_observer.report.status_words import as_json, summary
from ehss_observer.verdict.status import Status


class RunResult(Result):
    """`estimates` has the columns of `--output` as arrays: `pandas.DataFrame(result.estimates)`."""

    def __init__(
        self, analysis: Analysis, name: str, notes: Sequence[str], figures: dict[str, Any]
    ) -> None:
        lines = [*analysis.verdict(), "", *analysis.notes(), *notes]
        super().__init__({"name": name} | analysis.as_json() | figures, lines)
        self.estimates: dict[str, np.ndarray] = {}
        self._all_clear = analysis.all_clear()

    def restate(self, status: Status) -> None:
        """With what more than this run gives."""
        self.update(as_json(status))
        self.lines[0] = summary(status, self._all_clear)


def analyze(
    log: Any,
    axis: AxisOrFile,
    *,
    columns: Mapping[str, str] | None = None,
    rate: float = 0.0,
    estimates: bool = True,
) -> RunResult:
    """What `ehss analyze` finds in a file, one run's files, a DataFrame or a mapping of arrays.

    `columns` and `rate` are as `--column` and `--rate`. The `estimates` take 128 bytes a sample.
    """
    own, table = axis_of(axis), EstimateTable() if estimates else None
    source = source_of(log, own, axis, columns, rate)
    result = result_of(
        run_through(source, read_with_warnings, table), source, name_of(own, file=axis)
    )
    result.estimates = table.columns() if table else {}
    return result


def run_through(
    source: Source,
    read: Reader,
    writer: EstimateWriter | EstimateTable | None = None,
    traced: bool = False,
    aggregated: bool = False,
) -> Analysis:
    """Observer and monitor over a whole log. The last three are as for `Analysis`."""
    assert source.axis
    axis, blocks = as_sensed(source.axis, source, read(source))
    analysis = Analysis(axis, writer, traced, aggregated)
    for values in blocks:
        analysis.run_block(values)
    analysis.tally, analysis.epoch = source.tally, _epoch(source, analysis.start)
    return analysis


def result_of(
    analysis: Analysis, source: Source, name: str, assumed: Sequence[str] = ()
) -> RunResult:
    """`assumed` may say that the axis was not the user's."""
    began = [f"Times count from {source.began}."] if source.began else []
    figures = {"began": source.began or None, "assumed_axis": next(iter(assumed), None)}
    return RunResult(analysis, name, [*began, *assumed], figures)


def _epoch(source: Source, start: float) -> float | None:
    """The log's time zero in s since 1970, if it has a date of its own."""
    if not DATES[0] < (date := source.origin + start) < DATES[1]:
        return None
    if source.began and not states_zone(source.began):
        # A logger's clock with no zone shows local time, which the reader took for UTC.
        shown = datetime.datetime.fromtimestamp(date, datetime.timezone.utc)
        date = shown.replace(tzinfo=None).timestamp()
    return date - start

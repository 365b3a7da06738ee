"""The verdict on one run."""

import datetime
import os
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from ehss_observer.api.inputs import AxisOrFile, Result, axis_of, name_of, source_of
from ehss_observer.core.errors import EhssError
from ehss_observer.history.timeline import moment, refuse_future
from ehss_observer.io.estimate_writer import EstimateTable, EstimateWriter
from ehss_observer.io.table import Source
from ehss_observer.io.window import Time, Window, window_of
from ehss_observer.offline.analysis import Analysis, Reader, read_with_warnings, run_through
from ehss_observer.offline.filing.one_log import add_to_history
from ehss_observer.report.page_names import from_logs, machine_title
from ehss_observer.report.run_page import run_page
from ehss_observer.report.run_words import run_all_clear, run_json, run_notes, run_verdict
from ehss_observer.report.status_words import alarm_size, as_json, summary
from ehss_observer.report.work_order import confirmations
from ehss_observer.verdict.facts import Facts
from ehss_observer.verdict.status import Status
from ehss_observer.verdict.status_rules import status_of


class RunResult(Result):
    """`estimates` has the columns of `--output` as arrays: `pandas.DataFrame(result.estimates)`."""

    def __init__(
        self, analysis: Analysis, name: str, notes: Sequence[str], figures: dict[str, Any]
    ) -> None:
        verdict, tests = run_verdict(analysis), confirmations(analysis.facts(), analysis.status())
        lines = [*verdict, *tests, "", *run_notes(analysis), *notes]
        self._tests = slice(len(verdict), len(verdict) + len(tests))
        super().__init__({"name": name} | run_json(analysis) | figures, lines)
        self.estimates: dict[str, np.ndarray] = {}
        self._is_foreign, self._is_dated = analysis.is_foreign, analysis.epoch is not None
        self._facts: Facts | None = None
        self._sizes = _sizes(analysis.status(), analysis.facts())
        self._all_clear, self._page = run_all_clear(analysis), ""

    def add_to(self, history: str, source: Source, began: float | None) -> None:
        """The history knows more than its latest log, such as a repair, so it gives the status."""
        if self._is_foreign:
            told = f"It is not added to the history {history}, as its signals do not fit the axis."
            return self.lines.append(told)
        told, facts = add_to_history(source, history, began, self._is_dated)
        self.lines.append(told)
        if facts:
            self._facts, status = facts, status_of(facts, facts.end)
            self.update(as_json(status))
            self.lines[0] = summary(status, self._all_clear)
            for kind, size in _sizes(status, facts).items():
                # The history sums up the run's readings, and the page and the status give that.
                if own := self._sizes.get(kind):
                    self.lines[:] = [line.replace(own, size) for line in self.lines]
            self.lines[self._tests] = confirmations(facts, status)

    def draw(self, analysis: Analysis, source: Source) -> str:
        """Makes the page at once, so that the result need not hold on to the analysis."""
        origin = from_logs([path.name for path in source.parts or [source.path]])
        origin = origin if source.table is None else "From a table."
        title = machine_title(analysis.axis, source.namespace)
        self._page = run_page(analysis, title, origin, self._facts)
        return self._page

    def page(self) -> str:
        if not self._page:
            raise EhssError("The page needs the estimates. Analyze the log with estimates=True.")
        return self._page


def _sizes(status: Status, facts: Facts) -> dict[str, str]:
    """Of each leak on a path, in words."""
    leaks = (each for each in status.alarms if each.size and each.kind in facts.paths)
    return {each.kind: alarm_size(each, facts.limits.reference_pressure) for each in leaks}


def analyze(
    log: Any,
    axis: AxisOrFile,
    *,
    columns: Mapping[str, str] | None = None,
    rate: float = 0.0,
    estimates: bool = True,
    history: str | os.PathLike[str] | None = None,
    began: datetime.datetime | str | None = None,
    start: Time = None,
    end: Time = None,
) -> RunResult:
    """What `ehss analyze` finds in a file, one run's files, a DataFrame or a mapping of arrays.

    The keywords are as the command's flags; `start` and `end` are `--from` and `--to`.
    The `estimates` take 128 bytes a sample.
    """
    window = checked_window(start, end, bool(history))
    if began and not (history or window):
        raise EhssError("`began` dates the log for a history or a window. Give `history` too.")
    if date := moment(str(began)).first if began else None:
        refuse_future(date, "`began` is")
    own, table = axis_of(axis), EstimateTable() if estimates else None
    source, name = source_of(log, own, axis, columns, rate), name_of(own, file=axis)
    result, analysis = judge(source, read_with_warnings, name, table, estimates, date, window)
    if history:
        result.add_to(os.fspath(history), source, date)
    if table:
        result.estimates = table.columns()
        result.draw(analysis, source)
    return result


def checked_window(start: Time, end: Time, has_history: bool) -> Window | None:
    if (window := window_of(start, end)) and has_history:
        raise EhssError(
            "A history takes only whole logs, as a part may hide a leak. Leave out the window or"
            " the history."
        )
    return window


def judge(
    source: Source,
    read: Reader,
    name: str,
    writer: EstimateWriter | EstimateTable | None,
    drawn: bool,
    began: float | None,
    window: Window | None = None,
) -> tuple[RunResult, Analysis]:
    """The result can then be `drawn`. `began` is in s since 1970."""
    analysis = run_through(source, read, writer, drawn, window and window._replace(began=began))
    notes = [f"Times count from {source.began}."] if source.began else []
    result = RunResult(analysis, name, notes, {"began": source.began or None})
    if began and not window:
        analysis.epoch = began - analysis.start
    return result, analysis

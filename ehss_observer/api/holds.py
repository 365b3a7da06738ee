"""The hold test of a parked cylinder."""

import datetime
import math
import os
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from ehss_observer.api.inputs import AxisOrFile, Result, axis_of, name_of, source_of
from ehss_observer.config.axis import Axis
from ehss_observer.core.errors import EhssError, HistoryError
from ehss_observer.history.records import Setup
from ehss_observer.history.store import Store
from ehss_observer.history.timeline import clock_time, moment, refuse_future
from ehss_observer.io.log_date import log_epoch
from ehss_observer.io.reader import temperatures_of
from ehss_observer.io.table import Source
from ehss_observer.model.sample import TIME
from ehss_observer.offline.analysis import read_with_warnings
from ehss_observer.report.fault_words import twin_caveat
from ehss_observer.report.hold_record import hold_page, record, suspect_lines
from ehss_observer.report.hold_words import hold_json, hold_lines, instructions
from ehss_observer.verdict.hold_test.evidence import Hold
from ehss_observer.verdict.hold_test.limit import USUAL_TIME, Limit, read_temperature
from ehss_observer.verdict.hold_test.seconds import Readings, Seconds
from ehss_observer.verdict.hold_test.verdict import UNDECIDED, judge


class HoldResult(Result):
    """`origin` names its logs. It `ended` on that date in s since 1970, or NaN if none is known."""

    def __init__(
        self, readings: Readings, steps: np.ndarray, axis: Axis, limit: Limit, name: str
    ) -> None:
        self._test = test = judge(readings, steps, axis, limit)
        self._axis, self._name, self._hold = axis, name, Hold.of(test, readings, axis)
        self._notes = [*suspect_lines(self._hold, axis), *twin_caveat(axis)]
        self.origin, self.ended = "from the running axis", math.nan
        super().__init__(hold_json(test), [*hold_lines(test), *self._notes])

    def add_to(self, history: str, witnessed: bool = False) -> None:
        """A `witnessed` hold has only just ended."""
        if not self._hold:
            told = [f"It is not added to the history {history}, as it is undecided."]
        elif math.isnan(self.ended):
            raise HistoryError(
                "The log has no date, so a history cannot tell whether the hold came after a"
                " repair. Give its start with --began, or `began` in Python."
            )
        else:
            refuse_future(self.ended, "The hold would end at")
            with Store(history) as store:
                told = record(store, self._axis, self._test, self._hold, self.ended, witnessed)
        self._notes += told
        self.lines += told

    def page(self) -> str:
        ended = "" if math.isnan(self.ended) else f" The hold ended at {clock_time(self.ended)}."
        return hold_page(self._name, self._test, f"{self.origin}.{ended}", self._notes)


def hold_test(
    log: Any,
    axis: AxisOrFile,
    *,
    limit: str = "50 mL/min",
    oil_temperature: float | str | None = None,
    columns: Mapping[str, str] | None = None,
    rate: float = 0.0,
    history: str | os.PathLike[str] | None = None,
    began: datetime.datetime | str | None = None,
) -> Result:
    """What `ehss hold` says of the latest hold in a log. The keywords are as its flags."""
    own, most, oil = axis_of(axis), Limit.parse(str(limit)), math.nan
    if oil_temperature is not None:
        oil = read_temperature(str(oil_temperature), "oil_temperature")
    if began and not history:
        raise EhssError("`began` dates the log in a history. Give `history` too.")
    if history:
        check_history(os.fspath(history), own)
    start = moment(str(began)).first if began else None
    unmeasured, constant = without_supply(own)
    source = source_of(
        log, unmeasured, axis, {**(columns or {}), "supply_pressure": constant}, rate
    )
    blocks, name = read_with_warnings(source), name_of(own, file=axis)
    result = judge_log(source, blocks, own, most, oil, name, start)
    if history:
        result.add_to(os.fspath(history))
    return result


def check_history(history: str, axis: Axis) -> None:
    """A hold counts only beside a run, so a new file can only be a slip in the name."""
    if not os.path.exists(history):
        raise HistoryError(
            f"There is no history {history}. Check the name, or test without a history."
        )
    with Store(history) as store:
        store.check_cylinder(Setup.of(axis))


def without_supply(axis: Axis) -> tuple[Axis, str]:
    """The axis and the supply's column to read a hold by. With the engine off it fits no unit."""
    return axis.replace({"supply.measured": False}), f"{axis.supply.pressure:.0f}:Pa"


def judge_log(
    source: Source,
    blocks: Iterable[np.ndarray],
    axis: Axis,
    limit: Limit,
    oil: float,
    name: str,
    began: float | None,
) -> HoldResult:
    """`oil` is the oil's temperature in °C, or NaN to take the log's. `began` is its date."""
    seconds, first = Seconds(axis), math.inf
    for block in blocks:
        first = float(np.fmin.reduce(block[:, TIME], initial=first))
        seconds.add(block, (temperatures_of(block) or oil) if math.isnan(oil) else oil)
    hold = seconds.latest_hold()
    result = HoldResult(hold, seconds.steps, axis, limit, name)
    files = ", ".join(file.name for file in source.parts or [source.path])
    result.origin = f"from {files if source.table is None else 'a table'}"
    if hold.duration:
        result.ended = log_epoch(source, first, began) + float(hold.time[-1])
    if (count := len(seconds.fit_holds())) > 1:
        result.lines.insert(
            2,
            f"That is the latest of {count} rests that are long enough to judge. It ends"
            f" {seconds.end - hold.time[-1]:.0f} s before the log does.",
        )
    if result["result"] == UNDECIDED:
        result.lines += ["", "To record a hold:", *instructions(USUAL_TIME, limit.temperature)]
    return result

"""The hold test of a parked cylinder."""

import math
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from ehss_observer.api.inputs import AxisOrFile, Result, axis_of, source_of
from ehss_observer.config.axis import Axis
from ehss_observer.io.reader import temperatures_of
from ehss_observer.offline.analysis import read_with_warnings
from ehss_observer.report.fault_words import twin_caveat
from ehss_observer.report.hold_words import hold_json, hold_lines, instructions
from ehss_observer.verdict.hold_test.limit import Limit, read_temperature
from ehss_observer.verdict.hold_test.seconds import Seconds
from ehss_observer.verdict.hold_test.verdict import UNDECIDED, HoldTest, judge

# In s: the usual length of a test.
_USUAL_TIME = 300.0


def hold_test(
    log: Any,
    axis: AxisOrFile,
    *,
    limit: str = "50 mL/min",
    oil_temperature: float | str | None = None,
    columns: Mapping[str, str] | None = None,
    rate: float = 0.0,
) -> Result:
    """What `ehss hold` says of the latest hold in a log. The keywords are as its flags."""
    own, most, oil = axis_of(axis), Limit.parse(str(limit)), math.nan
    if oil_temperature is not None:
        oil = read_temperature(str(oil_temperature), "oil_temperature")
    unmeasured, constant = without_supply(own)
    source = source_of(
        log, unmeasured, axis, {**(columns or {}), "supply_pressure": constant}, rate
    )
    return judge_log(read_with_warnings(source), own, most, oil)


def without_supply(axis: Axis) -> tuple[Axis, str]:
    """The axis and the supply's column to read a hold by. With the engine off it fits no unit."""
    return axis.replace({"supply.measured": False}), f"{axis.supply.pressure:.0f}:Pa"


def judge_log(blocks: Iterable[np.ndarray], axis: Axis, limit: Limit, oil: float) -> Result:
    """`oil` is the oil's temperature in °C, or NaN to take the log's."""
    seconds = Seconds(axis)
    for block in blocks:
        seconds.add(block, (temperatures_of(block) or oil) if math.isnan(oil) else oil)
    hold = seconds.latest_hold()
    result = result_of(judge(hold, seconds.steps, axis, limit), axis)
    if (count := len(seconds.fit_holds())) > 1:
        result.lines.insert(
            2,
            f"That is the latest of {count} rests that are long enough to judge. It ends"
            f" {seconds.end - hold.time[-1]:.0f} s before the log does.",
        )
    if result["result"] == UNDECIDED:
        result.lines += ["", "To record a hold:", *instructions(_USUAL_TIME, limit.temperature)]
    return result


def result_of(test: HoldTest, axis: Axis) -> Result:
    return Result(hold_json(test), [*hold_lines(test), *twin_caveat(axis)])

"""`ehss hold`."""

import argparse
import contextlib
import math
import sys
import time

from ehss_observer.api.holds import HoldResult, check_history, judge_log, without_supply
from ehss_observer.api.inputs import name_of
from ehss_observer.cli.options import (
    blocks_with_progress,
    check_distinct,
    chosen_config,
    chosen_log,
)
from ehss_observer.cli.streams import fill, outputs, print_result
from ehss_observer.config.axis import Axis
from ehss_observer.core.errors import EhssError, HistoryError
from ehss_observer.report.hold_words import LOWER_THE_LOAD, hold_lines, instructions
from ehss_observer.report.own_outputs import PAGE, check_replaceable
from ehss_observer.verdict.hold_test.limit import Limit, read_temperature
from ehss_observer.verdict.hold_test.seconds import Readings, Seconds
from ehss_observer.verdict.hold_test.verdict import FAIL, PASS, judge, why_no_hold

_STATUS, _UNDECIDED_STATUS = {PASS: 0, FAIL: 3}, 4
# In s: how often a live test says how it stands.
_PROGRESS_TIME = 15.0


def run(options: argparse.Namespace) -> int:
    config = chosen_config(options)
    axis = config.whole_axis(options.namespace)
    if options.began and not (options.logs and options.history):
        raise EhssError("--began dates a log in a history. Give a log and --history too.")
    check_distinct([options.config, *options.logs], [options.report, options.history])
    check_replaceable(options.report, PAGE, options.force)
    limit, oil = Limit.parse(options.limit), math.nan
    if options.oil_temperature is not None:
        oil = read_temperature(options.oil_temperature, "--oil-temperature")
    # These must show before the five minutes, not after.
    if options.history:
        check_history(options.history, axis)
    if not options.logs and (why := why_no_hold(axis)):
        raise EhssError(f"{why} If that is not this machine's valve, check --config.")
    name, failure = name_of(axis, options.namespace, config.source), None
    with outputs(options.report) as (page,):
        result = _test(options, axis, limit, oil, name)
        try:
            if options.history:
                is_now = not options.logs and time.time() - result.ended < _PROGRESS_TIME
                result.add_to(options.history, witnessed=is_now)
        except HistoryError as error:
            failure = error
        fill(page, result.page)
        print_result(result, options.json)
    if failure:
        raise failure
    return _STATUS.get(result["result"], _UNDECIDED_STATUS)


def _test(
    options: argparse.Namespace, axis: Axis, limit: Limit, oil: float, name: str
) -> HoldResult:
    if options.logs:
        unmeasured, constant = without_supply(axis)
        options.column = [*options.column, f"supply_pressure={constant}"]
        source = chosen_log(options, options.logs, unmeasured)
        began = options.began and options.began.first
        return judge_log(source, blocks_with_progress(source), axis, limit, oil, name, began)
    hold = _guide(options, axis, seconds := Seconds(axis), limit, oil)
    _say(LOWER_THE_LOAD)
    result = HoldResult(hold, seconds.steps, axis, limit, name)
    if hold.duration:
        result.ended = time.time() - (seconds.end - float(hold.time[-1]))
    return result


def _guide(
    options: argparse.Namespace, axis: Axis, seconds: Seconds, limit: Limit, oil: float
) -> Readings:
    """Until the piston has rested for long enough. Ctrl-C ends the test with what there is.

    `oil` is the oil's temperature in °C, or NaN.
    """
    # Only now, as a test from a log needs no ROS.
    from ehss_observer.ros.runtime.arguments import check_namespace
    from ehss_observer.ros.runtime.context import ros_context, stay_on_this_host

    check_namespace(options.namespace)
    if not options.network:
        stay_on_this_host()
    told = 0.0
    with ros_context([]), contextlib.suppress(KeyboardInterrupt):
        from ehss_observer.ros.clients.samples import live_blocks

        _say(*instructions(options.duration, limit.temperature))
        if math.isnan(oil):
            _say("With no thermometer and no --oil-temperature, the test will hardly pass.")
        _say("If these nodes drive the axis, run `ehss stop`: a controller hides the drift.")
        _say("The test begins once the piston rests.")
        with contextlib.closing(live_blocks(options.namespace)) as blocks:
            for block, measured, _ in blocks:
                seconds.add(block, measured if math.isnan(oil) else oil)
                hold = seconds.present_hold()
                if hold.duration >= options.duration:
                    return hold
                if hold.duration < told:
                    told = 0.0
                    _say("The piston has moved, so the test begins again.")
                elif hold.duration >= told + _PROGRESS_TIME:
                    told = hold.duration
                    figures = hold_lines(judge(hold, seconds.steps, axis, limit))[1:3]
                    _say(" ".join([f"{options.duration - told:.0f} s to go.", *figures]))
    return seconds.latest_hold()


def _say(*lines: str) -> None:
    print(*lines, sep="\n", file=sys.stderr, flush=True)

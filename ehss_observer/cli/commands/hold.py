"""`ehss hold`."""

import argparse
import contextlib
import json
import math
import sys

from ehss_observer.cli.assumed_bench import bench_notice
from ehss_observer.cli.options import blocks_with_progress, chosen_config, chosen_log
from ehss_observer.config.axis import Axis
from ehss_observer.io.reader import temperatures_of
from ehss_observer.io.table import Source
from ehss_observer.report.fault_words import twin_caveat
from ehss_observer.verdict.hold_test.limit import Limit, read_temperature
from ehss_observer.verdict.hold_test.seconds import Readings, Seconds
from ehss_observer.verdict.hold_test.steps import LOWER_THE_LOAD, instructions
from ehss_observer.verdict.hold_test.verdict import FAIL, PASS, judge

_STATUS, _UNDECIDED_STATUS = {PASS: 0, FAIL: 3}, 4
# In s: the usual length of a test, and how often a live one says how it stands.
_USUAL_TIME, _PROGRESS_TIME = 300.0, 15.0


def run(options: argparse.Namespace) -> int:
    axis, limit = chosen_config(options).whole_axis(options.namespace), Limit.parse(options.limit)
    seconds, oil = Seconds(axis), math.nan
    if options.oil_temperature is not None:
        oil = read_temperature(options.oil_temperature, "--oil-temperature")
    if options.logs:
        for block in blocks_with_progress(_log(options, axis)):
            seconds.add(block, (temperatures_of(block) or oil) if math.isnan(oil) else oil)
        hold = seconds.longest_hold()
    else:
        hold = _guide(options, axis, seconds, limit, oil)
        _say(LOWER_THE_LOAD)
    test = judge(hold, seconds.steps, axis, limit)
    lines = [*test.lines(), *twin_caveat(axis)]
    if options.logs and test.result not in _STATUS:
        lines += ["", "To record a hold:", *instructions(_USUAL_TIME, limit.temperature)]
    lines += bench_notice(options, axis)
    print(json.dumps(test.as_json(), indent=2) if options.json else "\n".join(lines))
    return _STATUS.get(test.result, _UNDECIDED_STATUS)


def _log(options: argparse.Namespace, axis: Axis) -> Source:
    """Without the supply: no hold needs it, and with the engine stopped it fits no unit."""
    unread = f"supply_pressure={axis.supply.pressure:.0f}:Pa"
    own = argparse.Namespace(**vars(options) | {"column": [*options.column, unread]})
    return chosen_log(own, options.logs, axis.replace({"supply.measured": False}))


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
            for block, measured in blocks:
                seconds.add(block, measured if math.isnan(oil) else oil)
                hold = seconds.present_hold()
                if hold.duration >= options.duration:
                    return hold
                if hold.duration < told:
                    told = 0.0
                    _say("The piston has moved, so the test begins again.")
                elif hold.duration >= told + _PROGRESS_TIME:
                    told = hold.duration
                    figures = judge(hold, seconds.steps, axis, limit).lines()[1:3]
                    _say(" ".join([f"{options.duration - told:.0f} s to go.", *figures]))
    return seconds.longest_hold()


def _say(*lines: str) -> None:
    print(*lines, sep="\n", file=sys.stderr, flush=True)

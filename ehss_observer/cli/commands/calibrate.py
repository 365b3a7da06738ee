"""`ehss calibrate`."""

import argparse
import contextlib
import sys
from typing import NamedTuple

from ehss_observer.calibration.calibrate import Result, calibrate_logs
from ehss_observer.cli.arguments.options import (
    as_sensed,
    blocks_with_progress,
    check_distinct,
    check_outputs,
    chosen_config,
    chosen_log,
)
from ehss_observer.cli.logs.arm import Task, axis_name, axis_tasks, sharing_logs
from ehss_observer.cli.logs.assumed_bench import bench_notice, fitting_blocks
from ehss_observer.cli.output.own_outputs import CALIBRATED_AXIS
from ehss_observer.cli.output.streams import fill, outputs, raise_any
from ehss_observer.parameters.config import is_whole_arm
from ehss_observer.parameters.files.calibrated import CALIBRATED_HEADING, with_calibrations
from ehss_observer.parameters.files.yaml_file import format_sections
from ehss_observer.report import calibration as findings
from ehss_observer.support.errors import CalibrationError, EhssError

_HEADING = f"{CALIBRATED_HEADING}: the parameters that it was given, and what it fitted.\n"


class _Calibrated(NamedTuple):
    """`label` begins each line about an arm's axis."""

    name: str
    label: str
    result: Result
    verdict: list[str]


def run(options: argparse.Namespace) -> None:
    """An arm's axis that cannot be calibrated stays as it was, and the others are written."""
    config = chosen_config(options)
    is_arm = is_whole_arm(config, options.namespace)
    if is_arm:
        tasks = axis_tasks(options, config, ["report"])
    else:
        tasks = [(options, config.whole_axis(options.namespace))]
    reports = [each.report for each, _ in tasks]
    check_distinct([*options.logs, options.config], [options.output, *reports])
    for task in tasks:
        check_outputs(task[0], CALIBRATED_AXIS)
    unwritten: list[str] = []
    failures: list[str] = []
    with (
        outputs(options.output, failures=unwritten) as (file,),
        sharing_logs(tasks) if is_arm else contextlib.nullcontext(),
    ):
        # With nowhere to put it, a fit is not worth the wait.
        raise_any(unwritten)
        done = []
        for task in tasks:
            label = f"{axis_name(task[0])}: " if is_arm else ""
            try:
                done.append(_calibrate(task, label, failures))
            except EhssError as error:
                failures.append(f"{label}{error}")
        if not done:
            raise_any(failures)
        assert file
        file.write(_HEADING + "".join(f"# {x.label}{line}\n" for x in done for line in x.verdict))
        values = {each.name: each.result.values for each in done}
        file.write(format_sections(with_calibrations(config, values)))
    for each in done:
        _print(each)
    if not unwritten:
        print(f"Written to {options.output}.")
    for each in done:
        for warning in each.result.warnings:
            print(f"Warning: {each.label}{warning}", file=sys.stderr)
    raise_any(unwritten + failures)


def _calibrate(task: Task, label: str, undrawn: list[str]) -> _Calibrated:
    options, axis = task
    sources = [chosen_log(options, path, axis) for path in options.logs]
    assumed = bench_notice(options, axis)
    logs = [fitting_blocks(options, axis, blocks_with_progress(source)) for source in sources]
    with outputs(options.report, failures=undrawn) as (page,):
        axis, logs[0] = as_sensed(axis, sources[0], logs[0])
        try:
            result = calibrate_logs((logs.pop(0) for _ in sources), axis)
        except CalibrationError as error:
            paths = " with ".join(str(source.path) for source in sources)
            problem = f"{paths} cannot calibrate the axis: {error}"
            raise CalibrationError(" ".join([problem, *assumed])) from None
        verdict = [*findings.verdict(result), *assumed]
        fill(page, lambda: _page(result, verdict, [source.path.name for source in sources]))
    return _Calibrated(axis_name(options), label, result, verdict)


def _print(calibrated: _Calibrated) -> None:
    if calibrated.label:
        print(calibrated.label.rstrip())
    for name, given, fitted in findings.comparison(calibrated.result):
        print(f"{name:42}{given:>11}{fitted:>11}")
    print("", *calibrated.verdict, *[""] * bool(calibrated.label), sep="\n")


def _page(result: Result, verdict: list[str], logs: list[str]) -> str:
    from ehss_observer.report.page import render

    return render(
        "Calibrated, with a warning" if result.warnings else "Calibrated",
        bool(result.warnings),
        [*result.warnings, *verdict],
        [f"From the log {name}." for name in logs],
        findings.figures(result),
        findings.comparison(result),
    )

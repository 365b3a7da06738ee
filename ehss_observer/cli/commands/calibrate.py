"""`ehss calibrate`."""

import argparse
import contextlib
from typing import NamedTuple

from ehss_observer.api.calibrations import HEADING, CalibrationResult, fit_to
from ehss_observer.api.inputs import name_of
from ehss_observer.cli.arm_tasks import Task, axis_name, axis_tasks, sharing_logs
from ehss_observer.cli.options import (
    blocks_with_progress,
    check_distinct,
    check_outputs,
    chosen_config,
    chosen_log,
    overrides,
    progress,
)
from ehss_observer.cli.streams import fill, outputs, raise_any
from ehss_observer.config.calibrated_file import Replaced, is_datasheet, with_calibrations
from ehss_observer.config.loading import is_whole_arm
from ehss_observer.config.yaml_file import Sections
from ehss_observer.core.errors import EhssError, warn
from ehss_observer.core.files import keep_copy
from ehss_observer.io.parts.names import logs_in
from ehss_observer.report.own_outputs import CALIBRATED_AXIS


class _Calibrated(NamedTuple):
    """`label` begins each line about an arm's axis."""

    name: str
    label: str
    result: CalibrationResult


def run(options: argparse.Namespace) -> None:
    """An arm's axis that cannot be calibrated stays as it was, and the others are written."""
    config = chosen_config(options)
    config.check_limits()
    is_arm = is_whole_arm(config, options.namespace)
    if is_arm:
        tasks = axis_tasks(options, config, ["report"])
    else:
        tasks = [(options, config.whole_axis(options.namespace))]
    reports = [each.report for each, _ in tasks]
    # The output may be the configuration itself.
    check_distinct(list(map(str, logs_in(options.logs))), [options.output, *reports])
    check_distinct([options.config], reports)
    for task in tasks:
        check_outputs(task[0], CALIBRATED_AXIS)
    _replaced(options, with_calibrations(config, {}))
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
        heading = HEADING + "".join(f"# {x.label}{y}\n" for x in done for y in x.result.verdict)
        sections = with_calibrations(config, {x.name: x.result.fit.values for x in done})
        # Read again, as it may have been edited during the fit.
        old = _replaced(options, sections)
        is_copy = not options.set and is_datasheet(config.source, options.output)
        file.write(old.successor(heading, sections, is_copy))
        copy = old.exists and keep_copy(options.output)
    for each in done:
        _print(each)
    if not unwritten:
        print(f"Written to {options.output}." + f" As it was, it is in {copy}." * bool(copy))
        if changes := old.changes(sections):
            warn(f"that has changed {'; '.join(changes)}.")
    for each in done:
        for warning in each.result.fit.warnings:
            warn(f"{each.label}{warning}")
    raise_any(unwritten + failures)


def _replaced(options: argparse.Namespace, sections: Sections) -> Replaced:
    """The output as it is now. Raises `ConfigError` if `sections` would undo an edit of it."""
    old = Replaced(options.output)
    if not options.force:
        remedy = f"To keep these, give --config {options.output}. To drop them, add --force."
        old.check(sections, remedy, but=overrides(options))
    return old


def _calibrate(task: Task, label: str, undrawn: list[str]) -> _Calibrated:
    options, axis = task
    sources = [chosen_log(options, path, axis) for path in options.logs]
    name = name_of(axis, options.namespace, options.config)
    with outputs(options.report, failures=undrawn) as (page,):
        with progress() as done:
            result = fit_to(sources, blocks_with_progress, name, done)
        fill(page, result.page)
    return _Calibrated(axis_name(options), label, result)


def _print(calibrated: _Calibrated) -> None:
    if calibrated.label:
        print(calibrated.label.rstrip())
    print(calibrated.result, *[""] * bool(calibrated.label), sep="\n")

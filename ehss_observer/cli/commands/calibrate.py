"""`ehss calibrate`."""

import argparse
import contextlib
import os
from typing import NamedTuple

from ehss_observer.api.calibrations import HEADING, CalibrationResult, fit_to
from ehss_observer.api.columns import remembered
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
from ehss_observer.config.axis import TABLE, parse_value
from ehss_observer.config.calibrated_file import (
    Replaced,
    is_datasheet,
    is_same_file,
    with_calibrations,
)
from ehss_observer.config.loading import BENCH, Config, is_whole_arm
from ehss_observer.config.schema import Values
from ehss_observer.config.yaml_file import Sections
from ehss_observer.core.errors import EhssError, warn
from ehss_observer.core.files import keep_copy, shipped_file
from ehss_observer.io.parts.names import logs_in
from ehss_observer.report.own_outputs import CALIBRATED_AXIS

_DRAWING = {"bore": "cylinder.bore", "rod": "cylinder.rod_diameter", "stroke": "cylinder.stroke"}
# A bore of more than this many rod diameters is likely a slip of the unit.
_THINNEST_ROD = 8


class _Calibrated(NamedTuple):
    """`label` begins each line about an arm's axis."""

    name: str
    label: str
    result: CalibrationResult
    # The keys to write.
    values: Values


def run(options: argparse.Namespace) -> None:
    """An arm's axis that cannot be calibrated stays as it was, and the others are written."""
    config = _config(options)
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
    # What the logs will give is not known yet.
    awaited = [*Replaced(options.output).worked_out, *(x for x in TABLE if x.startswith("log."))]
    _replaced(options, with_calibrations(config, {}), awaited)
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
        heading = HEADING + "".join(f"# {x.label}{y}\n" for x in done for y in x.result.summary)
        sections = with_calibrations(config, {x.name: x.values for x in done})
        # Read again, as it may have been edited during the fit.
        is_own = is_same_file(config.source, options.output)
        old = _replaced(options, sections, [key for x in done for key in x.values if is_own])
        is_copy = not options.set and (
            not options.config or is_datasheet(config.source, options.output)
        )
        file.write(old.successor(heading, sections, is_copy))
        copy = old.exists and keep_copy(options.output)
    for each in done:
        _print(each)
    if not unwritten:
        print(f"Written to {options.output}." + f" As it was, it is in {copy}." * bool(copy))
        if changes := old.changes(sections):
            warn(f"that has changed {'; '.join(changes)}.")
    for each in done:
        for warning in each.result.warnings:
            warn(f"{each.label}{warning}")
    raise_any(unwritten + failures)


def _config(options: argparse.Namespace) -> Config:
    """The flags for the drawing override the file, or stand for one."""
    flags = {key: getattr(options, flag) for flag, key in _DRAWING.items()}
    drawing = {key: parse_value(key, text) for key, text in flags.items() if text is not None}
    bore, rod = (drawing.get(_DRAWING[flag]) for flag in ("bore", "rod"))
    if bore and rod and bore > _THINNEST_ROD * rod:
        raise EhssError(
            f"--bore {options.bore} is {bore / rod:.0f} times --rod {options.rod}, but 1.2 to 3"
            " times is usual. Check both units. If they are right, give them in a file, which"
            " `ehss init` writes."
        )
    if options.config:
        options.set = [*(f"{key}={flags[key]}" for key in drawing), *options.set]
        return chosen_config(options)
    given = drawing | overrides(options)
    unneeded = ["cylinder.rod_diameter"] * bool(given.get("cylinder.single_acting"))
    if missing := [f"--{x}" for x, key in _DRAWING.items() if key not in (*given, *unneeded)]:
        raise EhssError(
            f"give --config, or else {', '.join(missing)}, as in --bore 100mm --rod 56mm --stroke"
            f" 600mm. `ehss init` writes a file to fill in. The paper's bench is"
            f" {shipped_file(BENCH)}."
        )
    return Config("the command line", ()).with_values(given)


def _replaced(options: argparse.Namespace, sections: Sections, but: list[str]) -> Replaced:
    """The output as it is now. Raises `ConfigError` if `sections` would undo an edit of it.

    The keys in `but` may change.
    """
    old = Replaced(options.output)
    if not options.force:
        remedy = f"To keep these, give --config {options.output}. To drop them, add --force."
        old.check(sections, remedy, but=[*overrides(options), *but])
    return old


def _calibrate(task: Task, label: str, undrawn: list[str]) -> _Calibrated:
    options, axis = task
    columns = {x.strip(): y for x, _, y in (text.partition("=") for text in options.column)}
    kept = remembered(axis, columns, options.rate)
    if options.dbc and axis.valve.unrated:
        kept["log.dbc"] = os.path.abspath(options.dbc)
    axis = axis.replace(kept)
    sources = [chosen_log(options, path, axis) for path in options.logs]
    with outputs(options.report, failures=undrawn) as (page,):
        with progress() as done:
            result = fit_to(sources, blocks_with_progress, done)
        fill(page, result.page)
    return _Calibrated(axis_name(options), label, result, kept | result.new_values)


def _print(calibrated: _Calibrated) -> None:
    if calibrated.label:
        print(calibrated.label.rstrip())
    print(calibrated.result, *[""] * bool(calibrated.label), sep="\n")

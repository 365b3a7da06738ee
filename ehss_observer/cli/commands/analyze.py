"""`ehss analyze`."""

import argparse
import contextlib
import json
import os
import shutil
import sys
import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple

from ehss_observer.api.inputs import Result, name_of
from ehss_observer.api.runs import RunResult, checked_window, judge
from ehss_observer.cli.arm_tasks import Task, axis_name, axis_tasks, sharing_logs
from ehss_observer.cli.options import (
    blocks_with_progress,
    check_distinct,
    check_outputs,
    chosen_config,
    chosen_log,
)
from ehss_observer.cli.streams import fill, outputs, print_result, raise_any
from ehss_observer.config.axis import Axis
from ehss_observer.config.loading import Config, is_whole_arm
from ehss_observer.core.errors import EhssError, RecordingError
from ehss_observer.core.workers import in_parallel
from ehss_observer.history.timeline import refuse_future
from ehss_observer.io.estimate_writer import EstimateWriter
from ehss_observer.io.parts.names import logs_in
from ehss_observer.report.own_outputs import ESTIMATES

_LOG_NAME = "{log}"


class _Analyzed(NamedTuple):
    """`failures` tells of the outputs that could not be written."""

    result: RunResult
    failures: list[str]


def run(options: argparse.Namespace) -> int:
    options.window = checked_window(options.start, options.end, bool(options.history))
    options.logs = [str(log) for given in options.logs for log in _found(given, options.each)]
    if not options.history or all(map(os.path.isfile, options.logs)):
        return _run(options)
    with tempfile.TemporaryDirectory(prefix="ehss-") as folder:
        options.logs = [_saved(log, Path(folder)) for log in options.logs]
        return _run(options)


def _found(given: str, each: bool) -> list[Path]:
    """With `--each`, a log that is missing costs only its own result."""
    with contextlib.suppress(*[RecordingError] * each):
        return logs_in([given])
    return [Path(given)]


def _saved(log: str, folder: Path) -> str:
    """A history reads the log a second time, which a pipe does not allow."""
    if os.path.isfile(log) or os.path.isdir(log) or not os.path.exists(log):
        return log
    with open(log, "rb") as pipe, open(copy := folder / Path(log).name, "wb") as file:
        shutil.copyfileobj(pipe, file)
    return str(copy)


def _run(options: argparse.Namespace) -> int:
    config = chosen_config(options)
    is_arm = is_whole_arm(config, options.namespace)
    if options.began and not (options.history or options.window):
        raise EhssError("--began dates the log. Add --history FILE, or --from or --to.")
    if options.began:
        refuse_future(options.began.first, "--began is")
    if options.each or is_arm:
        return _run_several(options, config, is_arm)
    if options.jobs:
        raise EhssError("--jobs is for several runs. Add --each.")
    axis = config.whole_axis(options.namespace)
    check_distinct([*options.logs, options.config], [*_written(options), options.history])
    result, failures = _analyze(options, axis, alone=True)
    # A file that cannot be written must not cost the verdict.
    print_result(result, options.json)
    raise_any(failures)
    return 0


def _analyze(options: argparse.Namespace, axis: Axis, alone: bool = False) -> _Analyzed:
    """A run that is `alone` is added to the history at once, so that its page can say the same."""
    source = chosen_log(options, options.logs, axis)
    check_outputs(options, ESTIMATES)
    failures: list[str] = []
    name = name_of(axis, options.namespace, options.config)
    with outputs(*_written(options), failures=failures) as (estimates, page):
        writer = EstimateWriter(estimates) if estimates else None
        began = options.began and options.began.first
        result, analysis = judge(
            source, blocks_with_progress, name, writer, bool(page), began, options.window
        )
        if writer:
            writer.flush()
        analyzed = _Analyzed(result, failures)
        if alone:
            _add_to_history(options, axis, analyzed)
        fill(page, lambda: result.draw(analysis, source))
    return analyzed


def _add_to_history(options: argparse.Namespace, axis: Axis, analyzed: _Analyzed) -> None:
    try:
        if options.history:
            source = chosen_log(options, options.logs, axis)
            analyzed.result.add_to(options.history, source, options.began and options.began.first)
    except EhssError as error:
        analyzed.failures.append(str(error))


def _written(options: argparse.Namespace) -> list[str | None]:
    return [options.output, options.report]


def _run_several(options: argparse.Namespace, config: Config, is_arm: bool) -> int:
    """Each log of `--each`, or each axis of an arm. One that fails costs only its own result."""
    runs = _runs(options) if options.each else [options]
    if is_arm:
        groups = [axis_tasks(each, config, ["output", "report", "history"]) for each in runs]
    else:
        axis = config.whole_axis(options.namespace)
        groups = [[(each, axis) for each in runs]]
    written = [path for tasks in groups for each, _ in tasks for path in _written(each)]
    histories = {each.history for each, _ in groups[0]}
    check_distinct([*options.logs, options.config], [*written, *histories])
    figures = []
    for tasks in groups:
        with contextlib.ExitStack() as stack:
            try:
                if is_arm:
                    stack.enter_context(sharing_logs(tasks))
            except EhssError as problem:
                if not options.each:
                    raise
                print(f"ehss analyze: {problem}", file=sys.stderr)
                figures.append({"log": tasks[0][0].logs[0], "error": str(problem)})
                continue
            outcomes = stack.enter_context(in_parallel(_analyze, tasks, options.jobs))
            figures += [_tell(*each, is_arm) for each in zip(tasks, outcomes, strict=True)]
    if options.json:
        print(json.dumps({"runs" if options.each else "axes": figures}, indent=2))
    return int(any(each["error"] for each in figures))


def _tell(task: Task, outcome: Callable[[], _Analyzed], is_arm: bool) -> dict[str, Any]:
    """Prints a task's result, and returns its figures. The histories are written here, in order."""
    options, result, error = task[0], Result({}, []), None
    labels = {"log": options.logs[0]} if options.each else {}
    labels |= {"axis": axis_name(options)} if is_arm else {}
    label = ", ".join(labels.values())
    try:
        analyzed = outcome()
        result = analyzed.result
        _add_to_history(*task, analyzed)
        raise_any(analyzed.failures)
    except EhssError as problem:
        error = str(problem) if label in str(problem) and not is_arm else f"{label}: {problem}"
        print(f"ehss analyze: {error}", file=sys.stderr)
    if result.lines and not options.json:
        print(f"{label}:", *(f"  {line}".rstrip() for line in result.lines), "", sep="\n")
    return {**labels, "error": error, **result}


def _runs(options: argparse.Namespace) -> list[argparse.Namespace]:
    if options.began:
        raise EhssError("--began dates one run, so it cannot go with --each.")
    if any(path and _LOG_NAME not in path for path in _written(options)):
        raise EhssError(
            f"With --each, each log has outputs of its own. Put {_LOG_NAME} in their names,"
            f" as in --report {_LOG_NAME}.html."
        )
    return [_for_one_log(options, log) for log in dict.fromkeys(options.logs)]


def _for_one_log(options: argparse.Namespace, log: str) -> argparse.Namespace:
    name = Path(Path(log).name.removesuffix(".gz")).stem
    output, report = (path and path.replace(_LOG_NAME, name) for path in _written(options))
    return argparse.Namespace(**vars(options) | {"logs": [log], "output": output, "report": report})

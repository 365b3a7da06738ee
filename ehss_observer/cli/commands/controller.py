"""`ehss controller`."""

import argparse
import json
from pathlib import Path
from typing import Any

from ehss_observer.cli.arm_tasks import axis_name, axis_tasks
from ehss_observer.cli.options import check_distinct, check_outputs, chosen_config
from ehss_observer.cli.streams import fill, outputs, raise_any
from ehss_observer.config.axis import Axis
from ehss_observer.config.loading import Config, is_whole_arm
from ehss_observer.core.errors import ConfigError, EhssError, warn
from ehss_observer.report.controller_page import controller_page, loop_figures, loop_lines
from ehss_observer.report.own_outputs import CONTROLLER_EXPORT
from ehss_observer.report.page_names import machine_title
from ehss_observer.rig.control.export import export_text
from ehss_observer.rig.control.loops import linear_loops
from ehss_observer.rig.control.robustness import Robustness, robustness_of


def run(options: argparse.Namespace) -> None:
    config = chosen_config(options)
    if options.output and Path(options.output).suffix.lower() in (".mat", ".npz"):
        raise EhssError(
            f"{options.output} would hold JSON, which MATLAB and Python both read. Name it .json."
        )
    # A file that cannot be written must not cost the figures.
    failures: list[str] = []
    if is_whole_arm(config, options.namespace):
        figures = {"axes": _of_arm(options, config, failures)}
    else:
        _check_files([options])
        loops = _examine(options, config.whole_axis(options.namespace), failures)
        figures = _figures(loops)
        if not options.json:
            print(*loop_lines(loops), sep="\n")
    if options.json:
        print(json.dumps(figures, indent=2))
    raise_any(failures)


def _of_arm(options: argparse.Namespace, config: Config, failures: list[str]) -> list[Any]:
    """Each axis has files of its own. One that cannot be driven costs only its own result."""
    tasks = axis_tasks(options, config, ["output", "report"])
    figures: list[dict[str, Any]] = []
    _check_files([each for each, _ in tasks])
    for each, axis in tasks:
        name = axis_name(each)
        try:
            loops = _examine(each, axis, failures)
        except ConfigError as error:
            failures.append(f"{name}: {error}")
            figures.append({"axis": name, "error": str(error)})
            continue
        figures.append({"axis": name, "error": None, **_figures(loops)})
        if not options.json:
            print(f"{name}:", *(f"  {line}".rstrip() for line in loop_lines(loops)), "", sep="\n")
    return figures


def _check_files(runs: list[argparse.Namespace]) -> None:
    check_distinct([runs[0].config], [path for each in runs for path in (each.output, each.report)])
    for each in runs:
        check_outputs(each, CONTROLLER_EXPORT)


def _examine(options: argparse.Namespace, axis: Axis, failures: list[str]) -> list[Robustness]:
    """Also writes the files."""
    loops = linear_loops(axis)
    if axis.controller.type == "none":
        warn("controller.type is none, so these loops do not run on this axis.")
    with outputs(options.output, options.report, failures=failures) as (export, page):
        found = list(map(robustness_of, loops))
        fill(export, lambda: export_text(loops))
        fill(page, lambda: controller_page(machine_title(axis, options.namespace), found))
    return found


def _figures(loops: list[Robustness]) -> dict[str, Any]:
    return {"loops": {found.loop.name: loop_figures(found) for found in loops}}

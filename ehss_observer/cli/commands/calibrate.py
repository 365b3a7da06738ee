"""`ehss calibrate`."""

import argparse
import sys

from ehss_observer.calibration.calibrate import Result, calibrate_logs
from ehss_observer.cli.arguments.options import (
    blocks_with_progress,
    check_distinct,
    check_outputs,
    chosen_config,
    chosen_log,
)
from ehss_observer.cli.logs.assumed_bench import bench_notice, fitting_blocks
from ehss_observer.cli.output.own_outputs import CALIBRATED_AXIS, CALIBRATED_HEADING
from ehss_observer.cli.output.streams import fill, outputs, raise_any
from ehss_observer.parameters.config import Config, join_names
from ehss_observer.parameters.files.yaml_file import Sections, format_sections
from ehss_observer.parameters.groups import FORMAT_VERSION
from ehss_observer.parameters.schema import Values
from ehss_observer.report import calibration as findings
from ehss_observer.support.errors import CalibrationError

_HEADING = f"{CALIBRATED_HEADING}: the parameters that it was given, and what it fitted.\n"


def run(options: argparse.Namespace) -> None:
    config = chosen_config(options)
    axis = config.whole_axis(options.namespace)
    sources = [chosen_log(options, path, axis) for path in options.logs]
    check_distinct([*options.logs, options.config], [options.output, options.report])
    check_outputs(options, CALIBRATED_AXIS)
    assumed = bench_notice(options, axis)
    logs = (fitting_blocks(options, axis, blocks_with_progress(source)) for source in sources)
    unwritten: list[str] = []
    undrawn: list[str] = []
    with (
        outputs(options.output, failures=unwritten) as (file,),
        outputs(options.report, failures=undrawn) as (page,),
    ):
        # With nowhere to put it, a fit is not worth the wait.
        raise_any(unwritten)
        try:
            result = calibrate_logs(logs, axis)
        except CalibrationError as error:
            paths = " with ".join(str(source.path) for source in sources)
            problem = f"{paths} cannot calibrate the axis: {error}"
            raise CalibrationError(" ".join([problem, *assumed])) from None
        verdict, table = [*findings.verdict(result), *assumed], findings.comparison(result)
        assert file
        file.write(_HEADING + "".join(f"# {line}\n" for line in verdict))
        file.write(format_sections(_with_calibration(config, options.namespace, result.values)))
        fill(page, lambda: _page(result, verdict, [source.path.name for source in sources]))
    for name, given, fitted in table:
        print(f"{name:42}{given:>11}{fitted:>11}")
    print("", *verdict, sep="\n")
    if not unwritten:
        print(f"Written to {options.output}.")
    for warning in result.warnings:
        print(f"Warning: {warning}", file=sys.stderr)
    raise_any(unwritten + undrawn)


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


def _with_calibration(config: Config, namespace: str, values: Values) -> Sections:
    """The file's sections, with this axis's calibration replaced and any other's kept."""
    sections: Sections = {}
    for pattern, given in config.sections:
        kept = {
            k: v for k, v in given.items() if config.axis_names or not k.startswith("calibration.")
        }
        sections.setdefault(pattern, {}).update(kept)
    sections.setdefault("/**", {})["format_version"] = FORMAT_VERSION
    if config.axis_names:
        own = f"/**/{join_names(namespace).rpartition('/')[2]}/*"
        # Last, so that it overrides what the axes share.
        sections[own] = sections.pop(own, {})
        sections[own].update(values)
    else:
        sections["/**"].update(values)
    return sections

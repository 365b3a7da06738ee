"""`ehss simulate`."""

import argparse
from typing import Any, TextIO

from ehss_observer.cli.options import (
    check_distinct,
    check_outputs,
    chosen_config,
    outputs,
    progress_bar,
)
from ehss_observer.cli.own_outputs import SIMULATED_LOG
from ehss_observer.cli.results import SIMULATED, Result, write_page
from ehss_observer.errors import EhssError
from ehss_observer.model.leaks import PATHS
from ehss_observer.recordings.writer import (
    HEADER_WITH_TEMPERATURE,
    SAMPLE_HEADER,
    row_with_temperature,
    sample_row,
)
from ehss_observer.report.analysis import Analysis
from ehss_observer.simulation.closed_loop import ClosedLoop
from ehss_observer.units import MM


def run(options: argparse.Namespace) -> None:
    config = chosen_config(options)
    if options.commissioning:
        tight = {f"simulation.leaks.{path}.flow": 0.0 for path in PATHS}
        config = config.with_values({**tight, "reference.motion": "commissioning"})
    axis = config.whole_axis(options.namespace)
    loop, duration = ClosedLoop(axis), options.duration or axis.simulation.duration
    if duration < 2 / axis.driver.rate:
        raise EhssError(f"A duration of {duration:g} s is less than two samples.")
    check_distinct([options.config], [options.output, options.report])
    check_outputs(options, SIMULATED_LOG)
    with outputs(options.output, options.report) as (log, page), progress_bar() as bar:
        analysis, done = Analysis(axis, traced=bool(page)), 0.0
        if log:
            log.write(HEADER_WITH_TEMPERATURE if axis.simulation.oil.thermometer else SAMPLE_HEADER)
        while count := _simulate_part(loop, min(1.0, duration - done), analysis, log):
            done += count / axis.driver.rate
            bar.update(min(done / duration, 0.999) - bar.n)
        lines, figures = _control_results(loop)
        write_page(page, analysis, " ".join([SIMULATED, *lines]))
    print(Result.of(analysis, [SIMULATED, *lines], figures).text(options.json))


def _simulate_part(
    loop: ClosedLoop, duration: float, analysis: Analysis, log: TextIO | None
) -> int:
    """Returns the number of samples."""
    rows, count, thermometer = [], 0, loop.plant.read_thermometer() is not None
    for sample in loop.run(duration):
        reading = loop.plant.read_thermometer() if thermometer else None
        analysis.take(sample, reading)
        count += 1
        if log:
            rows.append(
                row_with_temperature(sample, reading) if thermometer else sample_row(sample)
            )
    if log:
        log.writelines(rows)
    return count


def _control_results(loop: ClosedLoop) -> tuple[list[str], dict[str, Any]]:
    controller = loop.controller
    figures = {
        "tracking_error": loop.rms_error,
        "gamma": controller.position_loop.design.synthesis.gamma,
    }
    lines = [
        f"Tracking error: {loop.rms_error / MM:.3f} mm RMS,"
        f" {loop.largest_error / MM:.3f} mm at most.",
        f"Position loop: {controller.position_loop.design}.",
    ]
    if controller.supply_loop:
        lines.append(f"Supply loop: {controller.supply_loop.design}.")
    if supply := controller.supply_reference:
        figures["energy_saved"] = supply.saved_share
        lines.append(
            f"Following the load saved {100 * supply.saved_share:.0f} % of the hydraulic energy."
        )
    return lines, figures

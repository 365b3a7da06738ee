"""`ehss simulate`."""

import argparse
from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np

from ehss_observer.api.inputs import name_of
from ehss_observer.api.runs import RunResult
from ehss_observer.cli.options import (
    check_distinct,
    check_outputs,
    chosen_config,
    progress_bar,
)
from ehss_observer.cli.streams import fill, outputs, print_result, raise_any
from ehss_observer.config.axis import Axis
from ehss_observer.config.sections.simulation import NO_LEAKS
from ehss_observer.core.errors import EhssError
from ehss_observer.core.units import MM
from ehss_observer.io.reader import samples_of, temperatures_of
from ehss_observer.io.writer import (
    HEADER_WITH_TEMPERATURE,
    SAMPLE_HEADER,
    row_with_temperature,
    sample_row,
)
from ehss_observer.offline.analysis import Analysis
from ehss_observer.report.fault_words import severe_leak
from ehss_observer.report.own_outputs import SIMULATED_LOG
from ehss_observer.report.page_names import machine_title
from ehss_observer.report.run_page import SIMULATED, run_page
from ehss_observer.rig.control.limits import why_undrivable
from ehss_observer.rig.drivers.leak_reaction import reaction_of
from ehss_observer.rig.drivers.reacting_loop import ReactingLoop
from ehss_observer.rig.simulation.closed_loop import ClosedLoop
from ehss_observer.rig.simulation.operated import OperatedMachine

# In s. Where the diagnosis acts on the loop, the two take turns this often.
_REACTION_TIME = 0.05
_WOULD_STOP = "A physical axis would have stopped. To see that: --set safety.severe_leak=stop."
_OPERATED = "So was an operator at its lever, as the controller cannot drive this machine."


def run(options: argparse.Namespace) -> None:
    config = chosen_config(options)
    if options.commissioning:
        config = config.with_values({**NO_LEAKS, "reference.motion": "commissioning"})
    axis = config.whole_axis(options.namespace)
    config.check_limits()
    loop = _loop(axis)
    duration = options.duration or axis.simulation.duration
    samples = duration * axis.driver.rate
    if duration < 2 / axis.driver.rate:
        raise EhssError(f"A duration of {duration:g} s is less than two samples.")
    check_distinct([options.config], [options.output, options.report])
    check_outputs(options, SIMULATED_LOG)
    reacting = loop if isinstance(loop, ReactingLoop) else None
    failures: list[str] = []
    with (
        outputs(options.output, options.report, failures=failures) as (log, page),
        progress_bar() as bar,
    ):
        analysis = Analysis(axis, traced=bool(page))
        if log:
            log.write(HEADER_WITH_TEMPERATURE if axis.simulation.oil.thermometer else SAMPLE_HEADER)
        for block in _blocks(loop, duration, axis, _REACTION_TIME if reacting else 1.0):
            analysis.run_block(block)
            if reacting:
                reacting.hear(severe_leak(analysis.monitor.active.values()))
            if log:
                log.writelines(_rows(block))
            bar.update(min(len(block) / samples, 0.999 - bar.n))
        lines, figures = (
            _control_results(loop) if isinstance(loop, ClosedLoop) else ([_OPERATED], {})
        )
        events = reacting.events if reacting else []
        lines = [*(f"At {time:.1f} s the axis {words}." for time, words in events), *lines]
        if any(fault.severe for fault in analysis.faults) and axis.safety.severe_leak == "auto":
            lines.insert(0, _WOULD_STOP)
        figures["reactions"] = [{"time": time, "text": words} for time, words in events]
        name = name_of(analysis.axis, options.namespace, options.config or "bench")
        title = machine_title(analysis.axis, options.namespace)
        fill(page, partial(run_page, analysis, title, " ".join([SIMULATED, *lines])))
    print_result(RunResult(analysis, name, [SIMULATED, *lines], figures), options.json)
    raise_any(failures)


def _loop(axis: Axis) -> ClosedLoop | OperatedMachine:
    if why_undrivable(axis):
        return OperatedMachine(axis)
    return ClosedLoop(axis) if reaction_of(axis, simulated=True) == "warn" else ReactingLoop(axis)


def _blocks(
    loop: ClosedLoop | OperatedMachine, duration: float, axis: Axis, block_time: float
) -> Iterator[np.ndarray]:
    done = 0.0
    while len(block := loop.block(min(block_time, duration - done))):
        done += len(block) / axis.driver.rate
        yield block


def _rows(block: np.ndarray) -> Iterator[str]:
    if temperatures := temperatures_of(block):
        return map(row_with_temperature, samples_of(block), temperatures)
    return map(sample_row, samples_of(block))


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

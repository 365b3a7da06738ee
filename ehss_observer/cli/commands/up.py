"""`ehss up`: the launch file's nodes, where `ros2 launch` is not installed."""

import argparse
import math
import os
import sys
import tempfile
import time
from functools import partial
from pathlib import Path
from typing import Any

from ehss_observer.api.inputs import name_of
from ehss_observer.cli.options import (
    blocks_with_progress,
    check_distinct,
    chosen_config,
    overrides,
)
from ehss_observer.cli.streams import fill, outputs
from ehss_observer.cli.supervisor import Supervisor
from ehss_observer.config.axis import parse_value
from ehss_observer.config.loading import Config
from ehss_observer.history.default_file import NO_HISTORY, find_history
from ehss_observer.io.reader import open_source
from ehss_observer.io.writer import join_parts, later_parts
from ehss_observer.offline.analysis import Analysis
from ehss_observer.report.live.address import free_port
from ehss_observer.report.live.secret import VARIABLE, announcement, page_secret
from ehss_observer.report.own_outputs import PAGE, check_replaceable
from ehss_observer.report.run_page import SIMULATED, run_page
from ehss_observer.ros.graph import (
    NodeSpec,
    axis_namespaces,
    describe_graph,
    file_for_axis,
    followers_in,
    web_settings,
)
from ehss_observer.ros.runtime.context import ros_context, stay_on_this_host

_POLL_TIME, _LINE_TIME = 0.1, 1.0
# `--duration` counts from the first estimate, or from this long after the start if none comes.
_START_TIME = 10.0
# In lockstep the plant waits for this command under this name, so that the run ends on time.
_FOLLOWER = "ehss_up"


def run(options: argparse.Namespace) -> int:
    config = chosen_config(options)
    spaces = axis_namespaces(config, options.namespace)
    pages = [options.report and file_for_axis(options.report, config, space) for space in spaces]
    check_distinct([options.config], [options.record, options.report, options.history])
    check_distinct([], [options.learn, options.record, options.report, options.history])
    for page in pages:
        check_replaceable(page, PAGE, options.force)
    values = overrides(options) | _web_port(options, config) | _flags(options)
    if not options.network:
        stay_on_this_host()
    with tempfile.TemporaryDirectory(prefix="ehss-") as scratch, outputs(*pages) as streams:
        record = options.record or (str(Path(scratch, "run.csv")) if options.report else "")
        specs = describe_graph(
            options.hardware,
            options.config,
            options.namespace,
            record,
            values,
            options.history,
            options.learn,
            options.respawn,
            options.network,
            (_FOLLOWER,),
        )
        for spec in specs:
            for own in spec.axes.values() or [spec.parameters]:
                file = own.get("history.file", NO_HISTORY)
                if spec.name == "monitor" and file != NO_HISTORY:
                    _name_history(file)
            if spec.name == "web":
                web = web_settings(config.with_values(values), options.namespace)
                os.environ[VARIABLE] = secret = page_secret()
                print(announcement(web, secret), flush=True)
        recordings = _recordings(specs)
        earlier = {part for file in recordings for part in later_parts(file)}
        supervisor = Supervisor(specs)
        with ros_context([]), supervisor:
            views = _watch(options, config.with_values(values), specs, supervisor)
        print("", *(line for view in views for line in view.summary()), sep="\n")
        origin = (
            SIMULATED
            if options.hardware == "sim"
            else "From the recording of a live run, analysed afterwards."
        )
        for space, stream, file in zip(spaces, streams, recordings, strict=False):
            parts = [part for part in later_parts(file) if part not in earlier]
            if parts and options.record:
                print(f"The recording in {file} goes on in {', '.join(parts)}")
            if stream:
                if parts:
                    join_parts([file, *parts], joined := Path(scratch, "joined.csv"))
                # A recording is in SI units, so it is read without the checks against its axis.
                source, axis = (
                    open_source(joined if parts else file, None, {}),
                    config.whole_axis(space),
                )
                analysis = Analysis(axis, traced=True)
                for block in blocks_with_progress(source):
                    analysis.run_block(block)
                analysis.tally = source.tally
                fill(
                    stream, partial(run_page, analysis, name_of(axis, space, config.source), origin)
                )
    for page in filter(None, pages):
        print(f"The report is in {page}.")
    return int(supervisor.lost_a_node)


def _name_history(file: str) -> None:
    found = find_history(file)
    print(f"The history is kept in {found.path}", flush=True)
    if found.notice:
        print(found.notice, file=sys.stderr)


def _recordings(specs: list[NodeSpec]) -> list[str]:
    """Each axis's file, or none at all."""
    recorders = (spec for spec in specs if spec.name == "recorder")
    return [
        own["recorder.file"]
        for spec in recorders
        for own in spec.axes.values() or [spec.parameters]
    ]


def _web_port(options: argparse.Namespace, config: Config) -> dict[str, Any]:
    if options.web == "auto":
        return {"web.port": free_port(web_settings(config, options.namespace))}
    return {"web.port": parse_value("web.port", options.web)} if options.web else {}


def _flags(options: argparse.Namespace) -> dict[str, Any]:
    given = {
        "lockstep.enabled": options.lockstep,
        "controller.type": options.controller,
        "driver.rate": options.rate,
    }
    return {name: parse_value(name, value) for name, value in given.items() if value}


def _watch(
    options: argparse.Namespace, config: Config, specs: list[NodeSpec], supervisor: Supervisor
) -> list[Any]:
    from ehss_observer.ros.clients.viewer import AxisView, Viewer

    config, views = config.within(options.namespace), []
    spaces = axis_namespaces(config, options.namespace)
    lockstep = config.axis(spaces[0]).lockstep.enabled
    for space in spaces:
        label = f"{space.rpartition('/')[2]}: " if config.axis_names else ""
        views.append(AxisView(space, label, options.hardware != "external", lockstep))
    if options.hardware == "sim":
        print("Starting a simulated actuator. Ctrl-C stops it.", flush=True)
    viewer, duration = Viewer(views), options.duration or math.inf
    holder = None
    if lockstep:
        from ehss_observer.ros.clients.clock_holder import ClockHolder

        period = 1 / min(config.axis(space, "plant").driver.rate for space in spaces)
        holder = ClockHolder(_FOLLOWER, options.namespace, followers_in(specs), period)
        holder.until = duration
    began, shown_at = time.monotonic() + _START_TIME, -math.inf
    while not supervisor.requested:
        if holder.is_over if holder else time.monotonic() >= began + duration:
            break
        time.sleep(_POLL_TIME)
        supervisor.check()
        if supervisor.requested:
            break
        viewer.poll()
        if holder:
            holder.poll()
        if any(view.leakage is not None for view in views):
            began = min(began, time.monotonic())
            if time.monotonic() > shown_at + _LINE_TIME - _POLL_TIME / 2:
                shown_at = time.monotonic()
                for view in views:
                    view.show()
    if holder:
        viewer.poll()
        holder.close()
        print(f"Simulated {holder.time:.1f} s in {max(0.0, time.monotonic() - began):.1f} s.")
    viewer.close()
    return views

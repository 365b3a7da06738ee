"""`ehss mujoco`: `ehss up` in lockstep on a MuJoCo model, and a page that shows the run."""

import argparse
import tempfile
from functools import partial
from pathlib import Path

import numpy as np
import yaml

from ehss_observer.cli.commands import up
from ehss_observer.cli.mujoco_arm import Arm, arm_file, read_arm
from ehss_observer.cli.options import check_distinct, chosen_config
from ehss_observer.cli.parser import build_parser
from ehss_observer.cli.streams import fill, outputs
from ehss_observer.config.loading import file_for_axis
from ehss_observer.core.errors import EhssError, RecordingError
from ehss_observer.core.files import atomic_output, shipped_file
from ehss_observer.io.reader import open_source, read_blocks
from ehss_observer.model.leaks import PATHS
from ehss_observer.model.sample import POSITION, TIME
from ehss_observer.report.arm_page import AxisRecord, arm_page
from ehss_observer.report.own_outputs import PAGE, check_replaceable
from ehss_observer.rig.simulation.mujoco_model import require_mujoco
from ehss_observer.rig.simulation.script import Burst, Script
from ehss_observer.rig.simulation.side_view import side_view
from ehss_observer.ros.clients.director import FOLLOWER, Director
from ehss_observer.ros.runtime.context import stay_on_this_host

_EXAMPLE, _EXAMPLE_WORK = "examples/mujoco/arm.yaml", "examples/mujoco/work.yaml"
_EXAMPLE_LEAK = "stick:external_b"
# A leak opens after this share of the run.
_LEAK_TIME = 2 / 3
# It has this many times the flow of `monitor.severe_leak`.
_LEAK_SIZE = 3.0
# The picture has a frame this often, in s, unless that would make more than `_MOST_FRAMES`.
_FRAME_TIME, _MOST_FRAMES = 0.05, 1200


def run(options: argparse.Namespace) -> int:
    require_mujoco()
    is_example = not (options.model or options.joint or options.config)
    check_distinct([options.model, options.config], [options.report, options.record, options.save])
    check_replaceable(options.report, PAGE, options.force)
    with tempfile.TemporaryDirectory(prefix="ehss-") as scratch, outputs(options.report) as (page,):
        options.config = _config_file(options, Path(scratch))
        config = chosen_config(options)
        arm = read_arm(config, options.namespace)
        duration = options.duration or max(axis.simulation.duration for axis in arm.axes)
        script = _script(options, arm, duration, is_example)
        record = options.record or str(Path(scratch, "run.csv"))
        if not options.network:
            stay_on_this_host()
        with Director(options.namespace, arm.spaces, arm.axes, script) as director:
            status = up.run(_up_options(options, arm, duration, record))
        step = max(_FRAME_TIME, duration / _MOST_FRAMES)
        try:
            frames = [_frames(file_for_axis(record, config, space), step) for space in arm.spaces]
        except RecordingError:
            raise EhssError("The run ended too soon for a picture.") from None
        fill(page, partial(_page, arm, frames, step, director.records))
    print(f"The picture of this run is in {options.report}.")
    return status


def _config_file(options: argparse.Namespace, scratch: Path) -> str:
    if not (options.model or options.joint or options.save):
        return str(options.config or shipped_file(_EXAMPLE))
    if options.config or not (options.model and options.joint):
        raise EhssError(
            "give a MODEL with a --joint NAME=FILE for each cylinder, or else --config alone."
        )
    text, file = arm_file(options.model, options.joint), Path(options.save or scratch / "arm.yaml")
    if file.exists() and not options.force and file.read_bytes() != text.encode():
        raise EhssError(f"{file} exists. Choose another name, or add --force to replace it.")
    with atomic_output(file) as stream:
        stream.write(text)
    return str(file)


def _script(options: argparse.Namespace, arm: Arm, duration: float, is_example: bool) -> Script:
    chosen = options.leak or (_EXAMPLE_LEAK if is_example else "none")
    leak = None if chosen == "none" else _leak(chosen, arm, duration)
    if not is_example or "none" in (options.controller, arm.axes[0].controller.type):
        return Script(leak)
    work = yaml.safe_load(shipped_file(_EXAMPLE_WORK).read_text(encoding="utf-8"))
    return Script(leak, work["joints"], work["poses"])


def _leak(text: str, arm: Arm, duration: float) -> Burst:
    (joint, _, path), joints = text.rpartition(":"), [axis.joint.name for axis in arm.axes]
    if joint not in joints or path not in PATHS:
        raise EhssError(
            f"--leak {text} must be none, or JOINT:PATH with one of {', '.join(joints)} and one of"
            f" {', '.join(PATHS)}."
        )
    flow = _LEAK_SIZE * arm.axes[joints.index(joint)].monitor.severe_leak
    return Burst(round(_LEAK_TIME * duration, 1), joint, path, flow)


def _up_options(
    options: argparse.Namespace, arm: Arm, duration: float, record: str
) -> argparse.Namespace:
    theirs = build_parser().parse_args(["up", "--lockstep"])
    for name in ("config", "namespace", "network", "controller"):
        setattr(theirs, name, getattr(options, name))
    followers = {name for axis in arm.axes for name in axis.lockstep.followers} | {FOLLOWER}
    theirs.set = [*options.set, f"lockstep.followers=[{', '.join(sorted(followers))}]"]
    theirs.duration, theirs.record = duration, record
    return theirs


def _frames(recording: str, step: float) -> np.ndarray:
    """The first sample of each `step` seconds."""
    rows, due = [], 0
    for block in read_blocks(open_source(recording, None, {})):
        while (row := np.searchsorted(block[:, TIME], due * step - 1e-9)) < len(block):
            rows.append(block[row].copy())
            due += 1
    return np.array(rows)


def _page(arm: Arm, frames: list[np.ndarray], step: float, records: list[AxisRecord]) -> str:
    samples = np.array([own[: min(map(len, frames))] for own in frames])
    view = side_view(arm.model, arm.axes, samples[:, :, POSITION].T, step)
    return arm_page(Path(arm.model).name, view, samples, records)

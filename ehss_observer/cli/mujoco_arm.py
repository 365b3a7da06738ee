"""The arm that `ehss mujoco` runs: from its file, or from a model and each joint's axis file."""

import re
from pathlib import Path
from typing import Any, NamedTuple

import yaml

from ehss_observer.config.axis import Axis, resolve
from ehss_observer.config.loading import Config, axis_namespaces, load_axis
from ehss_observer.core.errors import ConfigError, EhssError
from ehss_observer.rig.control.limits import check_drivable
from ehss_observer.rig.simulation.world import World
from ehss_observer.ros.graph import with_model_path

# An axis file's keys that are left out: its own arm, the real machine's files, and derived ones.
_NOT_TAKEN = ("arm.axes", "joint.name", "history.file", "learning.file", "valve.unrated")


class Arm(NamedTuple):
    """`model` is the path of its MuJoCo file, and `spaces` are the namespaces of its `axes`."""

    model: str
    spaces: list[str]
    axes: list[Axis]


def read_arm(config: Config, namespace: str) -> Arm:
    spaces = axis_namespaces(config, namespace)
    axes = [with_model_path(config.whole_axis(space), config.source) for space in spaces]
    model, *others = {axis.simulation.model for axis in axes}
    if others or not model:
        raise ConfigError(f"{config.source}: all axes must name one file in simulation.model.")
    return Arm(model, spaces, axes)


def arm_file(model: str, joints: list[str]) -> str:
    """The text of an arm's file. Each of `joints` is NAME=FILE.

    A controller is designed for its `cylinder.mass`, so the model gives any that is not stated.
    """
    axes = list(map(_axis_of, joints))
    common = {
        "arm.axes": [axis.joint.name for axis in axes],
        "arm.share_processes": True,
        "simulation.model": str(Path(model).resolve()),
    }
    sections = {"/**": common}
    for axis, mass in zip(axes, World(model, axes).masses(), strict=True):
        values = resolve(axis.given)
        own = {k: _plain(values[k]) for k in axis.given if k not in (*_NOT_TAKEN, *common)}
        sections[f"/**/{axis.joint.name}/*"] = {"cylinder.mass": float(f"{mass:.3g}"), **own}
    tree = {pattern: {"ros__parameters": values} for pattern, values in sections.items()}
    return yaml.safe_dump(tree, sort_keys=False)


def _axis_of(joint: str) -> Axis:
    name, _, file = joint.partition("=")
    if not file or not re.fullmatch(r"[A-Za-z_]\w*", name, re.ASCII):
        raise EhssError(
            f"--joint {joint} must have the form NAME=FILE. The name becomes a ROS namespace, so it"
            " may have only letters, digits and underscores."
        )
    axis = load_axis(file, namespace=name if Config.read(file).axis_names else "")
    try:
        check_drivable(axis)
    except ConfigError as error:
        raise ConfigError(f"{file}: {error}") from None
    return axis.replace({"joint.name": name})


def _plain(value: Any) -> Any:
    return list(value) if isinstance(value, tuple) else value

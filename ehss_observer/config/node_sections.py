"""The sections of a parameter file: which nodes each reaches, and which it was meant for."""

import re
from collections.abc import Sequence
from typing import NamedTuple

from ehss_observer.config.axis import TABLE
from ehss_observer.config.near_miss import ROS_KEYS, resembles_a_key
from ehss_observer.config.schema import Values
from ehss_observer.config.yaml_file import Stray
from ehss_observer.core.node_names import AXIS_NODES

_LIMITS = {name.partition(".")[2] for name in TABLE if name.startswith("safety.")}
# A section with one of these describes a machine of its own.
_IDENTITY = {"cylinder.bore", "joint.name", "arm.axes"}
# The nodes that read `safety`. The two of an axis must agree on it.
_READERS = ("plant", "driver", "controller")
# Those that may have a section in an axis's namespace.
NODES = (*AXIS_NODES, "trajectory_server")


def matches(pattern: str, node: str) -> bool:
    """ROS's rule: `*` stands for one part of a name, and `**` for any number of them."""
    wildcards = {"*": r"/\w+", "**": r"(/\w+)*"}
    parts = [wildcards.get(part, "/" + re.escape(part)) for part in pattern[1:].split("/")]
    return re.fullmatch("".join(parts), node) is not None


class Section(NamedTuple):
    """The values under one node pattern. An override has no `source` file."""

    pattern: str
    values: Values
    strays: tuple[Stray, ...] = ()
    source: str = ""

    @property
    def keys(self) -> list[str]:
        """Without those that every ROS node has."""
        names = [*self.values, *(stray.name for stray in self.strays)]
        return [name for name in names if name not in ROS_KEYS]

    def reaches(self, nodes: list[str]) -> bool:
        return any(matches(self.pattern, node) for node in nodes)


def dropped_limits(parts: Sequence[Section], nodes: list[str]) -> str:
    """The reason to refuse the file, if there is one. `nodes` are the full names of ours."""
    readers = [node for node in nodes if node.rpartition("/")[2] in _READERS]
    drivers = [node for node in nodes if node.endswith("/driver")]
    for part in parts:
        if part.reaches(nodes):
            for stray in part.strays:
                if _is_limit(stray.name):
                    return f"{stray.error} If it is another node's, put it under that node's name."
        limits = [key for key in part.keys if _is_limit(key) and resembles_a_key(key)]
        if limits and not (part.reaches(readers) or _is_neighbour(part, limits, parts, drivers)):
            return (
                f'{part.source}: the top key "{part.pattern}" does not reach'
                f" {' or '.join(drivers)}, so its {limits[0]} would not apply. Mend that top key,"
                " or give the namespace. If it is for another axis, give that one a joint.name"
                " there, and this one a section of its own."
            )
    return ""


def _is_limit(name: str) -> bool:
    group, _, last = name.rpartition(".")
    return bool(group) and last in _LIMITS


def _is_neighbour(
    part: Section, limits: list[str], parts: Sequence[Section], drivers: list[str]
) -> bool:
    """Whether it is plainly another axis's: no slip for a name that the file also spells right."""
    space, _, node = part.pattern.rpartition("/")
    if node not in (*_READERS, "*", "**"):
        return False
    strangers = [f"/_/{name}" for name in NODES]
    named = [other for other in parts if not other.reaches(strangers)]
    theirs = {key for other in named if other.pattern.startswith(f"{space}/") for key in other.keys}
    for driver in drivers:
        ours = {key for other in named if other.reaches([driver]) for key in other.keys}
        if not (ours and (theirs & _IDENTITY or ours.issuperset(limits))):
            return False
    return True

"""The sections of a parameter file, and the nodes that each reaches."""

import re
from typing import NamedTuple

from ehss_observer.parameters.files.yaml_file import Stray
from ehss_observer.parameters.schema import Values
from ehss_observer.parameters.validation.near_miss import ROS_KEYS

NODES = (
    "plant",
    "driver",
    "controller",
    "observer",
    "monitor",
    "recorder",
    "learner",
    "trajectory_server",
)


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

"""Finds `safety` keys that may be meant for an axis, and would not reach its driver."""

from collections.abc import Sequence

from ehss_observer.parameters.axis import TABLE
from ehss_observer.parameters.files.node_sections import NODES, Section
from ehss_observer.parameters.validation.near_miss import resembles_a_key

_LIMITS = {name.partition(".")[2] for name in TABLE if name.startswith("safety.")}
# A section with one of these describes a machine of its own.
_IDENTITY = {"cylinder.bore", "joint.name", "arm.axes"}
# The nodes that read `safety`. The two of an axis must agree on it.
_READERS = ("plant", "driver", "controller")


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

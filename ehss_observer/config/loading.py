"""Which parts of a parameter file apply to which node."""

import logging
import os
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from ehss_observer.config.axis import TABLE, Axis, build_axis, resolve
from ehss_observer.config.near_miss import corrected, resembles_a_key
from ehss_observer.config.node_sections import NODES, Section, dropped_limits, matches
from ehss_observer.config.plausibility import check_plausible
from ehss_observer.config.schema import Names, Values
from ehss_observer.config.sections.datasheet import BENCH_BORE, circuit_class
from ehss_observer.config.yaml_file import read_sections
from ehss_observer.core.errors import ConfigError
from ehss_observer.core.files import shipped_file
from ehss_observer.core.node_names import ARM_NODES

BENCH = "config/bench.yaml"
# Made now, because a logger made after `launch` is imported does not reach the root's handlers.
_LOG = logging.getLogger(__name__)
_OWN_GROUPS = {
    "driver": ("modbus",),
    "plant": ("simulation",),
    "controller": ("controller", "reference", "safety"),
    "monitor": ("monitor",),
}


def join_names(*parts: str) -> str:
    """An absolute ROS name: `join_names("arm", "", "boom")` is `/arm/boom`."""
    return "/" + "/".join(part.strip("/") for part in parts if part.strip("/"))


@dataclass(frozen=True)
class Config:
    """A parameter file that has been read. It may be a whole robot's: see `within`."""

    source: str
    # In the order in which they apply.
    parts: tuple[Section, ...]
    # The sections and parameters that have been left to other nodes.
    foreign: Names = ()
    # Why some of that may be this axis's `safety` keys.
    dropped_limits: str = ""

    @classmethod
    def read(cls, path: str | Path | Sequence[str] | None) -> "Config":
        """Read a file; with none, the paper's bench. Of several, each overrides those before it."""
        if path and not isinstance(path, str | os.PathLike):
            configs = [cls.read(each) for each in path]
            return cls(configs[-1].source, tuple(part for each in configs for part in each.parts))
        source = str(path or shipped_file(BENCH))
        sections, strays = read_sections(source)
        parts = (
            Section(pattern, values, tuple(strays.get(pattern, ())), source)
            for pattern, values in sections.items()
        )
        return cls(source, tuple(parts))

    def with_values(self, values: Values) -> "Config":
        """With `values` overriding the file's, for every node."""
        return replace(self, parts=(*self.parts, Section("/**", values)))

    @property
    def sections(self) -> list[tuple[str, Values]]:
        return [(part.pattern, part.values) for part in self.parts]

    @property
    def is_bench(self) -> bool:
        """Whether the user gave no file."""
        return Path(self.source).resolve() == shipped_file(BENCH).resolve()

    @property
    def notice(self) -> str:
        """What `within` left out, if anything."""
        names = ", ".join(dict.fromkeys(self.foreign))
        return names and f"Left alone, as meant for other nodes: {names}."

    @property
    def axis_names(self) -> Names:
        """The arm's axes; none where the file describes one axis."""
        lists = [values["arm.axes"] for _, values in self.sections if "arm.axes" in values]
        return lists[-1] if lists else ()

    def values(self, namespace: str, node: str) -> dict[str, Any]:
        """What the file gives one node. As in ROS, a later section overrides an earlier one."""
        name, axis_name = join_names(namespace, node), join_names(namespace).rpartition("/")[2]
        applying = [values for key, values in self.sections if matches(key, name)]
        given = {"joint.name": axis_name} if axis_name in self.axis_names else {}
        return given | {key: value for values in applying for key, value in values.items()}

    def within(self, namespace: str, other_nodes: Names = ()) -> "Config":
        """Only what is for our nodes. `namespace` is an axis's, or its arm's.

        Raises `ConfigError` for a near miss of a key or a node, and where nothing is for us.
        """
        base, nodes = self._nodes(namespace)
        nodes += [join_names(namespace, node) for node in other_nodes]
        ours, foreign, refusals = [], list(self.foreign), {}
        for part in self.parts:
            if part.reaches(nodes):
                _check_strays(part)
                ours.append(part._replace(strays=()))
                foreign += [stray.name for stray in part.strays]
                if part.strays:
                    refusals[part.source] = part.strays[0].error
                continue
            refusals[part.source] = (
                f'{part.source}: the top key "{part.pattern}" matches no node in the namespace'
                f' "{base}". Use "/**" for all nodes, or a node\'s full name'
                f" such as {nodes[NODES.index('observer')]}, or give the namespace."
            )
            if self._misaddressed(part, base, nodes):
                raise ConfigError(refusals[part.source])
            foreign.append(part.pattern)
        useful = [p.source for p in ours if p.source and (p.keys or p.source not in refusals)]
        if refusals and not useful:
            raise ConfigError(next(iter(refusals.values())))
        dropped = self.dropped_limits or dropped_limits(self.parts, nodes)
        # Of several files, the axis file is the last that has a cylinder.
        drawn = [p.source for p in ours if p.source and "cylinder.bore" in p.values]
        source = (drawn or useful or [self.source])[-1]
        return Config(source, tuple(ours), tuple(foreign), dropped)

    def check_limits(self) -> None:
        """After `within`, wherever the `safety` keys count. A log is analysed without them."""
        if self.dropped_limits:
            raise ConfigError(self.dropped_limits)

    def _nodes(self, namespace: str) -> tuple[str, list[str]]:
        """The namespace of the arm, or of the lone axis, and the full names of its nodes."""
        own = join_names(namespace)
        parent, _, last = own.rpartition("/")
        for part in reversed(self.parts):
            if (axes := part.values.get("arm.axes")) is not None:
                base = join_names(parent) if last in axes else own
                if part.reaches(nodes := _node_names(base, axes)):
                    return base, nodes
        return own, _node_names(own, ())

    def _misaddressed(self, part: Section, base: str, nodes: list[str]) -> bool:
        """Whether a section that reaches none of `nodes` was meant to."""
        if not any(name in TABLE for name in part.keys):
            return False
        if part.pattern.rpartition("/")[2] not in (*NODES, "*", "**"):
            return all(map(resembles_a_key, part.keys))
        # Where another section spells our namespace right, a like name is a neighbour's.
        spelt = {word for other in self.parts for word in other.pattern.split("/")}
        words = {word for node in nodes for word in node.split("/")}
        words -= spelt & set(base.split("/"))
        meant = corrected(part.pattern, sorted(words)), join_names(base, part.pattern)
        return any(matches(pattern, node) for pattern in meant for node in nodes)

    def axis(self, namespace: str = "", node: str = "observer") -> Axis:
        own = self.within(namespace)
        if own.axis_names and join_names(namespace).rpartition("/")[2] not in own.axis_names:
            raise ConfigError(
                f"{own.source} describes an arm. Give one of its axes as the namespace:"
                f" {', '.join(own.axis_names)}."
            )
        return complete_axis(own.values(namespace, node), own.source)

    def whole_axis(self, namespace: str = "") -> Axis:
        """One axis for a command that does every node's work: each node decides its own group."""
        given = dict(self.axis(namespace).given)
        for node, groups in _OWN_GROUPS.items():
            values = self.values(namespace, node).items()
            given |= {name: value for name, value in values if name.split(".")[0] in groups}
        return complete_axis(given, self.source)


def axis_namespaces(config: Config, namespace: str) -> list[str]:
    return [join_names(namespace, name) for name in config.axis_names or [""]]


def is_whole_arm(config: Config, namespace: str) -> bool:
    """Whether the namespace is that of an arm, rather than of one axis."""
    return bool(config.axis_names) and namespace.strip("/").split("/")[-1] not in config.axis_names


def file_for_axis(path: str, config: Config, namespace: str) -> str:
    """On an arm, `run.csv` becomes `run-boom.csv`."""
    if not config.axis_names:
        return path
    stem, dot, suffixes = Path(path).name.partition(".")
    return str(Path(path).with_name(f"{stem}-{namespace.rpartition('/')[2]}{dot}{suffixes}"))


def _node_names(base: str, axes: Names) -> list[str]:
    names = [join_names(base, axis, node) for axis in axes or [""] for node in NODES]
    return [*names, *(join_names(base, node) for node in ARM_NODES)]


def _check_strays(part: Section) -> None:
    """Only a section that other nodes read too can hold what is theirs."""
    for stray in part.strays:
        if "*" not in part.pattern or resembles_a_key(stray.name):
            raise ConfigError(stray.error)


def datasheet_keys(axis: Axis) -> list[str]:
    """Borrowing any of these from the bench would describe a machine that does not exist."""
    rod = [] if axis.cylinder.single_acting else ["cylinder.rod_diameter"]
    return [*rod, "cylinder.stroke", *circuit_class(axis.valve.type).DATASHEET]


def complete_axis(given: Values, source: str) -> Axis:
    """Build an axis. Only the bench itself may leave datasheet values to their defaults.

    Any other cylinder needs its drawing. Without the rest, it is `valve.unrated`.
    """
    given = {name: value for name, value in given.items() if name != "valve.unrated"}
    try:
        values = resolve(given)
        is_bench = values["cylinder.bore"] == BENCH_BORE
        if not is_bench and set(circuit_class(values["valve.type"]).DATASHEET) - set(given):
            given["valve.unrated"] = True
        check_plausible(given)
        axis = build_axis(given)
    except ConfigError as error:
        raise ConfigError(f"{source}: {error}") from None
    if "cylinder.bore" in given:
        missing = [] if is_bench else [name for name in datasheet_keys(axis) if name not in given]
    else:
        missing = ["cylinder.bore"] if "cylinder.rod_diameter" in given else []
    if missing:
        raise ConfigError(f"{source}: a cylinder other than the bench needs {', '.join(missing)}.")
    return axis


def load_axis(path: str | Path | None = None, *, namespace: str = "") -> Axis:
    """Read an axis from a ROS 2 parameter file. For an arm, `namespace` names the axis.

    With no file it is the paper's bench. Raises `ConfigError` for anything wrong in the file.

    >>> load_axis().cylinder.stroke
    0.2
    """
    config = Config.read(path).within(namespace)
    if config.notice:
        _LOG.warning(config.notice)
    return config.whole_axis(namespace)

"""Takes the parameters out of a node's command line.

ROS's own parser reads `1e9` as text, and ignores both a misspelt key and a misspelt section.
"""

import re
from dataclasses import dataclass, field, replace
from typing import Any

from ehss_observer.errors import ConfigError
from ehss_observer.parameters.config import Config, join_names
from ehss_observer.parameters.near_miss import resembles_a_key
from ehss_observer.parameters.yaml_file import parse_assignment

AXIS_FLAG = "--axis"


def check_namespace(namespace: str) -> None:
    if not re.fullmatch(r"(/[A-Za-z_]\w*)+|/", join_names(namespace), re.ASCII):
        raise ConfigError(
            f"namespace is {namespace!r}, but each part must be letters, digits and _,"
            " and not begin with a digit."
        )


@dataclass
class NodeArguments:
    """`ros` is what is left for rclpy. A `namespace` overrides the process's."""

    ros: list[str] = field(default_factory=list)
    files: list[str] = field(default_factory=list)
    assignments: list[str] = field(default_factory=list)
    namespace: str = ""

    @classmethod
    def parse(cls, argv: list[str]) -> "NodeArguments":
        arguments, words = cls(), iter(argv)
        for word in words:
            if word not in ("--params-file", "-p", "--param"):
                arguments.ros.append(word)
            elif (value := next(words, None)) is None:
                raise ConfigError(f"{word} needs a value.")
            else:
                (arguments.files if word == "--params-file" else arguments.assignments).append(
                    value
                )
        return arguments

    @classmethod
    def for_each_axis(cls, argv: list[str]) -> list["NodeArguments"]:
        """One node; or one for each `--axis NAMESPACE NAME:=VALUE …` before `--ros-args`."""
        start = argv.index("--ros-args") if "--ros-args" in argv else len(argv)
        if argv[:1] != [AXIS_FLAG]:
            return [cls.parse(argv)]
        common, axes, words = cls.parse(argv[start:]), [], iter(argv[:start])
        for word in words:
            if word == AXIS_FLAG:
                namespace = join_names(next(words, ""))
                axes.append(replace(common, assignments=[*common.assignments], namespace=namespace))
            else:
                axes[-1].assignments.append(word)
        for namespace in (names := [axis.namespace for axis in axes]):
            check_namespace(namespace)
            if names.count(namespace) > 1:
                raise ConfigError(f"{AXIS_FLAG} {namespace} is given twice.")
        return axes

    def own_remapping(self) -> list[str] | None:
        return ["--ros-args", "-r", f"__ns:={self.namespace}"] if self.namespace else None

    def config(self, node: str) -> Config:
        """The files in turn, and then each `-p` that is meant for `node`."""
        configs = [Config.read(path) for path in self.files] or [Config.read(None)]
        overrides: dict[str, Any] = {}
        foreign = []
        for text in self.assignments:
            target, colon, rest = text.partition(":")
            name, equals, _ = text.partition(":=")
            if colon and not rest.startswith("="):
                overrides.update([parse_assignment(rest)] if target == node else [])
            elif equals and not resembles_a_key(name):
                # A launch file's SetParameter goes to every node below it.
                foreign.append(name)
            else:
                overrides.update([parse_assignment(text)])
        return replace(Config.stack(configs).with_values(overrides), foreign=tuple(foreign))

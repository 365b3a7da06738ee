"""Takes the parameters out of a node's command line.

ROS's own parser reads `1e9` as text, and ignores both a misspelt key and a misspelt section.
"""

import re
from dataclasses import dataclass, field, replace
from typing import Any

from ehss_observer.nodes.runtime.assignments import read_assignment
from ehss_observer.parameters.config import Config, join_names
from ehss_observer.parameters.validation.near_miss import resembles_a_key
from ehss_observer.support.errors import ConfigError

AXIS_FLAG, EXPECT_FLAG = "--axis", "--expect"


def check_namespace(namespace: str) -> None:
    if not re.fullmatch(r"(/[A-Za-z_]\w*)+|/", join_names(namespace), re.ASCII):
        raise ConfigError(
            f"namespace is {namespace!r}, but each part must be letters, digits and _,"
            " and not begin with a digit."
        )


@dataclass
class NodeArguments:
    """`ros` is what is left for rclpy. A `namespace` overrides the process's.

    `expected` names the nodes that were started beside this one.
    """

    ros: list[str] = field(default_factory=list)
    files: list[str] = field(default_factory=list)
    assignments: list[str] = field(default_factory=list)
    namespace: str = ""
    expected: list[str] = field(default_factory=list)

    @classmethod
    def parse(cls, argv: list[str]) -> "NodeArguments":
        arguments, words = cls(), iter(argv)
        lists = {
            "--params-file": arguments.files,
            "-p": arguments.assignments,
            "--param": arguments.assignments,
            EXPECT_FLAG: arguments.expected,
        }
        for word in words:
            if word not in lists:
                arguments.ros.append(word)
            elif (value := next(words, None)) is None:
                raise ConfigError(f"{word} needs a value.")
            else:
                lists[word].append(value)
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
                overrides.update([read_assignment(rest)] if target == node else [])
            elif equals and not resembles_a_key(name):
                # A launch file's SetParameter goes to every node below it.
                foreign.append(name)
            else:
                overrides.update([read_assignment(text)])
        return replace(Config.stack(configs).with_values(overrides), foreign=tuple(foreign))

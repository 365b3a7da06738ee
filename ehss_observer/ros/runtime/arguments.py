"""The parameters on a node's command line, both ways. Quoted text is YAML's, as in ROS."""

import contextlib
import re
from dataclasses import dataclass, field, replace
from typing import Any

import yaml

from ehss_observer.config.axis import TABLE, parse_value
from ehss_observer.config.loading import Config, join_names
from ehss_observer.config.near_miss import resembles_a_key
from ehss_observer.config.schema import Names
from ehss_observer.config.yaml_file import format_value, parse_assignment
from ehss_observer.core.errors import ConfigError

_TEXTS = (str, Names)
AXIS_FLAG, EXPECT_FLAG = "--axis", "--expect"


def write_assignment(name: str, value: Any) -> str:
    """`read_assignment` gives the same value back, whatever characters it has."""
    if TABLE[name].type not in _TEXTS:
        return f"{name}:={format_value(value)}"
    if isinstance(value, tuple | list):
        return f"{name}:=[{', '.join(_written(name, str(item)) for item in value)}]"
    return f"{name}:={_written(name, str(value))}"


def _written(name: str, text: str) -> str:
    if re.search("[\0\ud800-\udfff]", text):
        raise ConfigError(f"{name} is {text!a}, but ROS carries only UTF-8 text with no NUL.")
    if re.fullmatch(r"[\w/][\w/.=-]*", text):
        return text
    return yaml.safe_dump(text, default_style='"', allow_unicode=True, width=1 << 20).rstrip("\n")


def read_assignment(word: str) -> tuple[str, Any]:
    name, _, raw = word.partition(":=")
    if name in TABLE and TABLE[name].type in _TEXTS and re.match(r"""(\[.*)?["']""", raw):
        # What is no YAML was typed by hand, and is taken as `--set` takes it.
        with contextlib.suppress(yaml.YAMLError, ValueError, OverflowError, RecursionError):
            value = yaml.load(raw, yaml.BaseLoader)
            if all(isinstance(item, str) for item in value) and not isinstance(value, dict):
                return name, parse_value(name, value)
    return parse_assignment(word)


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
        config = Config.read(self.files)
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
        return replace(config.with_values(overrides), foreign=tuple(foreign))

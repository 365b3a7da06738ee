"""A parameter as one word of a node's command line. Quoted text is YAML's, as in ROS."""

import contextlib
import re
from typing import Any

import yaml

from ehss_observer.parameters.axis import TABLE, parse_value
from ehss_observer.parameters.files.yaml_file import format_value, parse_assignment
from ehss_observer.parameters.schema import Names
from ehss_observer.support.errors import ConfigError

_TEXTS = (str, Names)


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

"""The syntax of a ROS 2 parameter file: sections by node pattern, values by dotted name."""

import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

import yaml

from ehss_observer.config.axis import TABLE, parse_value
from ehss_observer.config.plausibility import DATASHEET
from ehss_observer.config.yaml_tree import compose, read_text
from ehss_observer.core.errors import ConfigError, warn
from ehss_observer.core.quantity import Stated

Sections = dict[str, dict[str, Any]]
_MARKER = "ros__parameters"
_TAB_WIDTHS = (2, 4, 6, 8, 10)
_GROUPS = {name[: dot.start()] for name in TABLE for dot in re.finditer(r"\.", name)}
_MAX_DEPTH = 8
# Files of release 0.1.0 may have this key.
_INDEX = "inputs.command_index"
_BAD_NESTING = "this nesting is not that of a parameter."


class Stray(NamedTuple):
    """An entry that the table refuses. It is an `error` unless it belongs to another node."""

    name: str
    place: str
    # Empty for a name that is not in the table.
    problem: str = ""

    @property
    def error(self) -> str:
        """Made on demand, as the search for a like name is slow and a robot has many strays."""
        try:
            if not self.problem:
                parse_value(self.name, "")
        except ConfigError as error:
            return f"{self.place}: {error}"
        return f"{self.place}: {self.problem}"


Strays = dict[str, list[Stray]]


def read_sections(path: str | Path) -> tuple[Sections, Strays]:
    """Read and check a file. Scalars are parsed by the table, so `1e9` and `63 mm` are doubles."""
    text = read_text(path)
    try:
        return parse_sections(text, path)
    except ConfigError:
        if "\t" not in text:
            raise
    return _sections_with_tabs(text, path)


def _sections_with_tabs(text: str, path: str | Path) -> tuple[Sections, Strays]:
    """YAML forbids tabs. Among spaces, they have the width at which the names are ours."""
    readings, errors = [], []
    for width in _TAB_WIDTHS:
        try:
            readings.append(parse_sections(text.expandtabs(width), path))
        except ConfigError as error:
            errors.append(error)
    if not readings:
        raise errors[0]
    clean = [sections for sections, strays in readings if not strays]
    if any(sections != clean[0] for sections in clean):
        raise ConfigError(f"{path}: the nesting depends on a tab's width. Indent with spaces.")
    return min(readings, key=lambda reading: sum(map(len, reading[1].values())))


def parse_sections(text: str, path: str | Path) -> tuple[Sections, Strays]:
    root, aliased = compose(text, path)
    sections: Sections = {}
    strays: Strays = {}
    blanks: dict[str, dict[str, str]] = {}
    indexes: dict[str, str] = {}
    for keys, line, raw, shared in _leaves(path, root, (), aliased):
        # An anchor may be defined outside any node's section.
        if shared and _MARKER not in keys and not keys[0].startswith("/"):
            continue
        place = f"{path}, line {line}"
        pattern, name = _split(keys, place)
        values = sections.setdefault(pattern, {})
        if name == _INDEX and str(raw).isdecimal():
            indexes[pattern] = raw
        elif raw == "" and name in TABLE and (TABLE[name].type is not str or TABLE[name].choices):
            blanks.setdefault(pattern, {})[name] = place
        elif stray := _store(values, name, raw, place):
            strays.setdefault(pattern, []).append(stray)
    if not sections:
        raise ConfigError(f'{path}: no parameters. Begin the file with "/**:" and "  {_MARKER}:".')
    for pattern, places in blanks.items():
        name, place = next(iter(places.items()))
        problem = f"a value is missing. Fill in {', '.join(places)}."
        strays.setdefault(pattern, []).append(Stray(name, place, problem))
    if indexes:
        _migrate_indexes(sections, indexes)
        warn(
            f"{path}: {_INDEX} is no longer a key. Write it in the topic: `command: TOPIC/data/N`."
        )
    return sections, strays


def _migrate_indexes(sections: Sections, indexes: dict[str, str]) -> None:
    """A stored file's place in an array becomes the field of its command topics."""
    shared = dict(sections.get("/**", {}))
    for pattern, values in sections.items():
        given = {"inputs.command": "command"} | shared | values
        index = int(indexes.get(pattern, indexes.get("/**", 0)))
        # A bare topic still gives the first number.
        if not (index or (pattern in indexes and int(indexes.get("/**", 0)))):
            continue
        for key in ("inputs.command", "inputs.retract_command"):
            topic, colon, unit = given.get(key, "").partition(":")
            if topic and "/data/" not in topic and (key in values or pattern in indexes):
                values[key] = f"{topic}/data/{index}{colon}{unit}"


def _leaves(
    path: str | Path, mapping: yaml.Node | None, above: tuple[str, ...], aliased: set[yaml.Node]
) -> Iterator[tuple[tuple[str, ...], int, Any, bool]]:
    """Each value's keys, line and text, and whether an alias repeats it.

    What no parameter of ours can hold comes with a `ConfigError` for its value.
    """
    for key, node in mapping.value if isinstance(mapping, yaml.MappingNode) else ():
        line, shared = key.start_mark.line + 1, node in aliased
        if not isinstance(key, yaml.ScalarNode):
            raise ConfigError(f"{path}, line {line}: {_BAD_NESTING}")
        keys = (*above, key.value)
        if len(keys) > _MAX_DEPTH:
            yield keys, line, ConfigError(_BAD_NESTING), shared
        elif isinstance(node, yaml.MappingNode) and node.value:
            for leaf in _leaves(path, node, keys, aliased):
                yield *leaf[:3], shared or leaf[3]
        elif not isinstance(node, yaml.SequenceNode):
            yield keys, line, node.value or "", shared
        elif all(isinstance(item, yaml.ScalarNode) for item in node.value):
            yield keys, line, [item.value for item in node.value], shared
        else:
            yield keys, line, ConfigError("a list holds only numbers or names."), shared


def _split(keys: tuple[str, ...], place: str) -> tuple[str, str]:
    """The node pattern, and the parameter's dotted name."""
    if _MARKER not in keys[1:]:
        raise ConfigError(
            f'{place}: {".".join(keys)} does not stand under a node\'s "{_MARKER}".'
            f' Begin the file with "/**:" and "  {_MARKER}:" (two underscores).'
        )
    split = keys.index(_MARKER, 1)
    return "/" + "/".join(key.strip("/") for key in keys[:split]), ".".join(keys[split + 1 :])


def _store(values: dict[str, Any], name: str, raw: Any, place: str) -> Stray | None:
    if isinstance(raw, ConfigError):
        return Stray(name, place, str(raw))
    if name in values:
        return Stray(name, place, f"{name} is given twice.")
    if name not in TABLE:
        # A group may have all of its lines commented out.
        return None if raw == "" and (not name or name in _GROUPS) else Stray(name, place)
    try:
        values[name] = parse_value(name, raw)
    except ConfigError as error:
        return Stray(name, place, str(error))
    return None


def parse_assignment(text: str) -> tuple[str, Any]:
    """Check `name=value` or `name:=value` from a command line."""
    name, equals, raw = text.partition("=")
    if not equals:
        raise ConfigError(f"{text!r} must have the form NAME=VALUE.")
    name, raw = name.rstrip(":").strip(), raw.strip()
    if raw.startswith("[") and raw.endswith("]"):
        items = [_unquoted(item.strip()) for item in raw[1:-1].split(",") if item.strip()]
        return name, parse_value(name, items)
    return name, parse_value(name, _unquoted(raw))


def _unquoted(text: str) -> str:
    """A lone mark at the end is no quote, but inches."""
    while len(text) > 1 and text[0] == text[-1] and text[0] in "'\"":
        text = text[1:-1]
    return text


def format_sections(sections: Sections) -> str:
    """Write sections in the table's order, with each value's unit as a comment."""
    lines = []
    for pattern, values in sections.items():
        lines += [f"{format_value(pattern) if pattern[1:2] != '*' else pattern}:", f"  {_MARKER}:"]
        open_groups: list[str] = []
        for name in (name for name in TABLE if name in values):
            *groups, leaf = name.split(".")
            for depth, group in enumerate(groups):
                if open_groups[: depth + 1] != groups[: depth + 1]:
                    lines.append(f"{'  ' * (depth + 2)}{group}:")
            open_groups = groups
            value, unit = values[name], unit_comment(name)
            if isinstance(value, Stated) and name.startswith(DATASHEET):
                value = float(value)
            comment = f"  {unit}" if unit and not isinstance(value, Stated) else ""
            lines.append(f"{'  ' * (len(groups) + 2)}{leaf}: {format_value(value)}{comment}")
    return "\n".join(lines) + "\n"


def unit_comment(name: str) -> str:
    """Empty for a parameter with no unit."""
    return TABLE[name].unit and f"# {_in_ascii(TABLE[name].unit)}"


def _in_ascii(unit: str) -> str:
    return unit.replace("³", "^3").replace("²", "^2").replace("°", "deg")


def format_value(value: Any) -> str:
    if isinstance(value, Stated):
        return f"{format_value(float(value))} {_in_ascii(value.unit)}".rstrip()
    if isinstance(value, tuple):
        return f"[{', '.join(map(format_value, value))}]"
    return yaml.safe_dump([value], default_flow_style=True, width=1 << 20).strip()[1:-1]

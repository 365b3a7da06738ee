"""`ehss parameters`, whose output is also docs/parameters.md."""

import argparse
import itertools
from typing import Any

from ehss_observer.config.axis import TABLE
from ehss_observer.config.schema import TYPE_NAMES, Derived, Parameter
from ehss_observer.config.sections.calibration import EDGES
from ehss_observer.config.yaml_file import format_value
from ehss_observer.core.errors import EhssError
from ehss_observer.model.sample import SENSORS

_INTRODUCTION = """# Parameters

`ehss parameters` prints this page. [Your own axis](your-axis.md#the-axis-file) describes the file.
A live parameter can be set on a running node. A name with several words in braces stands for one
parameter with each of them.
"""
_FAMILIES = (
    EDGES,
    ("internal", "external_a", "external_b"),
    (*SENSORS, "oil_temperature", "valve", "supply"),
)
_HEADING = "| Name | Type | Unit | Default | Limits | Description |\n|---|---|---|---|---|---|"


def run(options: argparse.Namespace) -> None:
    print(reference(options.prefix), end="")


def reference(prefix: str = "") -> str:
    rows = [row for name, row in TABLE.items() if name.startswith(prefix)]
    if not rows:
        raise EhssError(f"No parameter begins with {prefix!r}.")
    parts = [] if prefix else [_INTRODUCTION]
    for group, members in itertools.groupby(
        rows, lambda row: row.name.rpartition(".")[0].split(".")[0]
    ):
        parts.append(f"## {group or 'General'}\n\n{_HEADING}\n" + "".join(_lines(list(members))))
    return "\n".join(parts)


def _lines(rows: list[Parameter]) -> list[str]:
    """Rows that differ only in which edge, path or signal they are for share a line."""
    merged: dict[tuple[str, str], list[str]] = {}
    for row in rows:
        words = row.name.split(".")
        member = words[-2] if len(words) > 2 and any(words[-2] in f for f in _FAMILIES) else ""
        pattern = row.name.replace(f".{member}.", ".{}.") if member else row.name
        cells = (TYPE_NAMES[row.type], row.unit, _default(row.default), row.limits, row.description)
        merged.setdefault((pattern, " | ".join(cells) + " Live." * row.live), []).append(member)
    lines = []
    for (pattern, text), members in merged.items():
        choices = members[0] if len(members) == 1 else "{" + ", ".join(members) + "}"
        lines.append(f"| `{pattern.format(choices)}` | {text} |\n")
    return lines


def _default(default: Any) -> str:
    return default.text if isinstance(default, Derived) else f"`{format_value(default)}`"

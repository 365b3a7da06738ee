"""The parameters that an enclosing launch file sets for all nodes below it.

launch_ros would hand them to the nodes unseen, and after our own. So ours are taken out here, and
shape the graph and are checked as any others are. This needs no `launch`.
"""

import os
from collections.abc import Iterable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from ehss_observer.config.axis import parse_value
from ehss_observer.config.loading import Config
from ehss_observer.config.near_miss import resembles_a_key
from ehss_observer.config.schema import Values
from ehss_observer.core.errors import ConfigError
from ehss_observer.core.node_names import NODES

# Of `SetParametersFromFile` its path, and of `SetParameter` its name and value.
Entry = str | tuple[str, Any]


@dataclass
class Enclosing:
    """`values` are those of our keys. `passed_on` is what launch_ros is still to give the nodes."""

    values: dict[str, Any] = field(default_factory=dict)
    passed_on: list[Entry] = field(default_factory=list)

    @classmethod
    def read(cls, entries: Iterable[Entry]) -> "Enclosing":
        """Of the launch configuration `global_params`. Refuses a wrong value or a misspelt key."""
        enclosing = cls()
        for entry in entries:
            if isinstance(entry, tuple) and _is_ours(entry[0]):
                try:
                    enclosing.values[entry[0]] = parse_value(*entry)
                except ConfigError as error:
                    raise ConfigError(f"SetParameter: {error}") from None
            else:
                enclosing.passed_on.append(entry)
        return enclosing

    def files_up_to(self, config: str, namespace: str) -> list[str]:
        """All parameter files in the order in which they apply. An empty `config` is the bench."""
        own = Config.read(config)
        outer = [os.path.abspath(each) for each in self.passed_on if not isinstance(each, tuple)]
        files = [*outer, str(Path(own.source).resolve())]
        parts = Config.read(files).with_values(self.values).within(namespace).parts
        if not any(part.keys for part in parts if part.source == files[-1]):
            # Another file's keys must not hide that `config` is for some other namespace.
            own.with_values(self.values).within(namespace)
        if not config:
            for part in (part for part in parts if part.source in outer):
                _check_not_overridden(part.source, part.values, own)
        return files


def _is_ours(name: str) -> bool:
    node, colon, _ = name.partition(":")
    if colon and node in NODES:
        raise ConfigError(
            f"SetParameter: {name} is for one node. Put it in that node's section of a file."
        )
    return not colon and resembles_a_key(name)


def _check_not_overridden(source: str, values: Values, bench: Config) -> None:
    """Nobody asked for the bench, so it must not take the place of a user's own cylinder."""
    for name, value in bench.values("", "observer").items():
        if values.get(name, value) != value:
            raise ConfigError(
                f"{source}: its {name} would be overridden by the paper's bench, which is the"
                " default `config`. Give your axis file as `config`."
            )

"""The fleet file: each machine's axis file, logs and history."""

import glob
import os
import re
from pathlib import Path
from typing import Any, NamedTuple

import yaml

from ehss_observer.config.yaml_tree import compose, read_text
from ehss_observer.core.errors import ConfigError
from ehss_observer.core.units import DAY
from ehss_observer.io.parts.names import matching

_TOP_KEYS = "machines", "webhook", "notify", "prices", "silent_days"
_PRICE_KEYS = "oil", "energy", "currency"
_MACHINE_KEYS = "config", "logs", "history", "namespace", "silent_days"
_NUMBER = r"\d+(\.\d+)?"
# On any system.
_NOT_IN_FILE_NAMES = re.compile(r'[<>:"/\\|?*\x00-\x1f]')


class Machine(NamedTuple):
    """With a `problem` in its entry, only its `name` and `history` are known."""

    name: str
    history: Path
    config: Path = Path()
    patterns: tuple[str, ...] = ()
    namespace: str = ""
    silence: float | None = None
    problem: str = ""

    @property
    def file_name(self) -> str:
        return _NOT_IN_FILE_NAMES.sub("_", self.name)

    def logs(self) -> list[Path]:
        return list(dict.fromkeys(path for each in self.patterns for path in matching(each)))


class Addresses(NamedTuple):
    """Those that are told of a change. They are secrets."""

    webhook: str = ""
    notify: tuple[str, ...] = ()

    def __repr__(self) -> str:
        return "Addresses(...)"


class Prices(NamedTuple):
    """Of a litre of oil and a kWh. Zero is not known."""

    oil: float = 0.0
    energy: float = 0.0
    currency: str = ""


class Fleet(NamedTuple):
    """`folder` is that of the histories which the file does not name."""

    machines: list[Machine]
    addresses: Addresses
    folder: Path
    prices: Prices = Prices()


def read_fleet(path: str) -> Fleet:
    """Raises `ConfigError` only for what spoils the whole file."""
    root, folder = compose(read_text(path), path)[0], Path(path).absolute().parent
    top = _entries(root, path, _TOP_KEYS)
    if not (entries := _entries(top.get("machines"), path)):
        raise ConfigError(
            f"{path}: no machines. Under `machines:`, give each a `config` and `logs`."
        )
    silence = _days(top.get("silent_days"), path, None)
    machines = [_machine(name, node, path, folder, silence) for name, node in entries.items()]
    owners: dict[str, str] = {}
    for index, machine in enumerate(machines):
        other = owners.setdefault(os.path.normpath(machine.history).casefold(), machine.name)
        if other != machine.name:
            raise ConfigError(
                f"{path}: {other} and {machines[index].name} would share one history."
            )
    prices = _prices(top.get("prices"), path)
    return Fleet(machines, _addresses(top, path), folder / "history", prices)


def read_addresses(path: str) -> Addresses:
    """From a fleet's file, or one with no machines."""
    addresses = _addresses(_entries(compose(read_text(path), path)[0], path, _TOP_KEYS), path)
    if not any(addresses):
        raise ConfigError(f"{path}: it has neither `notify` nor `webhook`.")
    return addresses


def _addresses(top: dict[str, Any], path: str) -> Addresses:
    notify = tuple(filter(None, _texts(top.get("notify"), path)))
    return Addresses(_text(top.get("webhook"), path), notify)


def _prices(node: Any, path: str) -> Prices:
    given, numbers = _entries(node, path, _PRICE_KEYS), []
    for key, unit in (("oil", "litre"), ("energy", "kWh")):
        if not re.fullmatch(_NUMBER, text := _text(given.get(key), path) or "0"):
            raise ConfigError(
                f"{_place(given[key], path)}: {key} is {text!r}, but must be the price of a {unit}"
                " as a plain number, such as 0.25."
            )
        numbers.append(float(text))
    return Prices(numbers[0], numbers[1], _text(given.get("currency"), path))


def _machine(name: str, node: Any, path: str, folder: Path, silence: float | None) -> Machine:
    history = folder / "history" / f"{Machine(name, folder).file_name}.sqlite"
    try:
        given = _entries(node, path)
        if named := _text(given.get("history"), path):
            history = folder / os.path.expanduser(named)
        _entries(node, path, _MACHINE_KEYS)
        logs = given.get("logs")
        patterns = _texts(logs, path)
        config = _text(given.get("config"), path)
        # A monitor may write the history itself, and then there are no logs.
        if not (config and all(patterns)) and (logs or not named):
            raise ConfigError(f"{_place(node, path)}: it needs both `config` and `logs`.")
        base = glob.escape(str(folder))
        return Machine(
            name,
            history,
            folder / os.path.expanduser(config) if config else Path(),
            tuple(os.path.join(base, os.path.expanduser(each)) for each in patterns if each),
            _text(given.get("namespace"), path),
            _days(given.get("silent_days"), path, silence),
        )
    except ConfigError as error:
        return Machine(name, history, silence=silence, problem=str(error))


def _place(node: Any, path: str) -> str:
    return f"{path}, line {node.start_mark.line + 1}"


def _entries(node: Any, path: str, known: tuple[str, ...] = ()) -> dict[str, Any]:
    """Names stay as they were typed, so a machine may be called `007` or `no`."""
    if node is None or not node.value:
        return {}
    if not isinstance(node, yaml.MappingNode):
        raise ConfigError(f"{_place(node, path)}: lines of the form `name: value` belong here.")
    entries = {}
    for key, value in node.value:
        if "://" in (name := _text(key, path)) and known:
            raise ConfigError(f"{_place(key, path)}: an address belongs after `notify: `.")
        if name in entries:
            raise ConfigError(f"{_place(key, path)}: {name} is given twice.")
        if known and name not in known:
            raise ConfigError(f"{_place(key, path)}: {name!r} is not one of {', '.join(known)}.")
        entries[name] = value
    return entries


def _text(node: Any, path: str) -> str:
    if node is not None and not isinstance(node, yaml.ScalarNode):
        raise ConfigError(f"{_place(node, path)}: one value belongs here.")
    return str(node.value).strip() if node else ""


def _texts(node: Any, path: str) -> list[str]:
    """Of a list, or of a single value."""
    return [_text(x, path) for x in (node.value if isinstance(node, yaml.SequenceNode) else [node])]


def _days(node: Any, path: str, otherwise: float | None) -> float | None:
    if not (text := _text(node, path)):
        return otherwise
    if not re.fullmatch(_NUMBER, text) or not float(text):
        raise ConfigError(
            f"{_place(node, path)}: silent_days is {text!r}, but must be a number above 0."
        )
    return float(text) * DAY

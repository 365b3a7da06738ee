"""Where a monitor keeps its history. The node and what starts it both ask here."""

import os
import shlex
from pathlib import Path
from typing import NamedTuple

import yaml

from ehss_observer.history.live import unnamed_file
from ehss_observer.history.shared_file import take_up
from ehss_observer.parameters.axis import Axis

NO_HISTORY = "none"


class HistoryFile(NamedTuple):
    """`path` is absolute, or empty for none. `notice` tells of a history under a garbled name."""

    path: str = ""
    notice: str = ""


def history_path(named: str, axis: Axis, namespace: str) -> str:
    """The file that `named` stands for, or empty for none. A replay keeps none unless asked to.

    A default file that several machines have shared is first copied for each.
    """
    if named == NO_HISTORY or (not named and axis.use_sim_time):
        return ""
    if named:
        return os.fspath(Path(os.path.expanduser(named)).absolute())
    stored = Path(find_history(os.fspath(unnamed_file(axis, namespace))).path)
    return os.fspath(take_up(stored, axis, namespace))


def find_history(path: str) -> HistoryFile:
    """A history under a garbled name stays in use, as its alarms stand, until it is moved."""
    garbled = next((name for name in garbled_names(path) if os.path.isfile(name)), "")
    if not garbled:
        return HistoryFile(path)
    found = f"An earlier release garbled the name {path}, and kept a history in {garbled}."
    if os.path.isfile(path):
        return HistoryFile(
            path,
            f"{found} That one is not used, and its alarms do not stand."
            f" To see them: ehss history {shlex.quote(garbled)}",
        )
    return HistoryFile(
        garbled,
        f"{found} That one is used. To mend the name, end the monitor and move the file, with any"
        " -wal or -journal file beside it.",
    )


def garbled_names(path: str) -> list[str]:
    """What earlier releases made of an absolute path on its way to the monitor.

    `ehss up` wrote it as YAML and only took the quotes off. `launch` read it as YAML, in which
    " #" begins a comment.
    """
    escaped = yaml.safe_dump([path], default_flow_style=True, width=1 << 20).strip()[1:-1]
    names = escaped[1:-1] if escaped[0] in "'\"" else escaped, path.partition(" #")[0].rstrip()
    return [name for name in names if name != path]

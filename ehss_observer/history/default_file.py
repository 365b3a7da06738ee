"""Where a monitor keeps its history. The node and what starts it both ask here."""

import logging
import os
import shlex
from pathlib import Path
from typing import NamedTuple

import yaml

from ehss_observer.config.axis import Axis
from ehss_observer.core.errors import HistoryError
from ehss_observer.history.database import Database
from ehss_observer.history.live import default_file, file_of_machine, unnamed_file
from ehss_observer.history.records import LIVE

_LOG = logging.getLogger(__name__)
_UNNAMED = ""
NO_HISTORY = "none"


def take_up(stored: Path, axis: Axis, namespace: str) -> Path:
    """This machine's file. `stored` is where the history under the name `unnamed_file` is.

    Where several machines have run in it, nothing says whose each alarm is, so each gets them all.
    """
    shared, machine = unnamed_file(axis, namespace), axis.monitor.machine
    own = file_of_machine(shared, machine)
    if os.path.exists(own):
        return own
    try:
        machines = _machines(stored, namespace)
        if not machines:
            return default_file(axis, namespace)
        keeper = _UNNAMED if _UNNAMED in machines else machines[0]
        # Runs with no name may be those of this machine, from before it had one.
        heirs = {*machines, machine} if keeper == _UNNAMED else set(machines)
        # All at once, or the keeper's next repair would end the alarms of those that start later.
        for heir in sorted(heirs - {keeper}):
            _copy(stored, file_of_machine(shared, heir), heir)
    except HistoryError as error:
        # A new file would hide the alarms that may stand in this one.
        _LOG.warning(f"{error} It may be this machine's history, so it is used for this run.")
        return shared
    return shared if machine == keeper else own


def _machines(path: Path, namespace: str) -> list[str]:
    """Those that have run in it, the earliest first."""
    if not os.path.exists(path):
        return []
    with Database(path) as file, file.transaction():
        runs = file.rows("SELECT name, source FROM runs ORDER BY id") if file.version() else []
    # With no `monitor.machine` a live run has its namespace's name, and a log may have any.
    live = [str(name) for name, source in runs if source == LIVE]
    names = [_UNNAMED if name == namespace.strip("/") else name for name in live]
    return list(dict.fromkeys(names or [_UNNAMED] * bool(runs)))


def _copy(source: Path, target: Path, machine: str) -> None:
    if not os.path.exists(target):
        with Database(source) as file:
            file.copy_to(target)
        _LOG.warning(
            f"{source} may hold runs and alarms of {machine!r}, so that machine's history begins as"
            f" a copy of it: {target}. `ehss history FILE --list` shows the runs, and --take-back"
            " drops another machine's."
        )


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

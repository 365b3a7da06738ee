"""Takes up a default history from the name that leaves out `monitor.machine`.

Earlier releases kept all like machines there. It stays in use, by one machine alone.
"""

import logging
import os
from pathlib import Path

from ehss_observer.history.database import Database
from ehss_observer.history.live import default_file, file_of_machine, unnamed_file
from ehss_observer.history.records import LIVE
from ehss_observer.parameters.axis import Axis
from ehss_observer.support.errors import HistoryError

_LOG = logging.getLogger(__name__)
_UNNAMED = ""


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

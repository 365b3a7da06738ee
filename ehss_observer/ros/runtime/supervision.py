"""A node's watch on the process that started it: `ehss up`, or `ros2 launch`.

That process cannot speak when it is killed or stopped, so the node asks the kernel about it.
"""

import functools
import math
import os
import signal
import time
from typing import Any

# Holds the supervisor's process id.
SUPERVISOR_VARIABLE = "EHSS_SUPERVISOR"
ENDED = "the process that started it has ended"
SUSPENDED = "the process that started it was suspended"
_POLL_TIME = 0.005
_STATES = {b"Z": ENDED, b"X": ENDED, b"T": SUSPENDED, b"t": SUSPENDED}


class Supervision:
    """Make it in the main thread. For a node that was started by hand, it finds nothing."""

    def __init__(self) -> None:
        self._watch = _process_watch()
        self._resumptions = self._watch.resumptions

    def absence(self) -> str:
        """Why nobody is in charge, if so. It is cheap enough for every cycle."""
        return self._watch.absence()

    def interruption(self) -> str:
        """The same, but it also tells, once, of a SIGSTOP that held this node as well."""
        if self._resumptions != self._watch.resumptions:
            self._resumptions = self._watch.resumptions
            return self._watch.absence() or SUSPENDED
        return self._watch.absence()


class _Watch:
    """One for all nodes of a process, as a signal has only one handler."""

    def __init__(self) -> None:
        self._pid = os.environ.get(SUPERVISOR_VARIABLE, "")
        self._absence, self._due, self.resumptions = "", -math.inf, 0
        if self._pid:
            # Ctrl-Z reaches all of a launch's processes, and a stopped driver closes no valve.
            for number in (signal.SIGTSTP, signal.SIGTTIN, signal.SIGTTOU):
                signal.signal(number, signal.SIG_IGN)
            signal.signal(signal.SIGCONT, self._resume)

    def absence(self) -> str:
        if self._pid and self._absence != ENDED and (now := time.monotonic()) >= self._due:
            self._due = now + _POLL_TIME
            self._absence = self._look()
        return self._absence

    def _resume(self, *_: Any) -> None:
        self.resumptions += 1

    def _look(self) -> str:
        try:
            with open(f"/proc/{self._pid}/stat", "rb", buffering=0) as stat:
                return _STATES.get(stat.read(256).rpartition(b") ")[2][:1], "")
        except OSError:
            # Also where there is no /proc. The parent alone would not do: see `launch-prefix`.
            return "" if self._pid == str(os.getppid()) else ENDED


_process_watch = functools.cache(_Watch)

"""Directs a lockstep run of an arm from a process of its own, while `ehss up` has this one."""

import contextlib
import multiprocessing
import signal
from multiprocessing.connection import Connection

from ehss_observer.config.axis import Axis
from ehss_observer.core.errors import EhssError
from ehss_observer.report.arm_page import AxisRecord
from ehss_observer.rig.simulation.script import Script
from ehss_observer.ros.runtime.context import ros_context

# The plant must have this name among its `lockstep.followers`.
FOLLOWER = "ehss_mujoco"
# In s on the wall.
_POLL_TIME = 0.02


class Director:
    """Plays the `script` to the axes in these namespaces. Afterwards it has their `records`.

    Enter it before this process starts ROS.
    """

    def __init__(self, namespace: str, spaces: list[str], axes: list[Axis], script: Script) -> None:
        self._namespace, self._spaces, self._axes, self._script = namespace, spaces, axes, script
        self.records: list[AxisRecord] = []

    def __enter__(self) -> "Director":
        context = multiprocessing.get_context("fork")
        self._pipe, theirs = context.Pipe()
        self._process = context.Process(target=self._direct, args=(theirs,), daemon=True)
        self._process.start()
        theirs.close()
        return self

    def __exit__(self, error: object, *_: object) -> None:
        try:
            if not error:
                self._pipe.send(None)
                self.records = self._pipe.recv()
        except (EOFError, OSError):
            raise EhssError("The process that directs the run has ended.") from None
        finally:
            self._process.kill()
            self._process.join()

    def _direct(self, pipe: Connection) -> None:
        """Until the parent asks for the records, or has gone."""
        self._pipe.close()
        # A terminal's signals are the parent's to act on.
        for number in (signal.SIGINT, signal.SIGHUP, signal.SIGTERM):
            signal.signal(number, signal.SIG_IGN)
        # The parent says so if ROS cannot start, and an EOFError is its end.
        with contextlib.suppress(EhssError, EOFError), ros_context([]):
            from ehss_observer.ros.clients.script_player import ScriptPlayer

            player = ScriptPlayer(FOLLOWER, self._namespace, self._spaces, self._axes, self._script)
            while not pipe.poll(_POLL_TIME):
                player.poll()
            pipe.recv()
            player.poll()
            pipe.send(player.records)

"""Starts the nodes as processes, and makes sure that they end."""

import os
import shlex
import subprocess
import sys
import time
from typing import Any

from ehss_observer.core.errors import EhssError
from ehss_observer.core.process import StopRequest
from ehss_observer.ros.entry import CONFIG_ERROR
from ehss_observer.ros.graph import RESPAWN_DELAY, NodeSpec
from ehss_observer.ros.runtime.loopback import RANGE_VARIABLE
from ehss_observer.ros.runtime.supervision import SUPERVISOR_VARIABLE

_GRACE_TIME = 5.0
# A node that is started again in another shell must join the same network, and end with the run.
_HANDED_ON = (RANGE_VARIABLE, "ROS_LOCALHOST_ONLY", "ROS_DOMAIN_ID", SUPERVISOR_VARIABLE)


class Supervisor(StopRequest):
    """Runs the nodes in the environment of its making, and passes a signal to stop on to them."""

    def __init__(self, specs: list[NodeSpec]) -> None:
        self._specs = specs
        self._running: list[tuple[NodeSpec, subprocess.Popen[bytes]]] = []
        self._due: list[tuple[float, NodeSpec]] = []
        self.lost_a_node = False
        self._environment = {"RCUTILS_CONSOLE_OUTPUT_FORMAT": "{name}: {message}", **os.environ}
        self._environment[SUPERVISOR_VARIABLE] = str(os.getpid())
        super().__init__()

    def request(self, *_: Any) -> None:
        """At once, because the main loop may be stuck in printing to a full pipe."""
        super().request()
        for _spec, process in self._running:
            process.terminate()

    def __enter__(self) -> "Supervisor":
        for spec in self._specs:
            self._start(spec)
        return self

    def _start(self, spec: NodeSpec) -> None:
        # `ehss up` names the faults and the page's address, so these need not as well.
        quiet = ["--log-level", "error"] if spec.name in ("monitor", "web") else []
        # In sessions of their own, the nodes get one signal from here, not two from a terminal.
        process = subprocess.Popen(
            spec.command() + quiet,
            env=self._environment,
            stdin=subprocess.DEVNULL,
            start_new_session=True,
        )
        self._running.append((spec, process))

    def check(self) -> None:
        while self._due and time.monotonic() > self._due[0][0] and not self.requested:
            self._start(self._due.pop(0)[1])
        for spec, process in list(self._running):
            if (status := process.poll()) is None or self.requested:
                continue
            self._running.remove((spec, process))
            ended = spec.ended(status)
            if spec.ends_the_run(status) or not (self._running or spec.respawns):
                raise EhssError(ended)
            if spec.respawns:
                print(f"{ended} It is started again.", file=sys.stderr)
                self._due.append((time.monotonic() + RESPAWN_DELAY, spec))
                continue
            self.lost_a_node = True
            print(f"{ended} To start it again:\n  {self._again(spec)}", file=sys.stderr)

    def _again(self, spec: NodeSpec) -> str:
        names = (name for name in _HANDED_ON if name in self._environment)
        settings = (f"{name}={self._environment[name]}" for name in names)
        return shlex.join(["env", *settings, *spec.command()])

    def __exit__(self, *_: object) -> None:
        self.request()
        deadline = time.monotonic() + _GRACE_TIME
        for _spec, process in self._running:
            try:
                # Such as a recorder that ends with samples which the disk did not take.
                failed = process.wait(max(0.0, deadline - time.monotonic())) == CONFIG_ERROR
                self.lost_a_node |= failed
            except subprocess.TimeoutExpired:
                process.kill()
                process.wait()

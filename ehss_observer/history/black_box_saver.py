"""Hands each stretch to a process of its own, as writing and drawing would hold the GIL."""

import contextlib
import os
import pickle
import queue
import signal
import subprocess
import sys
import tempfile
import threading
import time
from pathlib import Path
from typing import IO, NamedTuple

from ehss_observer.config.schema import Values
from ehss_observer.history.black_box_tape import Stretch

_PROGRAM = sys.executable, "-m", "ehss_observer.report.black_box_files"
_NICENESS = 15
# Stretches that wait for a disk that hangs. Later ones are dropped, as the first tell the most.
_MOST_WAITING = 3
# In s. A node gets 5 s to end. A process that takes longer finishes without it.
_PARTING_TIME = 3.0
_POLL_TIME = 0.1


class Job(NamedTuple):
    """`given` are the axis's parameters."""

    folder: Path
    given: Values
    namespace: str
    stretch: Stretch


class Saver:
    """`problem` says why the last stretch was not saved, if it was not."""

    def __init__(self) -> None:
        self.problem = ""
        self._jobs: queue.SimpleQueue[Job | None] = queue.SimpleQueue()
        self._thread: threading.Thread | None = None
        self._closing = False

    def save(self, job: Job) -> None:
        """Returns at once."""
        if self._jobs.qsize() >= _MOST_WAITING:
            self.problem = f"{job.folder} is too slow."
            return
        self._jobs.put(job)
        if not self._thread:
            self._thread = threading.Thread(target=self._work, daemon=True)
            self._thread.start()

    def close(self) -> None:
        """All that waits is started at once, so that it is saved even if this process ends."""
        self._closing = True
        self._jobs.put(None)
        if self._thread:
            self._thread.join(_PARTING_TIME)

    def _work(self) -> None:
        _shield_children()
        running = []
        while job := self._jobs.get():
            try:
                running.append(_start(job))
            except OSError as error:
                self.problem = f"Its process cannot start: {error.strerror}."
                continue
            del job
            while not self._closing and running[-1].poll() is None:
                time.sleep(_POLL_TIME)
            if not self._closing:
                self._hear(running.pop())
        for process in running:
            self._hear(process)

    def _hear(self, process: subprocess.Popen[bytes]) -> None:
        said = process.communicate()[1].decode(errors="replace").strip().rpartition("\n")[2]
        status = process.returncode
        self.problem = (said or f"Its process ended with status {status}.") if status else ""


def _shield_children() -> None:
    """Those of this thread: from the signals that end the node, and from its real-time priority."""
    with contextlib.suppress(AttributeError, OSError):
        signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT, signal.SIGTERM, signal.SIGHUP})
        policy = os.sched_getscheduler(0) | os.SCHED_RESET_ON_FORK
        os.sched_setscheduler(0, policy, os.sched_getparam(0))


def _start(job: Job) -> subprocess.Popen[bytes]:
    with _memory_file() as file:
        # The chunks are written one by one, so that the GIL is free between them.
        pickle.dump(job._replace(stretch=job.stretch._replace(chunks=[])), file)
        for chunk in job.stretch.chunks:
            file.write(chunk)
        file.seek(0)
        process = subprocess.Popen(
            _PROGRAM, stdin=file, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE
        )
    with contextlib.suppress(AttributeError, OSError):
        os.setpriority(os.PRIO_PROCESS, process.pid, _NICENESS)
    return process


def _memory_file() -> IO[bytes]:
    """Unlike a pipe, it takes all at once, and outlives this process."""
    if hasattr(os, "memfd_create"):
        return open(os.memfd_create("black box"), "w+b")
    return tempfile.TemporaryFile()

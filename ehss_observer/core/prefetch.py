"""Runs a generator in a second process, while the first works on what it has given.

Reading is a quarter of the work on a CSV log at 1 kHz, and holds the interpreter's lock.
"""

import contextlib
import multiprocessing
import os
import signal
import sys
from collections.abc import Iterator
from multiprocessing.connection import Connection
from typing import Any, TypeVar

from ehss_observer.core.errors import EhssError
from ehss_observer.core.process import usable_cores

Item = TypeVar("Item")
# The pipe holds this many bytes, which is a few blocks: so memory stays flat.
_PIPE_BYTES = 1 << 20


@contextlib.contextmanager
def prefetch(items: Iterator[Item], worth_it: bool) -> Iterator[Iterator[Item]]:
    """Gives the same items and the same `EhssError`. Whatever else they change may be lost."""
    if not (worth_it and _has_a_spare_core()):
        yield items
        return
    import fcntl

    forking = multiprocessing.get_context("fork")
    ours, theirs = forking.Pipe(duplex=False)
    with contextlib.suppress(OSError):
        fcntl.fcntl(theirs.fileno(), fcntl.F_SETPIPE_SZ, _PIPE_BYTES)
    second = forking.Process(target=_send, args=(items, theirs, ours), daemon=True)
    second.start()
    theirs.close()
    try:
        yield _received(ours)
    finally:
        second.kill()
        second.join()
        ours.close()


def _has_a_spare_core() -> bool:
    """Forking is safe only with one thread, and a worker has a core to itself at best."""
    return (
        sys.platform == "linux"
        and hasattr(os, "fork")
        and _is_the_only_thread()
        and not multiprocessing.parent_process()
        and usable_cores() > 1
    )


def _is_the_only_thread() -> bool:
    """The kernel also knows those of DDS, Arrow and BLAS, which `threading` does not."""
    try:
        return len(os.listdir("/proc/self/task")) == 1
    except OSError:
        return False


def _send(items: Iterator[Any], pipe: Connection, other_end: Connection) -> None:
    """With its parent gone, the next write fails and it ends."""
    other_end.close()
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    with contextlib.suppress(BrokenPipeError, KeyboardInterrupt):
        try:
            for item in items:
                pipe.send(item)
            pipe.send(StopIteration())
        except EhssError as error:
            pipe.send(error)


def _received(pipe: Connection) -> Iterator[Any]:
    while True:
        try:
            item = pipe.recv()
        except (EOFError, OSError):
            raise EhssError("The second process of this command has ended early.") from None
        if isinstance(item, StopIteration):
            return
        if isinstance(item, EhssError):
            raise item
        yield item

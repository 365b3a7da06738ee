"""Reads a long log in a second process, while the first works on what has been read."""

import contextlib
import multiprocessing
import os
import signal
import sys
import threading
from collections.abc import Iterator
from multiprocessing.connection import Connection

import numpy as np

from ehss_observer.errors import EhssError, RecordingError
from ehss_observer.recordings.reader import read_blocks
from ehss_observer.recordings.table import Source

# In bytes. A shorter log is read before a second process would pay.
_WORTH_IT = 1 << 22
# The pipe holds this many bytes, which is a few blocks: so memory stays flat.
_PIPE_BYTES = 1 << 20


@contextlib.contextmanager
def read_ahead(source: Source) -> Iterator[Iterator[np.ndarray]]:
    """Gives what `read_blocks` does, and leaves `source` as that would."""
    if not _pays(source):
        yield read_blocks(source)
        return
    import fcntl

    forking = multiprocessing.get_context("fork")
    ours, theirs = forking.Pipe(duplex=False)
    with contextlib.suppress(OSError):
        fcntl.fcntl(theirs.fileno(), fcntl.F_SETPIPE_SZ, _PIPE_BYTES)
    reader = forking.Process(target=_send, args=(source, theirs, ours), daemon=True)
    reader.start()
    theirs.close()
    try:
        yield _received(source, ours)
    finally:
        reader.kill()
        reader.join()
        ours.close()


def _pays(source: Source) -> bool:
    """Forking is safe only with one thread, and a worker has a core to itself at best."""
    return (
        sys.platform == "linux"
        and threading.active_count() == 1
        and not multiprocessing.parent_process()
        and len(os.sched_getaffinity(0)) > 1
        and sum(path.stat().st_size for path in source.parts or [source.path]) > _WORTH_IT
    )


def _send(source: Source, pipe: Connection, other_end: Connection) -> None:
    """With its parent gone, the next write fails and it ends."""
    other_end.close()
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    with contextlib.suppress(BrokenPipeError, KeyboardInterrupt):
        try:
            for values in read_blocks(source):
                pipe.send((values, source.done))
            pipe.send(source)
        except EhssError as error:
            pipe.send(error)


def _received(source: Source, pipe: Connection) -> Iterator[np.ndarray]:
    while True:
        try:
            news = pipe.recv()
        except (EOFError, OSError):
            raise RecordingError(f"{source.path}: the process that read it has ended.") from None
        if isinstance(news, Exception):
            raise news
        if isinstance(news, Source):
            vars(source).update(vars(news))
            return
        values, source.done = news
        yield values

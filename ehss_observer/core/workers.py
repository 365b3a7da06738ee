"""Spreads work over the cores, in processes that end with this one, or over a Dask cluster."""

import asyncio
import contextlib
import functools
import io
import multiprocessing
import os
import pickle
import signal
import threading
import warnings
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import BrokenExecutor, Future, ProcessPoolExecutor
from typing import Any

from ehss_observer.core.errors import EhssError, EhssWarning
from ehss_observer.core.process import signals_as_interrupt, usable_cores

# Takes the work and its tasks, as `in_parallel` does.
Workers = Callable[
    [Callable[..., Any], Sequence[tuple[Any, ...]]],
    contextlib.AbstractContextManager[list[Callable[[], Any]]],
]
# In s: how long a cluster's scheduler may take to answer, and its first worker to join.
_CLUSTER_PATIENCE = 30


@contextlib.contextmanager
def in_parallel(
    work: Callable[..., Any], tasks: Sequence[tuple[Any, ...]], jobs: int = 0
) -> Iterator[list[Callable[[], Any]]]:
    """Gives a function for each task. It waits, repeats the warnings, and returns or raises."""
    jobs = min(jobs or usable_cores(), len(tasks))
    if jobs == 1:
        yield [functools.partial(work, *task) for task in tasks]
        return
    pool = ProcessPoolExecutor(jobs, multiprocessing.get_context("spawn"), _begin_worker)
    others = set(multiprocessing.active_children())
    with signals_as_interrupt():
        try:
            yield [functools.partial(_outcome, pool.submit(_quietly, work, *x)) for x in tasks]
        except BaseException:
            for worker in set(multiprocessing.active_children()) - others:
                worker.terminate()
            raise
        finally:
            pool.shutdown(cancel_futures=True)


@contextlib.contextmanager
def on_a_cluster(
    work: Callable[..., Any], tasks: Sequence[tuple[Any, ...]], scheduler: str
) -> Iterator[list[Callable[[], Any]]]:
    """The same on Dask's workers. It gives the task of one that dies to another."""
    try:
        from distributed import Client
    except ImportError:
        raise EhssError('A cluster needs Dask: pip install "ehss_observer[cluster]".') from None
    with contextlib.ExitStack() as stack:
        try:
            client = stack.enter_context(Client(scheduler, timeout=_CLUSTER_PATIENCE))
            client.wait_for_workers(1, timeout=_CLUSTER_PATIENCE)
        except (OSError, ValueError, asyncio.TimeoutError) as error:
            raise EhssError(f"The cluster at {scheduler} cannot be used: {error}") from None
        # As bytes, or Dask would look into the tuples for work of its own.
        jobs = (pickle.dumps((work, task)) for task in tasks)
        futures = [client.submit(_unpacked, job, pure=False) for job in jobs]
        yield [functools.partial(_result_of, future) for future in futures]


def _result_of(future: Any) -> Any:
    return pickle.loads(future.result())


def _unpacked(job: bytes) -> bytes:
    work, task = pickle.loads(job)
    return pickle.dumps(work(*task))


def _begin_worker() -> None:
    """Ctrl-C is for the parent, which then ends the workers. So does its death."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)

    def follow_parent() -> None:
        parent = multiprocessing.parent_process()
        assert parent
        parent.join()
        os.kill(os.getpid(), signal.SIGTERM)

    threading.Thread(target=follow_parent, daemon=True).start()


def _quietly(work: Callable[..., Any], *arguments: Any) -> tuple[Any, list[Any]]:
    """With no progress bar, and the warnings kept for the parent."""
    try:
        with contextlib.redirect_stderr(io.StringIO()), warnings.catch_warnings(record=True) as log:
            warnings.simplefilter("always", EhssWarning)
            return work(*arguments), [each.message for each in log]
    except KeyboardInterrupt:
        # The task has removed its unfinished files. The pool would go on to the next.
        os._exit(1)


def _outcome(future: Future[tuple[Any, list[Any]]]) -> Any:
    try:
        result, messages = future.result()
    except BrokenExecutor:
        raise EhssError("A worker was killed, perhaps for lack of memory. Lower --jobs.") from None
    for message in messages:
        warnings.warn(message, stacklevel=2)
    return result

"""What every process of this package sets up first."""

import contextlib
import os
import signal
from collections.abc import Iterator
from typing import Any


def use_one_blas_thread() -> None:
    """The matrices are tiny, so a thread pool only burns cores. Call it before numpy loads."""
    for variable in ("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS"):
        os.environ.setdefault(variable, "1")


def usable_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def _stop_signals() -> Iterator[int]:
    """Windows has no SIGHUP, and sends SIGBREAK for a closed console."""
    for name in ("SIGTERM", "SIGHUP", "SIGBREAK"):
        number = getattr(signal, name, None)
        # Under nohup a closed terminal is no reason to stop.
        if number and (name != "SIGHUP" or signal.getsignal(number) != signal.SIG_IGN):
            yield number


@contextlib.contextmanager
def signals_as_interrupt() -> Iterator[None]:
    """Within it, SIGTERM and a closed terminal act as Ctrl-C does."""
    interrupted = False

    def interrupt(*_: Any) -> None:
        nonlocal interrupted
        # A closed terminal sends two, and the second must not break off the clean-up.
        if not interrupted:
            interrupted = True
            raise KeyboardInterrupt

    before = {number: signal.signal(number, interrupt) for number in _stop_signals()}
    try:
        yield
    finally:
        for number, handler in before.items():
            signal.signal(number, handler)


class StopRequest:
    """Turns Ctrl-C, SIGTERM and a closed terminal into a flag, so that clean-up always runs."""

    def __init__(self) -> None:
        self.requested = False
        for number in (signal.SIGINT, *_stop_signals()):
            signal.signal(number, self.request)

    def request(self, *_: Any) -> None:
        self.requested = True


class PartStop:
    """For one part of a process: it ends with the whole, or by itself."""

    def __init__(self, whole: StopRequest) -> None:
        self._whole, self._own = whole, False

    @property
    def requested(self) -> bool:
        return self._own or self._whole.requested

    def request(self) -> None:
        self._own = True

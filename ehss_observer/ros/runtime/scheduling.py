"""Real-time priority and CPU pinning, where the system permits them."""

import contextlib
import os
from collections.abc import Callable, Iterator

from ehss_observer.config.sections.integration import Realtime

_NICENESS = 10


def apply_scheduling(settings: Realtime, controls: bool, shared: bool) -> Iterator[str]:
    """Yields a notice for each setting that could not be applied.

    A node that `controls` nothing wakes on the same sample as the controller, and lets it go first.
    Nor does a `shared` process interrupt another: it then gets all axes' messages in one wake-up.
    """
    if (shared or not controls) and not settings.priority and hasattr(os, "SCHED_BATCH"):
        _for_each_thread(
            lambda thread: os.sched_setscheduler(thread, os.SCHED_BATCH, os.sched_param(0))
        )
    if settings.cpus:
        cpus = {int(cpu) for cpu in settings.cpus}
        if problem := _for_each_thread(lambda thread: os.sched_setaffinity(thread, cpus)):
            yield f"Running on all cores, because realtime.cpus cannot be set: {problem}."
    if settings.priority:
        priority = settings.priority if controls else max(1, settings.priority - 1)
        problem = _for_each_thread(
            lambda thread: os.sched_setscheduler(thread, os.SCHED_FIFO, os.sched_param(priority))
        )
        if problem:
            yield (
                f"Running at normal priority, because realtime.priority cannot be set: {problem}."
                " It needs an rtprio limit (ulimit -r) or CAP_SYS_NICE."
            )


def _for_each_thread(apply: Callable[[int], None]) -> str:
    """DDS's own threads carry every message, so they need the setting as much as ours."""
    try:
        for thread in os.listdir("/proc/self/task"):
            with contextlib.suppress(ProcessLookupError):
                apply(int(thread))
    except (OSError, OverflowError) as error:
        return getattr(error, "strerror", None) or str(error)
    return ""


def run_in_background() -> None:
    """Before DDS starts its threads, which inherit both. A batch thread preempts no other."""
    with contextlib.suppress(AttributeError, OSError):
        os.setpriority(os.PRIO_PROCESS, 0, max(_NICENESS, os.getpriority(os.PRIO_PROCESS, 0)))
        os.sched_setscheduler(0, os.SCHED_BATCH, os.sched_param(0))

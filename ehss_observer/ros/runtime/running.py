"""Runs a process's nodes to their end: one, or one of the same kind for each axis of an arm."""

import contextlib
import gc
import threading
import traceback
from collections.abc import Sequence
from typing import Any

from ehss_observer.core.errors import EhssError
from ehss_observer.core.process import PartStop, StopRequest
from ehss_observer.ros.runtime.wait_set_loop import WaitSetLoop, serve

_SIGNAL_TIME = 0.02


def run_nodes(nodes: Sequence[Any], stop: StopRequest, together: bool = False) -> None:
    """Takes `AxisNode`s. One that fails ends alone, unless they end `together`.

    Its error is raised once all have ended.
    """
    for node in nodes:
        node.prepare(PartStop(stop), shared=len(nodes) > 1)
    # A full collection would otherwise walk all that the imports made, for tens of ms.
    gc.collect()
    gc.freeze()
    for node in nodes:
        node.loop.begin(node.stop_request, node.period, node.tick)
    if pace := nodes[0].pacer(nodes):
        with contextlib.ExitStack() as ends:
            for node in nodes:
                ends.callback(node.end)
            pace()
    elif len(nodes) > 1:
        _Together(nodes, stop, together).run()
    else:
        try:
            nodes[0].loop.run()
        finally:
            nodes[0].end()
    for node in nodes:
        if node.loop.failure:
            raise node.loop.failure


class _Together:
    """Nodes that only compute take turns in one thread, which saves most of their wake-ups."""

    def __init__(self, nodes: Sequence[Any], stop: StopRequest, together: bool) -> None:
        self._nodes, self._stop = {node.loop: node for node in nodes}, stop
        self._together = together
        self._threads: list[threading.Thread] = []

    def run(self) -> None:
        by_period: dict[float, list[WaitSetLoop]] = {}
        for loop, node in self._nodes.items():
            if node.MAY_BLOCK or not isinstance(loop, WaitSetLoop):
                self._start(self._run_alone, loop)
            else:
                by_period.setdefault(loop.period, []).append(loop)
        for loops in by_period.values():
            self._start(serve, loops, lambda loop: self._start(self._end, loop))
        # Python handles a signal in this thread, but the kernel may wake another for it.
        for thread in self._threads:
            while thread.is_alive():
                thread.join(_SIGNAL_TIME)

    def _start(self, work: Any, *arguments: Any) -> None:
        thread = threading.Thread(target=work, args=arguments, daemon=True)
        thread.start()
        self._threads.append(thread)

    def _run_alone(self, loop: Any) -> None:
        try:
            loop.run()
        finally:
            self._end(loop)

    def _end(self, loop: Any) -> None:
        node, failure = self._nodes[loop], loop.failure
        if failure and (node.ESSENTIAL or self._together):
            self._stop.request()
        try:
            node.end()
        except Exception as error:
            failure = loop.failure = failure or error
        if failure and not self._stop.requested:
            told = (
                [failure] if isinstance(failure, EhssError) else traceback.format_exception(failure)
            )
            cause = "".join(map(str, told)).rstrip()
            node.get_logger().error(f"It has ended, and the other axes go on. {cause}")

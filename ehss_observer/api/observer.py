"""The two public classes. Compiled ones cannot be patched, weakly referred to or given attributes.

Their subclasses can, so users' programs see no difference.
"""

from ehss_observer.config.axis import Axis
from ehss_observer.verdict import leak_observer, monitor


class LeakObserver(leak_observer.ObserverCore):
    __doc__ = leak_observer.ObserverCore.__doc__

    def __init__(self, axis: Axis) -> None:
        super().__init__(axis)


class FaultMonitor(monitor.MonitorCore):
    __doc__ = monitor.MonitorCore.__doc__

    def __init__(self, axis: Axis) -> None:
        super().__init__(axis)

"""The two public classes. Compiled ones cannot be patched, weakly referred to or given attributes.

Their subclasses can, so users' programs see no difference.
"""

from ehss_observer.diagnosis import leak_observer, monitor
from ehss_observer.parameters.axis import Axis


class LeakObserver(leak_observer.LeakObserver):
    __doc__ = leak_observer.LeakObserver.__doc__

    def __init__(self, axis: Axis) -> None:
        super().__init__(axis)


class FaultMonitor(monitor.FaultMonitor):
    __doc__ = monitor.FaultMonitor.__doc__

    def __init__(self, axis: Axis) -> None:
        super().__init__(axis)

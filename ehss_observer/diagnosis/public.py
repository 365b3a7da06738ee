"""The public observer. A compiled class cannot be patched, weakly referred to or given attributes.

Its subclass can, so users' programs see no difference.
"""

from ehss_observer.diagnosis import leak_observer
from ehss_observer.parameters.axis import Axis


class LeakObserver(leak_observer.LeakObserver):
    __doc__ = leak_observer.LeakObserver.__doc__

    def __init__(self, axis: Axis) -> None:
        super().__init__(axis)

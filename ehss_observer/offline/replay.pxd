cimport cython

from ehss_observer.verdict.leak_observer cimport ObserverCore
from ehss_observer.verdict.monitor cimport MonitorCore

cdef class Replay:
    cdef readonly ObserverCore observer
    cdef readonly MonitorCore monitor
    cdef readonly object axis, trace, faults, invalid, tightest, run_facts
    cdef readonly list holds
    cdef readonly long long samples
    cdef readonly double start, end, seen_at
    cdef object _writer, _aggregator, _weighed, _hold
    cdef double _bound_at, _snapshot_at

    @cython.locals(time=double, observer=ObserverCore, fields=tuple, changes=list)
    cdef _take(self, tuple sample, temperature)
    cdef _keep(self, hold)

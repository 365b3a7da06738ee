cimport cython

from ehss_observer.diagnosis.leak_observer cimport LeakObserver
from ehss_observer.diagnosis.monitor cimport FaultMonitor

cdef class Run:
    cdef readonly LeakObserver observer
    cdef readonly FaultMonitor monitor
    cdef readonly object axis, trace, faults, invalid, tightest, run_facts
    cdef readonly list holds
    cdef readonly long long samples
    cdef readonly double start, end, seen_at
    cdef object _writer, _aggregator, _weighed, _hold
    cdef double _bound_at, _snapshot_at

    @cython.locals(time=double, observer=LeakObserver, fields=tuple, changes=list)
    cdef _take(self, tuple sample, temperature)
    cdef _keep(self, hold)

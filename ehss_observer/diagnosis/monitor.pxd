cimport cython

from ehss_observer.model.clock cimport Clock

cdef object NEXT
cdef double SLOWEST_PERIOD, _REVIEW_TIME

cdef class FaultMonitor:
    cdef public object active
    cdef public double lost_volume
    cdef object _settings, _evidence, _condition, _calm_paths
    cdef Clock _clock
    cdef double _most_flow, _time, _reviewed_at, _valid_time

    @cython.locals(time=double, h=double)
    cpdef step(self, estimate)
    cdef list _review(self, estimate, double elapsed)
    cdef bint _is_calm(self, paths) except -1

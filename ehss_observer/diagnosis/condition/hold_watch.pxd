cimport cython

from ehss_observer.diagnosis.condition.drift_line cimport DriftLine
from ehss_observer.model.window cimport Window

cdef double _LEAST_HOLD_TIME
cdef int A, B, SHUT, UNKNOWN

cdef bint _is_at_rest(Window window) except -1

@cython.final
cdef class HoldWatch:
    cdef readonly object hold
    cdef DriftLine _line
    cdef double _start, _began_at, _age

    cpdef interrupt(self)
    cpdef take(self, Window window, double time)

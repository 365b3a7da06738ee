cimport cython
from ehss_observer.model.window cimport Window

@cython.final
cdef class DriftLine:
    cdef readonly double drift
    cdef double _length
    cdef double[4] _open
    cdef list _blocks

    cpdef add(self, double time, double position, double duration)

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

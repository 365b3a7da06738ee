cimport cython
from libc cimport math

from ehss_observer.model.window cimport Window

cdef double _WEAR_TIME, _DOUBT, _SHIFT_TIME

@cython.final
cdef class BestBounds:
    cdef double[3] _bounds, _contested
    cdef list _confounded

    cpdef take(self, now, estimates, credible, double elapsed)
    cdef bint _present_counts(self, now, estimates, int path) except -1

@cython.final
cdef class WorkingPressure:
    cdef double[3] _sums, _squares

    cpdef take(self, Window window)

cimport cython
from libc cimport math

from ehss_observer.inference.segments cimport Segment

cdef list _SIGNS
cdef int LAMINAR
cdef double _TINY

@cython.final
cdef class StandingFlow:
    cdef double _memory
    cdef double[3] _products, _squares

    @cython.locals(flow=double, path=int, side=int)
    cpdef take(self, Segment segment)
    cpdef double size(self, int path) except? -1

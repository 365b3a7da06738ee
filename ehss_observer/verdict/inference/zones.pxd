cimport cython
from libc cimport math

@cython.final
cdef class ZoneObservability:
    cdef readonly list seen_at
    cdef list _deviations, _worked_at
    cdef double _memory, _worked

    @cython.locals(zone=int)
    cpdef take(self, list zones, tuple deviations, double elapsed, double time)
    @cython.locals(decay=double)
    cpdef double deviation(self, int zone, int law) except? -1

cimport cython

cdef double _MOST_VOLUMES, NAN

@cython.final
cdef class RangeEnd:
    cdef readonly double sign, value, fed
    cdef readonly bint at_end, clipped
    cdef bint _has_rested, _has_returned
    cdef double _jumped_to

    cpdef take(self, double reading, double fed)
    cpdef rest(self)
    cpdef jump_to(self, double reading)
    cpdef bint is_overdue(self) except -1
    cpdef bint is_proven(self) except -1

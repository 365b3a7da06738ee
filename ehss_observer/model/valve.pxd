cimport cython
from libc cimport math

cdef double _TRANSITION_SQUARED, _LAMINAR_SHARE

cpdef double root(double drop) except? -1
cpdef double secant(double drop) except? -1
cpdef double viscous_shape(double flow, double rated) except? -1

cdef class ValveEdges:
    cdef readonly double laminar
    cdef readonly object corners, knots
    cdef list _lines
    cdef double _low, _high
    cdef (double, double, double, double) _offsets, _slopes

    cpdef (double, double, double, double) conductances(self, double spool) except *

cimport cython
from libc cimport math

ctypedef (double, double, double, double) per_edge

cdef double _TRANSITION_SQUARED, _LAMINAR_SHARE

cpdef double root(double drop) except? -1
cpdef double secant(double drop) except? -1
cpdef double viscous_shape(double flow, double rated) except? -1

cdef class ValveEdges:
    cdef readonly double laminar
    cdef readonly object corners, knots
    cdef list _lines
    cdef double _low, _high
    cdef per_edge _offsets, _slopes

    cpdef per_edge conductances(self, double spool) except *

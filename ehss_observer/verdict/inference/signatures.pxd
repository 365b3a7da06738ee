cimport cython
from libc cimport math

from ehss_observer.model cimport valve
from ehss_observer.model.chambers cimport Chambers
from ehss_observer.model.circuits.base cimport Circuit, pair, per_edge
from ehss_observer.model.window cimport Window

cdef int A, B, SUPPLY, SHUT
cdef double _SPAN, _KNEES, _TYPICAL_FLOW, EXPANSION

@cython.final
cdef class Slopes:
    cdef readonly double[2] inlet, outlet, by_pressure

@cython.final
cdef class Signatures:
    cdef readonly object deviations
    cdef readonly double leakage
    cdef public double null
    cdef Circuit _circuit
    cdef Chambers _chambers
    cdef double _supply, _rated, _modulus

    @cython.locals(
        slopes=Slopes, wider=per_edge, narrower=per_edge, terms=per_edge, above=pair, below=pair
    )
    cpdef Slopes slopes(self, Window window)
    @cython.locals(seepage=pair, sealed=pair)
    cpdef list of(self, Window window)
    @cython.locals(shut=bint, air=double)
    cdef _of_chamber(self, Window window, int side, Slopes slopes, double seeping, double compliance)

cdef double _opens(double wider, double narrower, double term) except? -1

cimport cython

from ehss_observer.model.circuits.base cimport Circuit
from ehss_observer.model.window cimport Window

cdef int FILLING, EMPTYING, SUPPLY
cdef double _HOLDS, _MISSING

@cython.final
cdef class OpenLineCheck:
    cdef readonly double size, flow
    cdef Circuit _circuit
    cdef int _side
    cdef bint _knows_supply
    cdef double _area, _swept, _empty, _size_per_flow, _gain, _room

    @cython.locals(other=int)
    cpdef take(self, Window window, bint sound)
    cdef bint _is_fed(self, Window window) except -1

cdef bint _holds(Window window, int side, int port) except -1

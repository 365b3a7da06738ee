cimport cython

from ehss_observer.model.circuits.base cimport Circuit
from ehss_observer.model.window cimport Window

cdef int A, B, FILLING, EMPTYING, SUPPLY
cdef double _HOLDS, _MISSING, _MOST_OUTFLOW

@cython.final
cdef class OpenLineCheck:
    cdef readonly double size, flow
    cdef Circuit _circuit
    cdef int _side
    cdef bint _knows_supply
    cdef double _area, _swept, _empty, _reference, _highest, _fallen, _gain, _room

    @cython.locals(other=int)
    cpdef take(self, Window window, bint sound)
    @cython.locals(beyond=double)
    cdef _watch_fall(self, Window window, double taken)
    cdef _open(self, Window window, double flow)
    cdef bint _is_fed(self, Window window) except -1

cdef bint _holds(Window window, int side, int port) except -1

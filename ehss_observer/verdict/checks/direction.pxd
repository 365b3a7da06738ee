cimport cython

from ehss_observer.model.circuits.base cimport Circuit
from ehss_observer.model.window cimport Window

cdef int A, B, SUPPLY
cdef double _PROOF_TIME, _REST_TIME, _LEFT, NAN

@cython.final
cdef class DirectionCheck:
    cdef readonly bint suspect, reversed
    cdef Circuit _circuit
    cdef double _area_a, _area_b, _moving, _stated, _opposite, _followed, _rested
    cdef double _opposed_in, _opposed_out

    @cython.locals(moves=bint, opposed=bint)
    cpdef take(self, Window window, bint sound)
    cdef bint _outfeeds(self, Window window, double spool) except -1
    @cython.locals(count=int)
    cdef double _misfit(self, Window window, double spool) except? -1

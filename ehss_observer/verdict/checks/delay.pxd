cimport cython
from libc cimport math

from ehss_observer.model.circuits.base cimport Circuit
from ehss_observer.model.window cimport Window

cdef int _LAGS, A, B
cdef double _LEFT, _MEMORY, _NAMING_TIME, NAN, _INFINITE

@cython.final
cdef class DelayCheck:
    cdef readonly double delay
    cdef readonly bint suspect
    cdef Circuit _circuit
    cdef double _moving, _least, _lasted, _rested
    cdef double[2] _areas
    # These have room for _LAGS + 1, and for 2 _LAGS + 1.
    cdef double[13] _implied, _measured
    cdef double[25] _squares, _counts, _means
    cdef int _newest

    @cython.locals(side=int)
    cpdef take(self, Window window, bint sound)
    @cython.locals(lag=int, then=int)
    cdef _compare(self, double decay)
    cdef _count(self, int shift, double error, double decay)
    @cython.locals(shift=int, best=int)
    cdef double _best_shift(self) except? -1

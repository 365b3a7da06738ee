cimport cython

from ehss_observer.model.window cimport Window

cdef double _MISFIT, _MOST_MISFIT
cdef list _SIGNS

@cython.final
cdef class Imbalance:
    cdef readonly Window window
    cdef public double[2] unexplained, error
    cdef int[2] known

    @cython.locals(other=Imbalance)
    cdef Imbalance counting(self, int side)

@cython.final
cdef class _LeastSquares:
    cdef double total
    cdef double[6] _along, _squares

    @cython.locals(path=int, sign=double)
    cdef add(self, Window window, int side, double flow)
    cdef bint fits(self, double scale, double excused) except -1

@cython.locals(each=Imbalance, beside=_LeastSquares, instead=_LeastSquares)
cpdef bint leak_explains(imbalances) except -1

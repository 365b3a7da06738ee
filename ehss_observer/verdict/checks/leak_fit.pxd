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
    cdef dict _stretches

    @cython.locals(path=int, sign=double)
    cdef add(self, Window window, int side, double flow)
    @cython.locals(shape=int, along=double, squares=double)
    cdef let_grow(self)
    @cython.locals(shape=int, own=double)
    cdef bint fits(self, double scale, double excused) except -1

cdef double _explained(double along, double squares) except? -1
@cython.locals(each=Imbalance, beside=_LeastSquares, instead=_LeastSquares)
cpdef bint leak_explains(imbalances, bint growing=*) except -1

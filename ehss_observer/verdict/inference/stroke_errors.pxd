cimport cython
from libc cimport math

from ehss_observer.verdict.inference.segments cimport Segment
from ehss_observer.verdict.inference.state cimport Component, Mixture

cdef int AMOUNT, SCALE_A
cdef double _TINY

@cython.final
cdef class StrokeErrors:
    cdef readonly double[4] deviations, correlation, new

    @cython.locals(
        errors=StrokeErrors, component=Component, row=Py_ssize_t, side=int, least=double,
        floor=double, shapes=double, of_misfit=double,
    )
    cdef StrokeErrors after(self, Segment segment, rows, Mixture mixture, priors)
    cdef _follow(self, int index, double before, double now, Segment segment)
    cdef double novelty(self) except? -1

@cython.locals(component=Component, square=double)
cdef double _misread(Mixture mixture, int side) except? -1

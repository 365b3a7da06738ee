cimport cython
from libc cimport math

cdef int A, B
cdef double _FADED

@cython.final
cdef class Sink:
    cdef readonly int side
    cdef readonly double age, shortfall
    cdef double _sign, _volume

    @cython.locals(least=double)
    cdef take(self, double duration, double flow, double usual)

@cython.final
cdef class LeverWatch:
    cdef readonly Sink sink
    cdef readonly bint lifted, lowered, faded
    cdef double _least, _tank, _area, _margin, _play, _usual, _gained, _highest_drop
    cdef double[2] _means, _excess

    cpdef adapt(self, double position_step)
    @cython.locals(share=double)
    cpdef take(self, double duration, (double, double) flows, (double, double) pressures)
    @cython.locals(side=int)
    cdef _look_for_sink(self, double duration)

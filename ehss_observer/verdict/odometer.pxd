cimport cython
from libc cimport math

from ehss_observer.model.window cimport Window

cdef double _STEPS, _LONGEST_STRIDE

@cython.final
cdef class Odometer:
    cdef readonly double working_time, distance
    cdef double _least_stride, _stride, _mark, _waited

    cpdef adapt(self, double position_step)
    cpdef interrupt(self)
    cpdef take(self, Window window)

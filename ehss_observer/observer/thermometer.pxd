cimport cython
from libc cimport math

cdef double _SMOOTHING_TIME, _STALE_TIME

@cython.final
cdef class Thermometer:
    cdef object _calibrated
    cdef readonly double temperature
    cdef double _grade, _reference, _reading, _age

    cpdef read(self, double reading)
    cpdef advance(self, double duration)

from libc cimport math

cdef double _DAMPING, _BAND_SQUARED, _AGILITY, _AVERAGING, _LONGEST_TIME, _SLOPE_TIME, _FADING
cdef double _NOISE_TIME, _EXCESS_SAMPLES, _WARNING

cdef class Tracker:
    cdef public double scatter, flow, slope, residual, time
    cdef double _sensors, _per_noise, _mean

    cpdef double step(self, double injection, double h, double warning) except? -1

cdef class FlowFilter:
    cpdef (double, double) step(self, double into_a, double into_b, double h, bint both) except *

cdef class AdaptiveFilter(FlowFilter):
    cdef double _cos, _sin
    cdef tuple _turn
    cdef Tracker _noisy, _quiet
    cdef bint _both

    cpdef (double, double) step(self, double into_a, double into_b, double h, bint both) except *

cdef class TwoLags(FlowFilter):
    cdef double _time
    cdef object _first, _second

    cpdef (double, double) step(self, double into_a, double into_b, double h, bint both) except *

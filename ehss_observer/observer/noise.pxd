from libc cimport math

cdef double BLOCK_TIME, _QUARTER_TURN

cpdef double noise_gain(double step) except? -1

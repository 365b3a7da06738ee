from libc cimport math

cdef double _SAME_STEP

cdef class Spool:
    cdef public double position
    cdef double _max_command, _play, _lag, _inertia, _step, _target, _rate
    cdef (double, double, double, double) _transition

    cpdef double advance(self, double command, double step) except? -1

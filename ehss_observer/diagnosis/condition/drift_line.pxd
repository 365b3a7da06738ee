cimport cython

@cython.final
cdef class DriftLine:
    cdef readonly double drift
    cdef double _length
    cdef double[4] _open
    cdef list _blocks

    cpdef add(self, double time, double position, double duration)

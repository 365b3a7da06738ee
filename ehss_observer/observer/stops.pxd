cimport cython
from libc cimport math

@cython.final
cdef class StopWatch:
    cdef readonly bint stopped
    cdef object _pushes
    cdef double _area_a, _area_b, _spacing, _mark, _direction, _most, _age, _building

    cpdef take(self, double duration, double position, double p_a, double p_b)

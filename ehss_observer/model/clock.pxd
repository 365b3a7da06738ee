cdef class Clock:
    cdef double _first, _last
    cdef object _jump

    cpdef tick(self, double time)

cdef class Clock:
    cdef double _first, _last
    cdef bint _replay
    cdef object _jump

    cpdef tick(self, double time)

cdef class Clock:
    cdef double _first, _last, _longest_step
    cdef bint _replay
    cdef object _jump

    cpdef tick(self, double time)

cdef class ScheduledLeak:
    cdef bint _turbulent
    cdef double _per_flow, _flow, _start, _ramp, _end

    cpdef double conductance(self, double time, double drop, double fluidity) except? -1

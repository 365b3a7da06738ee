from libc cimport math

cdef class Oil:
    cdef readonly double temperature, fluidity, compliance, friction, back_pressure, gain, null
    cdef readonly bint as_stated
    cdef object _settings, _grade
    cdef double _start, _end, _in_chambers, _chamber_time, _critical_flow, _derived_at

    cpdef double advance(self, double time, double h) except? -1
    cpdef double edge_factor(self, double flow) except? -1

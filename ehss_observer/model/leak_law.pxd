from ehss_observer.model cimport valve

cdef class LeakLaw:
    cdef readonly double tank_pressure
    cdef readonly (double, double, double) laminar, turbulent

    cpdef (double, double, double) flows(self, double p_a, double p_b) except *

from ehss_observer.model cimport valve
from ehss_observer.model.circuits.base cimport MobileCircuit, per_edge

cdef double _LEAST_MARGIN

cdef class CompensatedCircuit(MobileCircuit):
    cpdef per_edge pressure_terms(self, double p_a, double p_b, double p_s) except *
    cpdef bint meters_in(self, double pressure, double supply) except -1
    cdef double _inlet(self, double margin) except? -1

from ehss_observer.model cimport valve
from ehss_observer.model.circuits.base cimport Circuit, per_edge

cdef class ServoCircuit(Circuit):
    cpdef per_edge pressure_terms(self, double p_a, double p_b, double p_s) except *
    cpdef bint meters_in(self, double pressure, double supply) except -1

from ehss_observer.model.circuits.base cimport Circuit

cdef double _POPPET_CLOSING
cdef object _UNKNOWN

cdef class PortWatch:
    cdef Circuit _circuit
    cdef double _closing_a, _closing_b, _wait_a, _wait_b

    cpdef tuple step(self, double h, double spool, double p_a, double p_b, double p_s)

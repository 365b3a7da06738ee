from libc cimport math

from ehss_observer.model.valve cimport ValveEdges, per_edge

ctypedef (double, double) pair

cdef object _UNKNOWN, _FILLING, _EMPTYING, _SHUT
cdef double _PILOT_RATIO, _CRACKING_SHARE, _RETURN_PRESSURE, _UNDER_WAY
cdef int A, B

cdef class Circuit:
    cdef readonly ValveEdges edges
    cdef readonly tuple counterbalanced, seals
    cdef readonly object _axis
    cdef readonly double lowest, empty, _tank, _rated_drop
    cdef double _highest, _closed_from, _closed_to, _supply_ratio
    cdef readonly bint knows_drop, _vented_b
    cdef readonly bint _calibrated
    cdef readonly double _flow_error, _outlet_error, _stroke_error, _rated_flow
    cdef bint _counterbalanced_a, _counterbalanced_b
    cdef list _seen_edges
    cdef pair _seepage_a, _seepage_b

    cpdef per_edge pressure_terms(self, double p_a, double p_b, double p_s) except *
    cpdef bint meters_in(self, double pressure, double supply) except -1
    cpdef bint runs_away(self, double velocity, double p_a, double p_b) except -1
    cpdef bint meters_out(self) except -1
    cpdef double repeatability(self, double flow) except? -1
    cpdef pair leakage(self, double p_a, double p_b, double p_s) except *
    cpdef pair spool_seepage(self, double p_a, double p_b, double p_s) except *
    cpdef pair flows(self, double spool, double p_a, double p_b, double p_s) except *
    cpdef pair metered(self, double spool, per_edge terms) except *
    cpdef bint closed(self, double spool) except -1
    cpdef tuple ports(self, double spool, double p_a, double p_b, double p_s)
    cdef _port(self, int side, bint closed, bint fills, double pressure, double other, double supply)
    cdef bint _is_tight(self, int side, double pressure, double other) except -1

cdef class MobileCircuit(Circuit):
    cpdef bint runs_away(self, double velocity, double p_a, double p_b) except -1
    cpdef bint meters_out(self) except -1
    cpdef double repeatability(self, double flow) except? -1

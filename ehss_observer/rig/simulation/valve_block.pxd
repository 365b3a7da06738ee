cimport cython
from libc cimport math

from ehss_observer.model.circuits.base cimport Circuit, per_edge
from ehss_observer.rig.simulation.oil cimport Oil

cdef class ValveBlock:
    cdef readonly (double, double, double) draw
    cdef bint _vented_b, _leaking
    cdef Oil _oil
    cdef Circuit _circuit
    cdef object _flaws, _guards, _holder_a, _holder_b, _leaks
    cdef double _tank, _laminar, _lowest, _highest, _seat, _fills_a, _fills_b
    cdef double _regulated, _droop, _return_resistance

    @cython.locals(
        gain=double, k_pa=double, k_at=double, k_pb=double, k_bt=double,
        filled_a=bint, filled_b=bint, drawn=double, net=double, slope=double,
    )
    cpdef per_edge advance(
        self, double spool, double p_a, double p_b, double p_s, double time, double h
    ) except *
    @cython.locals(flow=double, slope=double)
    cdef per_edge _port(
        self, double inflow, double k_out, double term, double p, double p_s, bint counterbalanced
    ) except *

cdef double _in_series(double first, double second) except? -1

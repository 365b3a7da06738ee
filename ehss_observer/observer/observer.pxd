cimport cython

from ehss_observer.observer.channels cimport OutputChannel
from ehss_observer.observer.injection cimport FlowFilter
from ehss_observer.observer.ports cimport PortWatch
from ehss_observer.model cimport valve
from ehss_observer.model.chambers cimport Chambers
from ehss_observer.model.circuits.base cimport Circuit, per_edge
from ehss_observer.model.spool cimport Spool

ctypedef (double, double, double, double, double, double, double, double, double) balance_terms

cdef double _SCATTER_SAMPLES, _LOST_SAMPLES, _PERIOD_GROWTH, _MOTION_LAG
cdef object _UNKNOWN

@cython.final
cdef class SlidingObserver:
    cdef public tuple channels
    cdef public (double, double) assumed
    cdef readonly tuple ports
    cdef readonly double chamber_a, chamber_b, pressure_a, pressure_b
    cdef object _axis, _last
    cdef Spool _spool
    cdef Circuit _circuit
    cdef Chambers _chambers
    cdef PortWatch _port_watch
    cdef FlowFilter _filter
    cdef bint _relief_valve
    cdef double _filter_time, _period, _pressure_variance, _rated_flow, _scatter
    cdef double _relief_gain, _relief_lag
    cdef double _gain, _null, _leakage, _compliance, _viscous_loss
    cdef double _velocity, _first_velocity, _acceleration, _perturbation, _push, _first_push

    @cython.locals(
        t0=double, command=double, a0=double, b0=double, s0=double, x0=double,
        t1=double, next_command=double, a1=double, b1=double, s1=double, x1=double,
        relief_command=double, model_s=double, both=bint, terms=per_edge, circuit=Circuit,
        chambers=Chambers, seen_a=double, seen_b=double,
        channel_a=OutputChannel, channel_b=OutputChannel, channel_s=OutputChannel, channel_x=OutputChannel,
    )
    cpdef balance_terms step(self, sample) except *
    cdef double _drift(self, double flow, double shift, double seepage, double compression) except? -1
    cdef _follow_pressures(self, double p_a, double p_b)
    cdef double _force_of(self, double p_a, double p_b) except? -1

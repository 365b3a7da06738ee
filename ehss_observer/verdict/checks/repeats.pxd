cimport cython

from ehss_observer.model.repeats cimport Repeats
from ehss_observer.verdict.checks.resolution cimport Resolution
from ehss_observer.observer.cadence cimport Cadence

cdef double _UNBOUNDED, _SLOW_SENSOR, _FROZEN_SAMPLES, _FROZEN_RESTS, _SELDOM, _FLICKER

@cython.final
cdef class _Sensor:
    cdef public double change
    cdef Repeats _repeats
    cdef long long _longest_rest
    cdef bint _has_changed
    cdef double _earlier_change, _frozen_from

    @cython.locals(repeats=Repeats, rest=cython.longlong)
    cdef bint is_frozen(self, double value, double before, double dead_stop) except -1
    @cython.locals(repeats=Repeats, filtered=bint)
    cdef double _repeats_when_frozen(self, double dead_stop) except? -1

@cython.final
cdef class RepeatCheck:
    cdef list _signals
    cdef object _last
    cdef double _retracted, _extended, _interval, _dead_stop

    cpdef adapt(self, Cadence cadence, Resolution resolution)
    @cython.locals(
        time=double, p_a=double, p_b=double, p_s=double, position=double,
        then=double, was_a=double, was_b=double, was_s=double, was_x=double,
        a=_Sensor, b=_Sensor, supply=_Sensor, piston=_Sensor,
    )
    cpdef frozen(self, sample)

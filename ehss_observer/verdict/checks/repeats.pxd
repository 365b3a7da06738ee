cimport cython

from ehss_observer.model.repeats cimport Repeats
from ehss_observer.verdict.checks.range_end cimport RangeEnd
from ehss_observer.verdict.checks.resolution cimport Resolution
from ehss_observer.observer.cadence cimport Cadence

cdef int PRESSURE_A
cdef double _UNBOUNDED, _SLOW_SENSOR, _FROZEN_SAMPLES, _FROZEN_RESTS, _SELDOM, _FLICKER
cdef double _CLIPPED_SAMPLES, _WIDE

@cython.final
cdef class _Sensor:
    cdef public double change
    cdef public bint banded, stopped_dead
    cdef RangeEnd top, bottom
    cdef Repeats _repeats
    cdef long long _longest_rest
    cdef bint _has_changed
    cdef double _earlier_change, _frozen_from

    @cython.locals(repeats=Repeats, rest=cython.longlong, at_end=bint, top=double, bottom=double)
    cdef bint is_frozen(self, double value, double before, double dead_stop) except -1
    @cython.locals(count=cython.longlong)
    cdef bint rests(self, bint among_noisy) except -1
    cdef bint is_noisy(self) except -1
    cdef bint has_one_value(self) except -1
    @cython.locals(repeats=Repeats, filtered=bint, speed=double)
    cdef double _repeats_when_frozen(self, double dead_stop) except? -1

@cython.final
cdef class RepeatCheck:
    cdef readonly object clipped
    cdef readonly bint found
    cdef bint _noisy
    cdef list _signals
    cdef object _last
    cdef double _retracted, _extended, _interval, _dead_stop, _least_span
    cdef double _opens_a, _opens_b, _feed, _near_zero

    @cython.locals(index=int, sensor=_Sensor)
    cpdef adapt(self, Cadence cadence, Resolution resolution)
    @cython.locals(sensor=_Sensor)
    cpdef jump_to(self, int index, double reading)
    @cython.locals(
        time=double, command=double, p_a=double, p_b=double, p_s=double, position=double,
        then=double, was_a=double, was_b=double, was_s=double, was_x=double,
        feed=double, into_a=double, into_b=double, fed=double,
        a=_Sensor, b=_Sensor, supply=_Sensor, piston=_Sensor,
    )
    cpdef frozen(self, sample)
    @cython.locals(frozen=bint, arrived=bint, top=RangeEnd, bottom=RangeEnd)
    cdef bint _pressure_is_frozen(
        self, _Sensor sensor, name, double value, double before, double fed, double filled
    ) except -1
    @cython.locals(free=bint, leaves=bint, frozen=bint, end=RangeEnd, driven=double)
    cdef bint _position_is_frozen(
        self, _Sensor piston, double value, double before, double into_a, double into_b
    ) except -1
    cdef bint _is_frozen_at(self, RangeEnd end, name) except -1

cimport cython

from ehss_observer.verdict.checks.resolution cimport Resolution
from ehss_observer.observer.cadence cimport Cadence

cdef int _SURVEY_SAMPLES
cdef double _UNBOUNDED, _SLOW_SENSOR, _FROZEN_SAMPLES, _FROZEN_RESTS

@cython.final
cdef class _Repeats:
    cdef public double change, earlier_change
    cdef long long _turns, _repeats, _surveyed, _rest, _longest_rest
    cdef bint _lively
    cdef double _frozen_from

    cdef bint is_frozen(self, double change, double dead_stop) except -1
    cdef _survey(self, double change)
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
        a=_Repeats, b=_Repeats, supply=_Repeats, piston=_Repeats,
    )
    cpdef frozen(self, sample)

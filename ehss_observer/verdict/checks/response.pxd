cimport cython

from ehss_observer.verdict.checks.leak_fit cimport Imbalance, leak_explains
from ehss_observer.verdict.checks.resolution cimport Resolution
from ehss_observer.model.window cimport Window

cdef int A, B, SUPPLY
cdef double END_ZONE, _STILL, _LIVELY, _DEVIATIONS, _PROOF, _LEAST_TIME, _INFINITE

@cython.final
cdef class _Span:
    cdef double low, high

    cdef clear(self)
    cdef double add(self, double value) except? -1

@cython.final
cdef class PressureResponse:
    cdef readonly bint suspect
    cdef readonly object fault
    cdef int _side
    cdef double _area, _least_speed, _near, _lowest, _highest, _pressure, _time_out, _time_in
    cdef _Span _other, _speed

    cdef _rest_at(self, double pressure)
    cpdef take(self, Window window, Resolution resolution)
    cdef bint _is_clamped(self, double pressure, double supply) except -1

@cython.final
cdef class _Proportion:
    cdef double _share_a, _share_b, _lead, _variance

    cdef clear(self)
    cdef add(self, Imbalance imbalance)
    cdef bint is_known(self) except -1
    cdef bint shows_motion(self) except -1
    cdef bint shows_leak(self) except -1

@cython.final
cdef class PositionResponse:
    cdef readonly bint suspect
    cdef readonly object fault
    cdef object _before, _missed
    cdef double _stroke, _least_flow, _position, _time, _travel, _shift
    cdef double[2] _areas
    cdef _Span _span_a, _span_b
    cdef bint _stopped_dead, _rested, _doubted
    cdef _Proportion _proportion

    cdef _rest_at(self, double position)
    cpdef take(self, Imbalance imbalance, Resolution resolution)
    cdef _weigh(self, Imbalance imbalance, double speed, Resolution resolution)
    cdef bint _may_be_blocked(self, Window window) except -1
    @cython.locals(first=Window, last=Window)
    cdef _begin(self)
    cdef double _missing_speed(self, Imbalance imbalance) except? -1

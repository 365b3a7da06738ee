cimport cython

from ehss_observer.model.clock cimport Clock

cdef object NEXT, new_tuple, _fields_of
cdef tuple PATHS
cdef double SLOWEST_PERIOD, _REVIEW_TIME, _RAISE_PROBABILITY, _CLEAR_PROBABILITY, _STEADY
cdef double _MEAN_TIME, _STILL_SEVERE, _GONE_SHARE, _ROUNDING

@cython.final
cdef class _Unnamed:
    cdef double flow, size, deviation, probability, likeliest
    cdef bint is_outside

    @cython.locals(index=int, probability=double, size=double, deviation=double, any_named=bint)
    cdef measure(self, estimate, active, double most_flow)

@cython.final
cdef class _Evidence:
    cdef double held, size, severe_size
    cdef bint unproven

cdef class MonitorCore:
    cdef public object active
    cdef public double lost_volume
    cdef object _settings, _condition, _calm_paths
    cdef dict _evidence, _blamed_on
    cdef Clock _clock
    cdef double _most_flow, _time, _reviewed_at, _valid_time

    @cython.locals(evidence=_Evidence)
    cpdef prove(self, smallest_leak)
    @cython.locals(evidence=_Evidence)
    cpdef double first_size(self, kind) except? -1
    cpdef bint is_measured(self, path, double size) except -1
    cpdef step(self, estimate)
    @cython.locals(time=double, h=double)
    cpdef list take(self, tuple fields)
    @cython.locals(evidence=_Evidence)
    cdef list _change_condition(self, condition, double time)
    @cython.locals(flow=double)
    cdef list _review(self, estimate, double elapsed)
    @cython.locals(evidence=_Evidence)
    cdef bint _is_calm(self, paths) except -1
    @cython.locals(evidence=_Evidence, size=double, probability=double)
    cdef bint _changes_state(self, path, paths, index) except -1
    @cython.locals(evidence=_Evidence, rest=_Unnamed)
    cdef list _review_unlocated(self, estimate, double elapsed)
    cdef bint _persists(self, _Evidence evidence, bint sure, double size) except -1
    cdef bint _held_for(self, _Evidence evidence, bint holds, double needed) except -1
    @cython.locals(evidence=_Evidence, limit=double, least=double)
    cdef bint _grade(
        self, fault, double flow, double size, double deviation, double h, bint outside
    ) except -1
    @cython.locals(evidence=_Evidence)
    cdef _raise(self, kind, time)

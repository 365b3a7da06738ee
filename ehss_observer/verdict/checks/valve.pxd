cimport cython
from libc cimport math

from ehss_observer.verdict.checks.leak_fit cimport Imbalance, leak_explains
from ehss_observer.verdict.checks.resolution cimport Resolution
from ehss_observer.model.circuits.base cimport Circuit, per_edge
from ehss_observer.model.window cimport Window

cdef int A, B, SUPPLY, EMPTYING, FILLING, SHUT
cdef double _LEAST_MISMATCH, _DEVIATIONS, _MOST_EXCUSED, _MOVEMENT, _LEAST_DROP
cdef double _STUCK_TIME, _SWING_TIME, _UNASKED_TIME, _NONE, _KEPT

@cython.final
cdef class _Opening:
    cdef int side
    cdef double implied, mismatch, allowed
    cdef bint wrong

@cython.final
cdef class _Onset:
    cdef Window _before
    cdef double _time

    cdef forget(self)
    cdef take(self, Window window, _Opening now, bint is_wrong)
    cdef bint has_no_sag(self) except -1

@cython.final
cdef class ValveCheck:
    cdef public object fault
    cdef readonly bint suspect, no_leak
    cdef Circuit _circuit
    cdef _Onset _onset
    cdef object _ignored, _unasked
    cdef int _answer, _side
    cdef bint _is_telling
    cdef double _rated, _rated_term, _area, _gain_error, _standing, _largest, _wrong_time
    cdef double _mean_a, _mean_b, _stuck_at

    cpdef interrupt(self)
    cpdef skip(self)
    @cython.locals(now=_Opening, stuck=bint)
    cpdef take(self, Imbalance imbalance, Resolution resolution)
    cdef bint _follows_again(self, Window window, _Opening now) except -1
    @cython.locals(side=int, opening=_Opening, conductances=per_edge)
    cdef _Opening _opening(self, Imbalance imbalance, double extra_a, double extra_b, double noise)
    @cython.locals(terms=per_edge)
    cdef double _full_flow(self, Window window, int side) except? -1
    cdef _stand_at(self, double opening)
    @cython.locals(follows=bint, was_brief=bint, settled=bint)
    cdef bint _stands_still(self, Imbalance imbalance, _Opening now, Resolution resolution) except -1
    @cython.locals(shut=bint, at_limit=bint)
    cdef bint _is_no_leak(self, Window window, Resolution resolution) except -1
    cdef bint _winds_up(self, Window window, Resolution resolution) except -1
    @cython.locals(first=Window)
    cdef bint _seems_shut(self, Window window, Resolution resolution) except -1
    @cython.locals(mean=_Opening)
    cdef bint _enters_unasked(self, Imbalance imbalance, double blur) except -1

cdef bint _is_kept(Window window, Window earlier) except -1
@cython.locals(other=int)
cdef bint _outlet_follows(Imbalance imbalance, _Opening now) except -1
cdef double _smaller(double one, double other) except? -1
@cython.locals(other=int)
cdef Imbalance _through_the_valve(Imbalance imbalance, int filling)

cimport cython
from libc cimport math

from ehss_observer.verdict.inference.branches cimport Branch
from ehss_observer.verdict.inference.changes cimport Brancher
from ehss_observer.verdict.inference.defects cimport Defects
from ehss_observer.verdict.inference.reduction cimport normalise, reduced, weigh
from ehss_observer.verdict.inference.segments cimport Segment
from ehss_observer.verdict.inference.state cimport Component, Mixture
from ehss_observer.verdict.inference.stroke_errors cimport StrokeErrors

ctypedef double[::1] vector
ctypedef double[:, ::1] matrix
ctypedef double[:, :, ::1] matrices

cdef list _SIGNS
cdef Py_ssize_t INTERNAL, _ERRORS, _PROFILE
cdef int AMOUNT, OPENING, CLEARANCE, SLACK, TAUT, ACCUMULATOR
cdef double _FIRST_AGE, _SLACK_DOUBT, _TINY

@cython.final
cdef class Posterior:
    cdef readonly Mixture mixture
    cdef readonly StrokeErrors errors
    cdef readonly double time, log_evidence
    cdef readonly object scale_counts

@cython.final
cdef class LeakFilter:
    cdef readonly object deviations
    cdef object _priors, _variances, _memories, _scales, _prior_counts, _lasting
    cdef Brancher _brancher
    cdef Defects _defects
    cdef dict _defect_variances
    cdef double _renewal_time
    cdef double _wander, _law_error, _growth, _young_growth, _credible, _pause_time, _wear_pace

    @cython.locals(worn=Component)
    cpdef Posterior start(self)
    @cython.locals(after=Posterior)
    cpdef Posterior step(self, Posterior before, Segment segment)
    @cython.locals(after=Posterior)
    cpdef Posterior _after_pause(self, Posterior before, double pause)
    @cython.locals(branch=Branch, component=Component)
    cdef tuple _predicted(self, Mixture mixture, list branches, Segment segment, StrokeErrors errors)
    @cython.locals(branch=Branch, source=Component, kind=int, path=int, changed=bint, time=double)
    cdef _move_leaks(
        self, matrix f, matrix q, Mixture mixture, list branches, Segment segment,
        StrokeErrors errors,
    )
    @cython.locals(branch=Branch, source=Component, state=Py_ssize_t)
    cdef _move_defects(self, matrix f, matrix q, Mixture mixture, list branches, double elapsed)
    cdef _regressors(self, list branches, x, Segment segment, rows)
    @cython.locals(branch=Branch, side=int)
    cdef _update(self, Posterior after, list branches, x, P, H, Segment segment)
    @cython.locals(branch=Branch, side=int, path=int)
    cdef _scaled_variances(
        self, matrix d, list branches, matrix x, matrices H, Segment segment, StrokeErrors errors
    )
    @cython.locals(branch=Branch, likeliest=Branch, best=Py_ssize_t, row=Py_ssize_t, path=int)
    cdef _hold_back_mimics(self, vector logs, list branches, matrix x, matrices H, matrix e)

@cython.locals(branch=Branch)
cdef _follow_slack(vector scores, list branches, matrix x, matrices P, Segment segment)
@cython.locals(branch=Branch)
cdef _log_positive(list branches, x, P)
@cython.locals(component=Component, path=int)
cdef Component _first(list laws, bint misfit, double odds)
@cython.locals(before=list, state=Py_ssize_t, size=double)
cdef _move_zones(matrix f, matrix q, Py_ssize_t row, Branch branch, Mixture mixture, double growth)
@cython.locals(own=Py_ssize_t, state=Py_ssize_t, fading=double, beside=double)
cdef _begin_score(vector x, matrix P, int zone, double size, priors)
@cython.locals(branch=Branch, side=int, path=int, zone=Py_ssize_t)
cdef _regress_leaks(matrices H, list branches, Segment segment, Defects defects)
cdef double _flow(matrix x, matrices H, Py_ssize_t row, int path) except? -1
@cython.locals(branch=Branch, side=int)
cdef _add_scaled(
    matrices P, matrices S, matrix d, vector squares, list branches, StrokeErrors errors
)

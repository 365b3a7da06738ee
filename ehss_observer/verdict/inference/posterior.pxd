cimport cython
from libc cimport math

from ehss_observer.verdict.inference.branches cimport Branch
from ehss_observer.verdict.inference.changes cimport Brancher
from ehss_observer.verdict.inference.defects cimport Defects
from ehss_observer.verdict.inference.prediction cimport Predictor
from ehss_observer.verdict.inference.reduction cimport normalise, reduced, weigh
from ehss_observer.verdict.inference.segments cimport Segment
from ehss_observer.verdict.inference.state cimport Component, Mixture
from ehss_observer.verdict.inference.stroke_errors cimport StrokeErrors

ctypedef double[::1] vector
ctypedef double[:, ::1] matrix
ctypedef double[:, :, ::1] matrices

cdef list _SIGNS
cdef Py_ssize_t INTERNAL, _ERRORS, _PROFILE
cdef int AMOUNT, SLACK, ACCUMULATOR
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
    cdef object _priors, _variances, _scales, _prior_counts, _lasting
    cdef Brancher _brancher
    cdef Predictor _predictor
    cdef Defects _defects
    cdef double _law_error, _credible, _pause_time, _renewal_time

    @cython.locals(worn=Component)
    cpdef Posterior start(self)
    @cython.locals(after=Posterior)
    cpdef Posterior step(self, Posterior before, Segment segment)
    @cython.locals(after=Posterior)
    cpdef Posterior _after_pause(self, Posterior before, double pause)
    cdef _regressors(self, list branches, x, Segment segment, rows)
    @cython.locals(branch=Branch, side=int)
    cdef _update(self, Posterior after, list branches, x, P, H, Segment segment)
    @cython.locals(branch=Branch, side=int, path=int, zone=Py_ssize_t, row=Py_ssize_t)
    cdef _scaled_variances(
        self, matrix d, list branches, matrix x, matrices H, Segment segment, StrokeErrors errors
    )
    @cython.locals(branch=Branch, likeliest=Branch, best=Py_ssize_t, row=Py_ssize_t, path=int)
    cdef _hold_back_mimics(self, vector logs, list branches, matrix x, matrices H, matrix e)

@cython.locals(branch=Branch)
cdef _follow_slack(vector scores, list branches, matrix x, matrices P, Segment segment)
cdef _log_positive(list branches, x, P)
@cython.locals(branch=Branch)
cdef _add_for_accumulators(vector logs, list branches, vector more)
@cython.locals(component=Component, path=int)
cdef Component _first(list laws, bint misfit, double odds)
@cython.locals(branch=Branch, side=int, path=int, zone=Py_ssize_t)
cdef _regress_leaks(matrices H, list branches, Segment segment, Defects defects)
@cython.locals(branch=Branch, weight=double)
cdef bint _rides(list branches) except -1
cdef double _flow(matrix x, matrices H, Py_ssize_t row, int path) except? -1
@cython.locals(branch=Branch, side=int)
cdef _add_scaled(
    matrices P, matrices S, matrix d, vector squares, list branches, StrokeErrors errors
)

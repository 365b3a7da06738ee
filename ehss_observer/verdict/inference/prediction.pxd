cimport cython
from libc cimport math

from ehss_observer.verdict.inference.branches cimport Branch
from ehss_observer.verdict.inference.defects cimport Defects
from ehss_observer.verdict.inference.segments cimport Segment
from ehss_observer.verdict.inference.state cimport Component, Mixture
from ehss_observer.verdict.inference.stroke_errors cimport StrokeErrors

ctypedef double[::1] vector
ctypedef double[:, ::1] matrix

cdef Py_ssize_t INTERNAL, _ERRORS, _PROFILE
cdef int AMOUNT, OPENING, CLEARANCE, SLACK, TAUT, TRIM

@cython.final
cdef class Predictor:
    cdef object _priors, _deviations, _variances, _memories
    cdef Defects _defects
    cdef dict _defect_variances
    cdef double _wander, _growth, _young_growth, _wear_pace, _score_pace

    @cython.locals(branch=Branch, component=Component)
    cdef tuple predict(self, Mixture mixture, list branches, Segment segment, StrokeErrors errors)
    @cython.locals(branch=Branch, source=Component, kind=int, path=int, changed=bint, time=double)
    cdef _move_leaks(
        self, matrix f, matrix q, Mixture mixture, list branches, Segment segment,
        StrokeErrors errors,
    )
    @cython.locals(branch=Branch, source=Component, state=Py_ssize_t)
    cdef _move_defects(self, matrix f, matrix q, Mixture mixture, list branches, double elapsed)

@cython.locals(before=list, state=Py_ssize_t, size=double)
cdef _move_zones(
    matrix f, matrix q, Py_ssize_t row, Branch branch, Mixture mixture, double growth, double pace,
    int zone,
)
@cython.locals(own=Py_ssize_t, state=Py_ssize_t, fading=double, beside=double)
cdef _begin_score(vector x, matrix P, int zone, double size, priors)

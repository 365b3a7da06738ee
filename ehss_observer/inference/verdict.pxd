cimport cython
from libc cimport math

from ehss_observer.estimation.cadence cimport Cadence
from ehss_observer.inference.posterior cimport LeakFilter, Posterior
from ehss_observer.inference.segments cimport Segment, Segmenter
from ehss_observer.inference.signatures cimport Slopes
from ehss_observer.inference.standing_flow cimport StandingFlow
from ehss_observer.inference.state cimport Component
from ehss_observer.inference.summary cimport Summary
from ehss_observer.model.leak_law cimport LeakLaw
from ehss_observer.model.window cimport Window

cdef int A, B, INTERNAL, LAMINAR, TURBULENT
cdef double _LOADED, _TINY

cdef class Verdict:
    cdef readonly LeakLaw law
    cdef readonly object estimates, parameter_drift
    cdef readonly bint fits
    cdef object _priors, _earlier, _limits, _zones
    cdef Segmenter _segmenter
    cdef LeakFilter _filter
    cdef Posterior _posterior
    cdef Summary _summary
    cdef StandingFlow _standing
    cdef list _reference, _terms, _working
    cdef double[3] _hidden, _rested
    cdef double _rated, _supply
    cdef int _zone
    cdef bint _marked, _gain_is_off

    cpdef adapt(self, Cadence cadence)
    cpdef (double, double) model_error(self, Window window) except *
    @cython.locals(segment=Segment)
    cpdef take(self, Window window, double elapsed, bint usable)
    cpdef mark(self, bint suspect)
    @cython.locals(path=int, bound=double)
    cpdef limits(self)
    @cython.locals(path=int, side=int, error=double)
    cdef _follow_work(self, Segment segment)
    @cython.locals(path=int, likely=double, sure=double, component=Component)
    cdef _summarise(self)

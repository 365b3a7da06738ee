cimport cython
from libc cimport math
from ehss_observer.observer.cadence cimport Cadence
from ehss_observer.verdict.inference.defects cimport Defects
from ehss_observer.verdict.inference.posterior cimport LeakFilter, Posterior
from ehss_observer.verdict.inference.segmenter cimport Segmenter
from ehss_observer.verdict.inference.signatures cimport Slopes
from ehss_observer.verdict.inference.state cimport Component
from ehss_observer.verdict.inference.summary cimport PosteriorSummary
from ehss_observer.model.leak_law cimport LeakLaw
from ehss_observer.model.window cimport Window
from ehss_observer.verdict.inference.segments cimport Segment

cdef list _SIGNS
cdef int LAMINAR
cdef double _LEAST_TERM

@cython.final
cdef class StationaryFlow:
    cdef double _memory
    cdef double[3] _products, _squares

    @cython.locals(flow=double, path=int, side=int)
    cpdef take(self, Segment segment)
    cpdef double size(self, int path) except? -1

cdef int A, B, INTERNAL, LAMINAR, TURBULENT
cdef double _LOADED, _TINY

cdef class Verdict:
    cdef readonly LeakLaw law
    cdef readonly object estimates, parameter_drift, sensor_fault
    cdef public double thinning
    cdef Defects _defects
    cdef Segment _segment
    cdef readonly bint fits, doubts_sensor
    cdef object _priors, _earlier, _limits, _zones, _sensors, _shares
    cdef Segmenter _segmenter
    cdef LeakFilter _filter
    cdef Posterior _posterior
    cdef PosteriorSummary _summary
    cdef StationaryFlow _stationary
    cdef list _reference, _terms, _working
    cdef double[3] _hidden, _rested
    cdef double _rated, _supply, _least_wear
    cdef int _zone
    cdef bint _marked, _gain_is_off

    cpdef adapt(self, Cadence cadence)
    cpdef (double, double) model_error(self, Window window) except *
    @cython.locals(segment=Segment, watched=double)
    cpdef take(self, Window window, double elapsed, bint usable)
    cpdef mark(self, bint suspect)
    @cython.locals(path=int, bound=double)
    cpdef limits(self)
    @cython.locals(path=int, side=int, error=double)
    cdef _follow_work(self, Segment segment)
    @cython.locals(path=int, likely=double, sure=double, component=Component)
    cdef _summarise(self)
    cdef _causes(self)
    cdef _weigh_sensors(self, double elapsed)

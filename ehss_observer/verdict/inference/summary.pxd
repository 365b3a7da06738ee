cimport cython
from libc cimport math

from ehss_observer.verdict.inference.defects cimport Defects
from ehss_observer.verdict.inference.segments cimport Segment
from ehss_observer.verdict.inference.state cimport Component, Mixture

cdef int LAMINAR, TURBULENT, INTERNAL, AMOUNT, OPENING, SCALE_A, SLACK, TAUT
cdef int SOUND, BLAMES, SCORED, UNSORTED, UNSORTED_WEAR, WAYS
cdef double _YOUNGER, _TINY, _INFINITE

@cython.final
cdef class _Claim:
    cdef Component component
    cdef double share, scale
    cdef list zone_sizes
    cdef double[3] sizes, deviations, least_flows

    cdef double term(self, list terms, int path) except? -1

@cython.final
cdef class _Moments:
    cdef double weight, mean, _square

    cdef add(self, double weight, double mean, double deviation)
    cdef double deviation(self) except? -1

@cython.final
cdef class PosteriorSummary:
    cdef readonly double[3] probabilities, located
    cdef readonly double any_path, misfit
    cdef readonly list blames
    cdef Mixture _mixture
    cdef object _priors
    cdef list _working, _claims, _credible
    cdef double _naming, _least_weight, _wearing_time

    @cython.locals(claim=_Claim)
    cdef _size_scores(self)
    @cython.locals(claim=_Claim, least=double)
    cdef _choose_credible(self)
    @cython.locals(claim=_Claim, path=int)
    cdef _weigh(self, double least_flow, double least_share)
    cdef _blame(self, int index, double probability)
    cdef int _way(self, Component component, int path) except -1
    @cython.locals(least=double)
    cdef double _is_off(self, Component component) except? -1
    @cython.locals(mixture=Mixture)
    cpdef double exceeds(self, int nuisance, double limit) except? -1
    @cython.locals(claim=_Claim, moments=_Moments)
    cpdef double opening(self) except? -1
    @cython.locals(claim=_Claim, passed=_Moments, share=double)
    cpdef double passing(self, Defects defects, Segment segment, int path) except? -1
    @cython.locals(claim=_Claim)
    cpdef (double, double) flow(self, list terms, int path) except *
    @cython.locals(claim=_Claim, size=double)
    cpdef double size_by_law(self, int path, int law, int zone) except? -1
    @cython.locals(claim=_Claim, law=int, least=double, bound=double, confounded=bint)
    cpdef tuple bound(self, list terms, int path)
    @cython.locals(claim=_Claim, flow=double)
    cpdef double credible_flow(self, list terms, int path) except? -1
    @cython.locals(claim=_Claim)
    cdef double _wear_bound(self, double least, int path, int law) except? -1
    @cython.locals(
        claim=_Claim, component=Component, oldest=cython.longlong, row=Py_ssize_t, best=Py_ssize_t
    )
    cdef Py_ssize_t _gather(self, _Moments given, int path, int law) except -1

cdef double _named_from(double least, double size, double margin) except? -1
cdef double _cdf(double z) except? -1

cimport cython
from libc cimport math

from ehss_observer.verdict.inference.errors cimport ErrorModel
from ehss_observer.verdict.inference.signatures cimport Signatures, Slopes
from ehss_observer.verdict.inference.defect_terms cimport DefectTerms
from ehss_observer.verdict.inference.null_shift cimport ShiftedFlows
from ehss_observer.verdict.inference.segments cimport Segment
from ehss_observer.model.circuits.base cimport Circuit
from ehss_observer.model.window cimport Window

cdef int A, B, UNKNOWN, FILLING, EMPTYING, SHUT, ZONES, _COMPLIANCE, _AIR
cdef double BLOCK_TIME, ROUNDING, _SHARE_OF_CALM, _STEADY, _INFINITE

@cython.final
cdef class Segmenter:
    cdef readonly Signatures signatures
    cdef readonly ErrorModel errors
    cdef object _priors
    cdef Circuit _circuit
    cdef readonly DefectTerms defect_terms
    cdef list _windows
    cdef int[2] _ports
    cdef double[2] _expected, _errors, _surplus, _charges, _lacking, _areas
    cdef double _spool, _duration, _elapsed, _travel, _calm, _zero_error, _lowest
    cdef double _rated, _supply, _tank, _zone_length
    cdef double _segment_time, _hold_segment_time, _shortest_segment, _step_deviations, _pause_time

    @cython.locals(port_a=int, port_b=int, side=int)
    cpdef list take(self, Window window, double elapsed, bint usable)
    cdef bint _fills(self) except -1
    @cython.locals(side=int)
    cdef _charge_lines(self, Window window)
    cdef int _port(self, Window window, int side) except -1
    @cython.locals(window=Window)
    cdef bint _draws(self, int side) except -1
    cdef double _unseen_outflow(self, Window mean, int side) except? -1
    @cython.locals(side=int)
    cdef double _shortest(self, Window window) except? -1
    @cython.locals(side=int)
    cdef bint _has_stepped(self, Window window) except -1
    @cython.locals(window=Window, mean=Window)
    cdef list _close(self)
    @cython.locals(segment=Segment, window=Window, side=int, lasts=double)
    cdef Segment _segment(self, Window mean)
    @cython.locals(side=int)
    cdef _take_flows(self, Segment segment, Window mean)
    @cython.locals(window=Window, zone=int)
    cdef _take_terms(self, Segment segment, Window mean)
    @cython.locals(unseen=double)
    cdef double _drop_noise(self, list row, Window mean, int side) except? -1
    @cython.locals(window=Window)
    cdef list _standing_for(self, Window mean)
    @cython.locals(window=Window, sums=list, index=Py_ssize_t, flow=double, share=double)
    cdef list _signatures(self, Window mean)

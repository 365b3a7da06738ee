cimport cython
from libc cimport math

from ehss_observer.model.chambers cimport Chambers
from ehss_observer.model.circuits.base cimport Circuit, pair
from ehss_observer.model.window cimport Window
from ehss_observer.verdict.inference.errors cimport ErrorModel
from ehss_observer.verdict.inference.segments cimport Segment
from ehss_observer.verdict.inference.state cimport Component

cdef int A, B, SUPPLY, AMOUNT, SCALE_A
cdef double BLOCK_TIME, _LEAST_SCALE, _FARTHEST, _GAS_PRESSURE, _GAS_LAW, _GAS_LAG, _MOST_SWALLOWED

@cython.final
cdef class DefectTerms:
    cdef Circuit _circuit
    cdef Chambers _chambers
    cdef ErrorModel _errors
    cdef object _margins
    cdef bint _has_scales, _has_gas
    cdef double[2] _areas, _middle, _known_at
    cdef double _rated, _supply, _tank, _trickle, _pump_margin, _asked, _scale_error
    cdef int _misread

    cpdef expect(self, Component likeliest)
    @cython.locals(side=int, index=int)
    cdef take(self, Segment segment, Window mean, list windows)
    @cython.locals(side=int, speed=double, retracts=bint, asked=double)
    cdef _take_rewinding(self, Segment segment, Window mean)
    @cython.locals(window=Window, now=pair, rescaled=pair, sensor=int, error=double)
    cdef _take_scale_slopes(self, Segment segment, Window mean, list windows)
    @cython.locals(side=int, own_a=double, own_b=double)
    cdef _take_gas_flow(self, Segment segment, Window mean, Window first, Window last)
    cdef double _pumped(self, Segment segment, Window mean, int side) except? -1

cimport cython
from libc cimport math

from ehss_observer.verdict.inference.errors cimport ErrorModel
from ehss_observer.verdict.inference.signatures cimport Signatures, Slopes
from ehss_observer.model.chambers cimport Chambers
from ehss_observer.model.circuits.base cimport Circuit, pair
from ehss_observer.model.window cimport Window

cdef int A, B, SUPPLY, UNKNOWN, FILLING, EMPTYING, SHUT, ZONES, _COMPLIANCE, _AIR
cdef double BLOCK_TIME, ROUNDING, _SHARE_OF_CALM, _STEADY, _RAISED, _GAS_PRESSURE, _GAS_LAW, _GAS_LAG
cdef double _MOST_SWALLOWED, _INFINITE

@cython.final
cdef class Segment:
    cdef public double elapsed, hastened
    cdef public bint shut, stationary
    cdef public int zone
    cdef public int[2] known, drawing, filled
    cdef public double[2] unexplained, error, memory, noise, swept
    cdef public double[2] gas_flow, gas_noise, rewound, risen, by_supply
    cdef public double[3] pressures
    cdef public list terms
    cdef public dict zone_terms
    cdef public object signatures, margin

@cython.final
cdef class Segmenter:
    cdef readonly Signatures signatures
    cdef readonly ErrorModel errors
    cdef object _priors, _margins
    cdef Circuit _circuit
    cdef Chambers _chambers
    cdef list _windows
    cdef int[2] _ports
    cdef double[2] _expected, _errors, _surplus, _charges, _lacking, _areas, _known_at
    cdef double _spool, _duration, _elapsed, _travel, _calm, _zero_error, _lowest
    cdef double _rated, _supply, _tank, _zone_length, _trickle, _asked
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
    @cython.locals(segment=Segment, side=int, lasts=double)
    cdef Segment _segment(self, Window mean)
    @cython.locals(side=int)
    cdef _take_flows(self, Segment segment, Window mean)
    @cython.locals(window=Window, zone=int)
    cdef _take_terms(self, Segment segment, Window mean)
    @cython.locals(side=int, index=int, speed=double, retracts=bint, asked=double)
    cdef _take_work(self, Segment segment, Window mean)
    cdef double _pumped(self, Segment segment, Window mean, int side) except? -1
    @cython.locals(first=Window, last=Window, side=int, own=double, middle=double)
    cdef _take_gas_flow(self, Segment segment, Window mean)
    @cython.locals(window=Window, now=pair, raised=pair)
    cdef _take_supply_slopes(self, Segment segment)
    @cython.locals(unseen=double)
    cdef double _drop_noise(self, list row, Window mean, int side) except? -1
    @cython.locals(window=Window)
    cdef list _signatures(self, Window mean)

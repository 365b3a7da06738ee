cimport cython
from libc cimport math

from ehss_observer.verdict.checks.repeats cimport RepeatCheck
from ehss_observer.verdict.checks.resolution cimport Resolution
from ehss_observer.observer.cadence cimport Cadence

cdef int PRESSURE_A, _POSITION
cdef double JUMP_TIME, SLOWEST_PERIOD, _ISOLATION, _JITTER, _RECENT_TIME

@cython.final
cdef class _Signal:
    cdef public double lowest, highest, reading, value, change, stride
    cdef public double recent, least, rate, interval, step, unrest

    cpdef bint is_ordinary(self, double reading, double wait) except -1
    cpdef double departure(self) except? -1
    cpdef double reach(self, double wait) except? -1
    cpdef accept(self, double fading)

@cython.final
cdef class SensorChecks:
    cdef readonly object sample, offsets, clipped
    cdef readonly bint mended, disturbed, was_clipped
    cdef object _axis, _chambers, _fault
    cdef list _signals
    cdef RepeatCheck _repeats
    cdef Resolution _resolution
    cdef bint _known, _moving, _shares_supply
    cdef double _fault_until, _fading, _give, _position_resolution, _stale_from
    cdef double _fresh_at, _in_range_at, _suspect_since, _wait, _start
    cdef long long _patience, _suspect_samples, _seen

    @cython.locals(index=int, signal=_Signal)
    cpdef adapt(self, Cadence cadence)
    @cython.locals(
        time=double, wait=double, outside=int, stepped=bint, fresh=bint, judged=bint,
        a=_Signal, b=_Signal, supply=_Signal, piston=_Signal,
    )
    cpdef step(self, sample, frozen=*)
    @cython.locals(position=_Signal, signal=_Signal, stride=double)
    cdef _accept(self)

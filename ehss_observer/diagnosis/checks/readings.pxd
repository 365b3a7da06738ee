cimport cython

from ehss_observer.diagnosis.checks.repeats cimport RepeatCheck

cdef double _ISOLATION

@cython.final
cdef class _Signal:
    cdef public double lowest, highest, reading, value, change, stride
    cdef public double recent, least, rate, interval, step, unrest

    cpdef bint is_ordinary(self, double reading, double wait) except -1
    cpdef double departure(self) except? -1
    cpdef double reach(self, double wait) except? -1
    cpdef accept(self, double fading)

cdef class SensorChecks:
    cdef readonly object sample, offsets
    cdef readonly bint mended, disturbed
    cdef object _axis, _chambers, _fault
    cdef list _signals
    cdef RepeatCheck _repeats
    cdef bint _known, _moving
    cdef double _fault_until, _fading, _give, _position_resolution, _stale_from
    cdef double _fresh_at, _in_range_at, _suspect_since, _wait
    cdef long long _patience, _suspect_samples, _seen

    @cython.locals(
        time=double, wait=double, outside=int, stepped=bint, fresh=bint, judged=bint,
        a=_Signal, b=_Signal, supply=_Signal, piston=_Signal,
    )
    cpdef step(self, sample, frozen=*)
    @cython.locals(position=_Signal, signal=_Signal, stride=double)
    cdef _accept(self)

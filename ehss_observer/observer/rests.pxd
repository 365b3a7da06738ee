cimport cython
from libc cimport math

from ehss_observer.observer.cadence cimport Cadence
from ehss_observer.observer.lever cimport LeverWatch
from ehss_observer.observer.stops cimport StopWatch
from ehss_observer.model.window cimport Window

cdef int A, B, POSITION
cdef double MEAN_TIME, _CALM_TIME, _LEFT_OUT, _FEATHERING_TIME, _MEASURING_TIME

@cython.final
cdef class Evidence:
    cdef Window window
    cdef double time, elapsed
    cdef bint usable

@cython.final
cdef class _Losses:
    cdef object _earlier
    cdef list _flows
    cdef double usual, _age
    cdef double[2] _volumes

    cdef take(self, Window window)

@cython.final
cdef class RestFinder:
    cdef object _neutral, _waiting
    cdef double _full, _largest_leak, _stall, _mean_a, _mean_b, _calm, _opening
    cdef bint _commanded, _rests
    cdef LeverWatch _lever
    cdef StopWatch _stops
    cdef _Losses _losses

    cpdef adapt(self, Cadence cadence)
    cpdef with_opening(self, sample)
    @cython.locals(moves=bint, works=bint, usable=bint, spoilt=bint, ended=bint)
    cpdef list confirmed(self, Evidence evidence)
    @cython.locals(first=Evidence)
    cdef list _released(self, double time, bint spoilt)
    cdef bint _flows_or_stalls(self, Window window) except -1

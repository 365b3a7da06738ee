cimport cython
from libc cimport math

from ehss_observer.observer.cadence cimport Cadence
from ehss_observer.observer.noise cimport noise_gain
from ehss_observer.verdict.inference.signatures cimport Slopes
from ehss_observer.model.chambers cimport Chambers
from ehss_observer.model.circuits.base cimport Circuit
from ehss_observer.model.window cimport Window

cdef int A, B, SHUT, COMMAND, POSITION, PRESSURE_A, PRESSURE_B
cdef double BLOCK_TIME, UNLOADED_SHARE, _SHAKING_RISE

@cython.final
cdef class _Relaxation:
    cdef double _time
    cdef double[2] _lagging

    cdef start(self, Window window)
    cdef follow(self, Window window)
    cdef double rate(self, Window window, int side) except? -1

@cython.final
cdef class ErrorModel:
    cdef object _axis
    cdef Circuit _circuit
    cdef Chambers _chambers
    cdef Window _last
    cdef list _relaxations
    cdef double[2] _volume_noise, _shaking, _unseen_seepage, _areas
    cdef double _skew, _staleness, _pressure_noise, _position_step, _pressure_step, _supply
    cdef double _trickle, _play, _shaking_time, _spool_min, _spool_max, _unseen_shortfall
    cdef double _floor, _lag, _compression, _margin, _inlet, _return, _drop, _slope
    cdef double _seepage, _relaxation, _stiffness, _motion

    cpdef adapt(self, Cadence cadence)
    @cython.locals(relaxation=_Relaxation, side=int)
    cpdef follow(self, Window window)
    cdef double _step(self, Window last, Window window, int side) except? -1
    cpdef double noise(self, Window window, int side) except? -1
    cpdef double compression_noise(self, Window window, int side) except? -1
    cdef double _flow_noise(self, Window window, int side) except? -1
    cdef double _compliance(self, Window window, int side) except? -1
    cpdef double of_stroke(self, Window window, int side, Slopes slopes) except? -1
    @cython.locals(relaxation=_Relaxation)
    cdef double _shut(self, Window window, int side) except? -1

cimport cython
from libc cimport math

from ehss_observer.model.window cimport Window

cdef double _STRETCH_TIME, _PRESSURE_TIME
cdef int A, B

@cython.final
cdef class FrictionWatch:
    cdef readonly object fit
    cdef readonly double pressure
    cdef list _rows
    cdef bint _follows
    cdef double _area_a, _area_b, _sliding, _time, _moved, _stamp, _stretch_ends
    cdef double _duration, _position, _velocity, _force, _velocity_before, _force_before

    cpdef interrupt(self)
    cpdef take(self, Window window, double time)
    cpdef take_means(
        self, double time, double duration, double position, double velocity, double p_a, double p_b
    )

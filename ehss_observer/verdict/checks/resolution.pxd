cimport cython

from ehss_observer.observer.cadence cimport Cadence

cdef int POSITION, PRESSURE_A, SUPPLY
cdef double _DEVIATIONS, _STEPS

@cython.final
cdef class Resolution:
    cdef readonly double pressure, position, time
    cdef double _pressure_noise, _position_noise

    @cython.locals(signal=int)
    cpdef adapt(self, Cadence cadence)

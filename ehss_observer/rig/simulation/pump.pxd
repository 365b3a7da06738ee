cimport cython
from libc cimport math

cdef class Pump:
    cdef public double flow, level, other_flow, other_pressure
    cdef object _supply, _valve, _settings
    cdef double _lag, _compliance, _centre

    @cython.locals(drop=double, droop=double, share=double, target=double)
    cpdef double advance(
        self, double pressure, double command, double spool,
        (double, double, double) draw, double time, double h,
    ) except? -1

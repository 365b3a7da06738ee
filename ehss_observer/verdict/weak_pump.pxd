cimport cython
from libc cimport math

from ehss_observer.model.window cimport Window

cdef double DELIVERY_TIME
cdef int A, B, SUPPLY, _NEITHER

@cython.final
cdef class PumpWatch:
    cdef object _circuit, _supply, _areas, _ceiling
    cdef Window _sums
    cdef int _side
    cdef bint _under_way
    cdef double _fills_a, _fills_b, _margin, _setting, _gain, _least
    cdef double _waited, _level, _highest, _starved, _summed

    cpdef interrupt(self)
    @cython.locals(spool=double, side=int, asked=double, setting=double, mean=Window)
    cpdef take(self, Window window, double supply_command, (double, double) leaks)
    @cython.locals(load=double)
    cdef _judge(self, Window mean, double flow)
    cdef _end_stroke(self)

cimport cython

from ehss_observer.model cimport valve

cdef double _FULL_MARGIN

cdef class WindowAverager:
    cdef double _tank, _rated_drop, _duration
    cdef list _rows, _ports, _earlier_ports
    cdef object _earlier

    @cython.locals(p_a=double, p_b=double, p_s=double, step=double)
    cpdef add(self, tuple balance, tuple ports, sample)

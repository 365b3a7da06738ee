cimport cython
from libc cimport math

from ehss_observer.model.circuits.base cimport Circuit

@cython.final
cdef class StandIns:
    cdef Circuit _circuit
    cdef bint _single_acting, _measured
    cdef double _standby, _supply, _tank, _max_command

    cpdef complete(self, sample)

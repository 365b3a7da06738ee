cimport cython
from libc cimport math

from ehss_observer.observer.observer cimport balance_terms
from ehss_observer.model cimport valve
from ehss_observer.model.window cimport Window

cdef double _FULL_MARGIN
cdef int UNKNOWN, EMPTYING, SHUT

@cython.final
@cython.freelist(128)
cdef class _Terms:
    cdef double time, spool, velocity, position, leak_a, leak_b, valve_a, valve_b
    cdef double squeezed_a, squeezed_b, short_a, short_b, p_a, p_b, p_s, root_across, root_a, root_b

    cdef _Terms cleared(self)
    cdef add(self, _Terms other, double time)

@cython.final
cdef class _Block:
    cdef list samples
    cdef double duration, valve_a, valve_b, squeezed_a, squeezed_b
    cdef int port_a, port_b

    cdef add(self, _Terms terms, int port_a, int port_b)

@cython.final
cdef class WindowAverager:
    cdef double _tank, _rated_drop
    cdef _Block _block, _earlier
    cdef _Terms _rising

    @cython.locals(terms=_Terms, p_a=double, p_b=double, p_s=double)
    cpdef Window add(self, balance_terms balance, tuple ports, sample)
    @cython.locals(terms=_Terms, turn=double)
    cdef Window _close_block(self)
    @cython.locals(window=Window, mean=_Terms)
    cdef Window _window(self, _Terms sums, _Block earlier, _Block block)

cdef int _less_known(int one, int other) except -1

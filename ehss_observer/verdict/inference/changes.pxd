cimport cython
from libc cimport math

from ehss_observer.verdict.inference.branches cimport Branch, Branches
from ehss_observer.verdict.inference.part_changes cimport PartBrancher
from ehss_observer.verdict.inference.segments cimport Segment
from ehss_observer.verdict.inference.state cimport Component, Mixture

cdef int TIGHT, LAMINAR, TURBULENT, INTERNAL, OPENING, SPOOL
cdef double LEAST_TERM

@cython.final
cdef class Brancher:
    cdef object _priors
    cdef list _shares, _has_valves
    cdef Branches _branches
    cdef PartBrancher _parts
    cdef double _new_size, _credible
    cdef double[3] _rates
    cdef long long _epoch

    @cython.locals(component=Component, path=int)
    cdef list branches(self, Mixture mixture, Segment segment, long long epoch, int renewal)
    @cython.locals(component=Component)
    cdef double _unmeasured(self, Mixture mixture, int path) except? -1
    @cython.locals(law=int, rate=double)
    cdef _open(self, Component source, Py_ssize_t row, int path, Segment segment)
    @cython.locals(turbulent=double, rate=double)
    cdef _alter(self, Component source, Py_ssize_t row, int path, Segment segment)
    cdef Branch _renewed(self, Component source, Py_ssize_t row, int path, int law, double rate)

cimport cython
from libc cimport math

from ehss_observer.verdict.inference.segments cimport Segment
from ehss_observer.verdict.inference.state cimport Component, Mixture

cdef int TIGHT, LAMINAR, TURBULENT, INTERNAL
cdef int SOUND, OPENING, SPOOL, CLEARANCE, SLACK, TAUT, ACCUMULATOR, STEPS
cdef double _LEAST_TERM, STEP

@cython.final
cdef class Branch(Component):
    cdef Py_ssize_t parent
    cdef int path
    cdef bint new_defect
    cdef double factor, spread, zone_spread

    cdef start(self, Component source, Py_ssize_t parent)

@cython.final
cdef class Brancher:
    cdef object _priors
    cdef list _shares, _branches
    cdef double _new_size, _credible, _elapsed, _measured, _surprise
    cdef double[3] _rates
    cdef long long _epoch

    @cython.locals(component=Component, path=int)
    cdef list branches(self, Mixture mixture, Segment segment, long long epoch)
    @cython.locals(source=Component, branch=Branch, path=int)
    cdef renew(self, Mixture mixture, bint new_run)
    cdef _change_defect(self, Component source, Py_ssize_t row, Segment segment)
    @cython.locals(branch=Branch)
    cdef _move_wire(self, Component source, Py_ssize_t row, Segment segment)
    @cython.locals(side=int)
    cdef bint _is_off(self, Segment segment) except -1
    cdef Branch _with_defect(self, Component source, Py_ssize_t row, int defect, double odds)
    @cython.locals(branch=Branch, path=int)
    cdef _sort(self, Component source, Py_ssize_t row, Segment segment)
    cdef _score(self, Component source, Py_ssize_t row, double odds)
    @cython.locals(branch=Branch)
    cdef _valves(self, Component source, Py_ssize_t row, int path, Segment segment)
    cdef Branch _blamed(self, Component source, Py_ssize_t row, int path, double odds)
    @cython.locals(branch=Branch, step=int)
    cdef _move_opening(self, Component source, Py_ssize_t row, int path, Segment segment)
    @cython.locals(component=Component)
    cdef double _unmeasured(self, Mixture mixture, int path) except? -1
    @cython.locals(law=int, rate=double)
    cdef _open(self, Component source, Py_ssize_t row, int path, Segment segment)
    @cython.locals(turbulent=double, rate=double)
    cdef _alter(self, Component source, Py_ssize_t row, int path, Segment segment)
    cdef Branch _renewed(self, Component source, Py_ssize_t row, int path, int law, double rate)
    cdef Branch _changed(self, Component source, Py_ssize_t row, int path, int law, double rate)
    cdef Branch _branch(self, Component source, Py_ssize_t row)

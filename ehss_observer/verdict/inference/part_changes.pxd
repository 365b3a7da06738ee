cimport cython
from libc cimport math

from ehss_observer.verdict.inference.branches cimport Branch, Branches
from ehss_observer.verdict.inference.segments cimport Segment
from ehss_observer.verdict.inference.state cimport Component, Mixture

cdef int INTERNAL, LAMINAR, TURBULENT, STEPS
cdef int SOUND, OPENING, CLEARANCE, TAUT, SLACK, ACCUMULATOR
cdef double STEP, _OFF, _CAUGHT_UP

@cython.final
cdef class PartBrancher:
    cdef object _priors
    cdef double _measured

    cdef renew(self, Branches branches, Mixture mixture, int renewal)
    @cython.locals(branch=Branch, shift=int)
    cdef _try_trims(self, Branches branches, Component source, Py_ssize_t row)
    @cython.locals(defect=int, rate=double)
    cdef change(self, Branches branches, Component source, Py_ssize_t row, Segment segment)
    @cython.locals(unchanged=Branch, branch=Branch, rate=double, chance=double)
    cdef move_wire(self, Branches branches, Component source, Py_ssize_t row, Segment segment)
    @cython.locals(came_back=bint)
    cdef _tauten(self, Branch branch)
    @cython.locals(branch=Branch, path=int)
    cdef _sort(self, Branches branches, Component source, Py_ssize_t row, Segment segment)
    @cython.locals(branch=Branch)
    cdef _try_valves(
        self, Branches branches, Component source, Py_ssize_t row, int path, Segment segment
    )
    @cython.locals(branch=Branch, is_lost=bint)
    cdef _try_spools(
        self, Branches branches, Component source, Py_ssize_t row, int path, Segment segment,
        double odds,
    )
    @cython.locals(branch=Branch, step=int)
    cdef move_opening(
        self, Branches branches, Component source, Py_ssize_t row, int path, Segment segment
    )

@cython.locals(side=int)
cdef bint _is_off(Segment segment) except -1

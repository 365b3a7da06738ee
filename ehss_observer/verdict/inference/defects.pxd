cimport cython

from ehss_observer.verdict.inference.segments cimport Segment
from ehss_observer.verdict.inference.state cimport Component

cdef int AMOUNT, SEAT, OPENING, SPOOL, SCALE_A, SCALE_SUPPLY, SLACK, ACCUMULATOR
cdef double STEP, _TINY

@cython.final
cdef class Defects:
    cdef int[2] _counterbalanced
    cdef double _filled_spool, _opening_error, _shape_error

    @cython.locals(side=int, opening=double, pressure=double)
    cpdef double passing(self, Component component, Segment segment) except? -1
    cdef double _past_spool(self, Component component, Segment segment, int side) except? -1
    @cython.locals(side=int, excess=double)
    cdef double wander(self, Component component, Segment segment) except? -1
    @cython.locals(defect=int, path=int, side=int)
    cdef regress(self, double[:, :, ::1] H, Py_ssize_t row, Component component, Segment segment)
    @cython.locals(defect=int, path=int, variance=double, step=double, is_near=bint)
    cdef double stray(
        self, double[:, ::1] x, double[:, :, ::1] H, Py_ssize_t row, int side, Component component,
        Segment segment,
    ) except? -1

cimport cython
from libc cimport math

from ehss_observer.verdict.inference.state cimport Component

cdef int TIGHT, INTERNAL

@cython.final
cdef class Branch(Component):
    cdef Py_ssize_t parent
    cdef int path
    cdef bint new_defect
    cdef double factor, spread, score_size

    cdef start(self, Component source, Py_ssize_t parent)

@cython.final
cdef class Branches:
    cdef double elapsed
    cdef list rows

    cdef Branch add(self, Component source, Py_ssize_t row, double odds)
    cdef Branch changed(self, Component source, Py_ssize_t row, int path, int law, double rate)
    cdef scored(self, Component source, Py_ssize_t row, double odds)
    cdef Branch with_defect(self, Component source, Py_ssize_t row, int defect, double odds)

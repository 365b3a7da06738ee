cimport cython
from libc cimport math

cdef int INTERNAL

cdef class Component:
    cdef public double weight, highest, net_share, slack, most_slack
    cdef readonly long long epoch
    cdef readonly bint scored, misfit, steady, fed, caught_up
    cdef readonly int defect, blamed, step, shift, unsorted
    cdef readonly int[3] laws
    cdef readonly double[3] ages
    cdef readonly double[4] sizes, variances

    cdef say_as(self, Component other)
    cpdef blame(self, int defect, int path)
    cdef merge_defect(self, Component other, double share)
    cpdef set_law(self, int path, int law)
    cdef bint may_be_wear(self, int path, double wearing_time) except -1
    cpdef double opening(self) except? -1
    cdef int leaks(self) except -1
    @cython.locals(flags=cython.longlong)
    cdef long long key(self) except? -1

@cython.final
cdef class Mixture:
    cdef readonly list components
    cdef readonly object means, covariances

    @cython.locals(component=Component, row=Py_ssize_t, state=Py_ssize_t)
    cdef _copy_sizes(self, double[:, :] x, double[:, :, :] P)
    @cython.locals(component=Component, best=Py_ssize_t)
    cpdef Py_ssize_t likeliest(self, bint misfits) except -1

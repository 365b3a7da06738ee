cimport cython

cdef class Component:
    cdef public double weight
    cdef readonly long long epoch
    cdef readonly bint scored, misfit, steady
    cdef readonly int[3] laws
    cdef readonly double[3] ages, sizes, variances

    cdef say_as(self, Component other)
    cdef int leaks(self) except -1
    @cython.locals(flags=cython.longlong)
    cdef long long key(self) except? -1

@cython.final
cdef class Mixture:
    cdef readonly list components
    cdef readonly object means, covariances

    @cython.locals(component=Component)
    cdef _copy_sizes(self, list sizes, list variances)
    @cython.locals(component=Component, best=Py_ssize_t)
    cpdef Py_ssize_t likeliest(self, bint misfits) except -1

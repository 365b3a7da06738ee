cimport cython
from libc cimport math

from ehss_observer.verdict.inference.branches cimport Branch
from ehss_observer.verdict.inference.state cimport Component, Mixture

cdef double _NEGLIGIBLE, _REMOTE, _LEAST_WEIGHT, _RENEWED
cdef int TRIM, TAUT

@cython.locals(branch=Branch, largest=double)
cpdef double weigh(list branches, list logs) except? -1
@cython.locals(component=Component)
cpdef double normalise(list components) except? -1
@cython.locals(branch=Branch)
cdef double _least_weight(list branches) except? -1
@cython.locals(branch=Branch, component=Component, share=double, path=int)
cpdef Mixture reduced(list branches, x, P, long long epoch)

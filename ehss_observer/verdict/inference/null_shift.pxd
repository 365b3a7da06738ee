cimport cython

from ehss_observer.model.circuits.base cimport Circuit, pair, per_edge
from ehss_observer.model.window cimport Window
from ehss_observer.verdict.inference.branches cimport Branch

cdef int A, B, SUPPLY, NULL, SHIFTS, TRIM
cdef double SHIFT

@cython.final
cdef class ShiftedFlows:
    cdef list _flows

    @cython.locals(terms=per_edge, now=pair, shifted=pair, index=int)
    cdef add(self, Circuit circuit, Window window, double factor)
    @cython.locals(branch=Branch, side=int, steps=double, flow=double, slope=double)
    cdef linearise(
        self, double[:, :, ::1] H, double[:, ::1] bends, double[:, ::1] x, list branches,
        double unit,
    )
    @cython.locals(flows=list, below=int, before=double, low=double, high=double, after=double)
    cdef (double, double) _at(self, int side, double steps) except *

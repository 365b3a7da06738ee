cimport cython

cdef double SLOWEST_PERIOD, _WITHIN, _SAME_STEP, _TWO_STEPS
cdef int _LEAST_CHANGES

@cython.final
cdef class DeadBand:
    cdef readonly double least, width
    cdef list _after_rests
    cdef double[24] _latest
    cdef long long _count
    cdef double _changed_at
    cdef bint _is_uneven

    @cython.locals(rested=bint)
    cpdef take(self, double time, double change)
    @cython.locals(step=double, within=int, between=int, index=int)
    cdef _judge(self, list changes)

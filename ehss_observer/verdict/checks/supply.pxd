cimport cython

cdef double _ANSWER_TIME

@cython.final
cdef class SupplyCheck:
    cdef object _relief
    cdef bint _roams
    cdef double _idle_from, _idle_to, _due, _low_at

    @cython.locals(time=double, was_low=bint, idle=bint)
    cpdef low(self, last, sample)

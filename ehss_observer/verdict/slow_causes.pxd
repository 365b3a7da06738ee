cimport cython

@cython.final
cdef class SlowCauses:
    cdef double _pump, _friction
    cdef object _given, _joined

    cpdef beside(self, estimates)

cimport cython

cdef class _Biquad:
    cdef double _b0, _b1, _b2, _a1, _a2, _first, _second

    cdef double step(self, double value) except? -1

cdef class SectionFilter:
    cdef object _sections
    cdef list _biquads

    @cython.locals(biquad=_Biquad)
    cpdef double step(self, double value) except? -1

cdef class Chambers:
    cdef readonly double area_a, area_b
    cdef double _stroke, _mass, _empty_a, _empty_b, _slope_a, _slope_b

    cpdef (double, double) compliances(self, double position) except *

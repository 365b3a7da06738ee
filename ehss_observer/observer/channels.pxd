from libc cimport math

cdef class OutputChannel:
    cdef public double gain, error, integral

    cpdef double step(self, double unexplained, double h) except? -1

cdef class SuperTwisting(OutputChannel):
    cdef double _floor, _ratio, _adaptation, _band

    cpdef double step(self, double unexplained, double h) except? -1

cdef class FirstOrder(OutputChannel):
    cpdef double step(self, double unexplained, double h) except? -1

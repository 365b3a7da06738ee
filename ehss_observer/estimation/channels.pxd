from libc cimport math

cdef class Channel:
    cdef public double gain, error, integral

    cpdef double step(self, double unexplained, double h) except? -1

cdef class SuperTwisting(Channel):
    cdef double _floor, _ratio, _adaptation, _band

    cpdef double step(self, double unexplained, double h) except? -1

cdef class FirstOrder(Channel):
    cpdef double step(self, double unexplained, double h) except? -1

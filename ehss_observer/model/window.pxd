cimport cython

cdef int UNKNOWN

@cython.final
cdef class Window:
    cdef public double duration, step, spool, position, velocity
    cdef public double[2] leak, valve, valve_rate, compression, compression_rate, shortfall
    cdef public double[3] pressures, drops, root_drops
    cdef public int[2] ports

    cpdef add(self, Window other, double share)
    cpdef bint sees_a_chamber(self) except -1

cimport cython

from ehss_observer.verdict.inference.null_shift cimport ShiftedFlows

@cython.final
cdef class Segment:
    cdef public double elapsed, hastened
    cdef public bint shut, stationary
    cdef public int zone
    cdef public int[2] known, drawing, filled
    cdef public double[2] unexplained, error, memory, noise, swept
    cdef public double[2] gas_flow, gas_noise, rewound, risen
    cdef public double[6] by_scale
    cdef public double[3] pressures
    cdef public list terms
    cdef public ShiftedFlows shifted
    cdef public dict zone_terms
    cdef public object signatures, margin

cimport cython

from ehss_observer.rig.control.sections cimport SectionFilter

cdef double _LEAST_SUPPLY

cdef class Loop:
    cdef readonly object design
    cdef SectionFilter _filter
    cdef double _integral_step, _integral

    cpdef double step(self, double error, double feedforward, double low, double high) except? -1

cdef class Controller:
    cdef readonly Loop position_loop, supply_loop
    cdef readonly object valve, supply_reference, compensation, rest
    cdef object _axis
    cdef double _lead, _supply_share, _expected

    @cython.locals(
        velocity=double, acceleration=double, error=double, feedforward=double,
        supply_share=double, authority=double, spool=double,
    )
    cpdef step(self, sample, setpoint)
    cpdef shut(self, sample)
    @cython.locals(wanted=double, error=double, highest=double)
    cpdef supply_command(self, sample, double velocity)

cimport cython
from libc cimport math

from ehss_observer.rig.simulation.hydraulics cimport Hydraulics, implicit_share

cdef class Plant(Hydraulics):
    cdef readonly double disturbance_force
    cdef object _load
    cdef double _max_step, _force, _resonance

    @cython.locals(valve=double, supply=double)
    cpdef advance(self, command, double duration)
    @cython.locals(spring=double, force=double)
    cpdef double load_force(self) except? -1
    @cython.locals(sliding=double)
    cdef double _move_piston(self, double push, double push_rise, double stiffness, double h) except? -1

cimport cython
from libc cimport math

from ehss_observer.rig.simulation.hydraulics cimport Hydraulics, implicit_share

cdef class ActuatorCore(Hydraulics):
    cdef readonly double lever
    cdef double _seal, _seal_stiffness, _stop_stiffness, _step
    cdef bint _slips

    cpdef place(self, double position, double velocity)
    @cython.locals(lever=double, force=double, damping=double, mass=double)
    cpdef (double, double) drive(self, command, double h, double inertia) except *
    cpdef follow(self, double position, double velocity)
    cdef (double, double) _friction(self, double travel) except *
    cdef (double, double) _stop(self, double travel) except *
    cdef bint _seal_holds(self, double force) except -1

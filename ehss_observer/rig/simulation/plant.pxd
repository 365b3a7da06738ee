cimport cython
from libc cimport math

from ehss_observer.model.chambers cimport Chambers
from ehss_observer.model.spool cimport Spool
from ehss_observer.rig.simulation.leaks cimport ScheduledLeak
from ehss_observer.rig.simulation.oil cimport Oil
from ehss_observer.rig.simulation.pump cimport Pump
from ehss_observer.rig.simulation.valve_block cimport ValveBlock

cdef double _OPEN_AIR

cdef class Plant:
    cdef readonly Spool spool
    cdef public double time, position, velocity, supply_pressure, pressure_a, pressure_b
    cdef readonly double disturbance_force
    cdef readonly (double, double, double) leak_flows
    cdef Oil _oil
    cdef Chambers _chambers
    cdef ValveBlock _valves
    cdef Pump _pump
    cdef object _axis, _sensors, _linkage, _leaks, _load, _relaxations, _gas, _sensor_faults
    cdef double _max_step, _tank, _modulus, _mass, _stroke, _damping, _force, _resonance
    cdef double _trim_gain, _trim_null, _max_command, _sliding, _static
    cdef bint _stuck, _vented_b, _has_gas, _misreads

    @cython.locals(valve=double)
    cpdef advance(self, command, double duration)
    @cython.locals(spring=double, force=double)
    cpdef double load_force(self) except? -1
    @cython.locals(
        g_i=double, net_a=double, net_b=double, gas_a=double, gas_b=double,
        internal=ScheduledLeak, external_a=ScheduledLeak, external_b=ScheduledLeak,
    )
    cdef _move_cylinder(self, double spool, double h)
    @cython.locals(sliding=double)
    cdef double _move_piston(self, double push, double push_rise, double stiffness, double h) except? -1

cdef double _implicit_compliance(double compliance, double discharge) except? -1

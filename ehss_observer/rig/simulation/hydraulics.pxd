cimport cython

from ehss_observer.model.chambers cimport Chambers
from ehss_observer.model.spool cimport Spool
from ehss_observer.rig.simulation.leaks cimport ScheduledLeak
from ehss_observer.rig.simulation.oil cimport Oil
from ehss_observer.rig.simulation.pump cimport Pump
from ehss_observer.rig.simulation.valve_block cimport ValveBlock

cdef double _OPEN_AIR

cdef class Hydraulics:
    cdef readonly Spool spool
    cdef public double time, position, velocity, supply_pressure, pressure_a, pressure_b
    cdef readonly (double, double, double) leak_flows
    cdef Oil _oil
    cdef Chambers _chambers
    cdef ValveBlock _valves
    cdef Pump _pump
    cdef object _axis, _sensors, _linkage, _leaks, _relaxations, _gas, _sensor_faults
    cdef double _tank, _modulus, _mass, _stroke, _damping
    cdef double _trim_gain, _trim_null, _max_command, _sliding, _static
    cdef double _net_a, _net_b, _soft_a, _soft_b
    cdef bint _stuck, _vented_b, _has_gas, _misreads

    @cython.locals(
        spool=double, g_i=double, net_a=double, net_b=double, gas_a=double, gas_b=double,
        internal=ScheduledLeak, external_a=ScheduledLeak, external_b=ScheduledLeak,
    )
    cdef (double, double, double) _flow(self, double valve, double supply, double h) except *
    cdef _travel(self, double travel, double h)

cpdef double implicit_share(double stiff) except? -1
cdef double _implicit_compliance(double compliance, double discharge) except? -1

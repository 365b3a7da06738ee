cimport cython

from ehss_observer.verdict.checks.leak_fit cimport Imbalance
from ehss_observer.verdict.checks.resolution cimport Resolution
from ehss_observer.verdict.checks.response cimport PositionResponse, PressureResponse
from ehss_observer.verdict.checks.valve cimport ValveCheck
from ehss_observer.observer.cadence cimport Cadence

@cython.final
cdef class SlowChecks:
    cdef readonly object frozen, offset, valve
    cdef readonly bint suspect, supply_step, no_leak
    cdef PressureResponse _pressure_a, _pressure_b
    cdef PositionResponse _position
    cdef ValveCheck _valve
    cdef Resolution _resolution
    cdef object _offset
    cdef bint _has_offsets

    cpdef adapt(self, Cadence cadence)
    @cython.locals(weighing=bint)
    cpdef take(self, Imbalance imbalance, bint sound, dict offsets, condition)

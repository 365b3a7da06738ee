cimport cython

from ehss_observer.diagnosis.checks.readings cimport SensorChecks
from ehss_observer.estimation.observer cimport SlidingObserver
from ehss_observer.estimation.windows cimport WindowAverager
from ehss_observer.model.clock cimport Clock
from ehss_observer.model.leak_law cimport LeakLaw

cdef object _BOTH_UNKNOWN, _DROP

cdef class LeakObserver:
    cdef readonly SlidingObserver _observer
    cdef readonly object _guarded
    cdef SensorChecks _sensors
    cdef LeakLaw _law
    cdef Clock _clock
    cdef WindowAverager _windows
    cdef object _axis, _thermometer, _odometer, _friction, _estimates
    cdef object _supply, _checks, _cadence, _last
    cdef object _fault, _condition, _stated_axis, _stand_ins, _rests, _bounds, _pressure
    cdef double _retracted, _extended, _settle_time, _least_supply, _max_gap, _window_time
    cdef double _settled_at, _spoilt_until, _forces_from, _bounded_at, _spill_a, _spill_b
    cdef long long _samples, _usable
    cdef bint _fits, _awaits_supply

    @cython.locals(command=double, p_a=double, p_b=double, p_s=double, position=double, gap=bint)
    cpdef step(self, sample, oil_temperature=*)
    @cython.locals(time=double, p_s=double, position=double)
    cdef _condition_of(self, last, sample, sensor_fault)
    cdef _enter(self, condition, double time)
    cdef _spoil(self, condition, double time)

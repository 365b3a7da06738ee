cimport cython

from ehss_observer.verdict.checks.readings cimport SensorChecks
from ehss_observer.verdict.checks.supply cimport SupplyCheck
from ehss_observer.verdict.checks.windowed cimport SlowChecks
from ehss_observer.verdict.all_clear cimport BestBounds, WorkingPressure
from ehss_observer.verdict.hold_watch cimport HoldWatch
from ehss_observer.verdict.odometer cimport Odometer
from ehss_observer.verdict.guarded_verdict cimport GuardedVerdict
from ehss_observer.verdict.weak_pump cimport PumpWatch
from ehss_observer.observer.cadence cimport Cadence
from ehss_observer.observer.friction cimport FrictionWatch
from ehss_observer.observer.observer cimport SlidingObserver, balance_terms
from ehss_observer.observer.rests cimport RestFinder
from ehss_observer.observer.stand_ins cimport StandIns
from ehss_observer.observer.thermometer cimport Thermometer
from ehss_observer.observer.windows cimport WindowAverager
from ehss_observer.model.clock cimport Clock
from ehss_observer.model.window cimport Window

cdef object UNKNOWN, _DROP, NEXT, new_tuple
cdef int POSITION, TIME
cdef double ABSURD, BLOCK_TIME, ROUNDING, _WINDOW_BLOCKS, _GAP_PERIODS, _BOUND_TIME

cdef class ObserverCore:
    cdef readonly SlidingObserver _observer
    cdef readonly GuardedVerdict _guarded
    cdef readonly HoldWatch hold_watch
    cdef SensorChecks _sensors
    cdef SlowChecks _checks
    cdef SupplyCheck _supply
    cdef Clock _clock
    cdef Cadence _cadence
    cdef WindowAverager _windows
    cdef Thermometer _thermometer
    cdef Odometer _odometer
    cdef FrictionWatch _friction
    cdef PumpWatch _pump
    cdef StandIns _stand_ins
    cdef RestFinder _rests
    cdef BestBounds _bounds
    cdef WorkingPressure _pressure
    cdef object _axis, _stated_axis, _last, _fault, _condition, _drift
    cdef double _retracted, _extended, _settle_time, _least_supply, _stated_gap, _max_gap
    cdef double _window_time, _settled_at, _spoilt_until, _forces_from, _bounded_at
    cdef long long _samples, _usable
    cdef bint _awaits_supply

    cpdef step(self, sample, oil_temperature=*)
    @cython.locals(
        time=double, command=double, p_a=double, p_b=double, p_s=double,
        position=double, gap=bint, last=tuple, believed=tuple, sensors=SensorChecks,
        checks=SlowChecks, observer=SlidingObserver, balance=balance_terms, window=Window,
    )
    cpdef tuple take(self, tuple sample, oil_temperature)
    @cython.locals(guarded=GuardedVerdict, observer=SlidingObserver)
    cdef tuple _estimate(self, double time, double p_a, double p_b, condition)
    @cython.locals(time=double, p_s=double, position=double)
    cdef _condition_of(self, tuple last, tuple sample, fault)
    cdef _follow_cadence(self)
    cdef _enter(self, condition, double time)
    cdef _spoil(self, condition, double time)
    cdef _take_window(self, Window window, double time)
    cdef _note_slow_causes(self)
    cdef _follow_pump(self, Window window, double time)
    cdef _follow_work(self, Window window, double time)
    cdef _beside_sensor(self, condition)

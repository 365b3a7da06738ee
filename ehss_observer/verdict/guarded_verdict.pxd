cimport cython

from ehss_observer.verdict.checks.delay cimport DelayCheck
from ehss_observer.verdict.checks.direction cimport DirectionCheck
from ehss_observer.verdict.checks.leak_fit cimport Imbalance
from ehss_observer.verdict.checks.open_line cimport OpenLineCheck
from ehss_observer.verdict.checks.windowed cimport SlowChecks
from ehss_observer.verdict.hold_watch cimport HoldWatch
from ehss_observer.verdict.slow_causes cimport SlowCauses
from ehss_observer.observer.cadence cimport Cadence
from ehss_observer.observer.rests cimport Evidence, RestFinder
from ehss_observer.verdict.inference.verdict cimport Verdict
from ehss_observer.model.leak_law cimport LeakLaw
from ehss_observer.model.window cimport Window

cdef int A, B

@cython.final
cdef class GuardedVerdict:
    cdef readonly Verdict verdict
    cdef readonly HoldWatch holds
    cdef readonly RestFinder rests
    cdef readonly SlowChecks checks
    cdef readonly DelayCheck delays
    cdef readonly DirectionCheck direction
    cdef readonly LeakLaw law
    cdef readonly SlowCauses slow_causes
    cdef readonly object estimates
    cdef readonly bint fits, suspect
    cdef readonly (double, double) known_flows, spills
    cdef object _axis, _published, _earlier_laws
    cdef OpenLineCheck _line_a, _line_b
    cdef readonly double judged_at
    cdef double _window_at

    cpdef adapt(self, Cadence cadence)
    @cython.locals(law=LeakLaw, imbalance=Imbalance, known_a=double, known_b=double)
    cpdef check(self, Window window, bint sound, dict offsets, condition)
    @cython.locals(each=Evidence)
    cpdef learn(self, Window window, double time, bint usable)
    cdef _learn_from(self, Window window, double time, double elapsed, bint usable)
    cdef _publish(self)
    cdef bint _has_failed(self) except -1
    cdef bint _is_in_step(self) except -1

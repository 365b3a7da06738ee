cimport cython

cdef double _NOISY_TURNS, _QUIET_REPEATS, _LOG_CHANCE, _REPEAT_FACTOR, _REPEAT_UNCERTAINTY

cdef class Repeats:
    cdef readonly long long count
    cdef readonly double changed_at, beyond_chance, turn_share, repeat_share
    cdef double _weight, _value, _repeat_share_at_turns
    cdef readonly bint noisy
    cdef bint _rising, _turned

    @cython.locals(repeated=bint, rising=bint)
    cpdef take(self, double value, double time)
    cpdef forget_noise(self)
    cdef double _count_beyond_chance(self) except? -1
    cpdef double longest_by_chance(self) except? -1

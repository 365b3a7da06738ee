cimport cython

from ehss_observer.observer.dead_band cimport DeadBand

cdef double SLOWEST_PERIOD, _SURVEY_TIME, _ALWAYS, _SEVERAL_STEPS
cdef int _LEAST_SAMPLES

@cython.final
cdef class Cadence:
    cdef public bint known
    cdef public double period
    cdef public double[5] intervals, steps, bands
    cdef list _samples, _dead_bands
    cdef double _due

    @cython.locals(time=double)
    cpdef bint add(self, sample) except -1
    cpdef double staleness(self, int signal) except? -1
    cpdef double slowest(self) except? -1
    @cython.locals(index=Py_ssize_t)
    cdef _time_samples(self, list samples)
    @cython.locals(
        field=int, count=int, sample=tuple, reading=double, before=double, change=double,
        band=DeadBand,
    )
    cdef _survey(self, int signal, list samples)
    @cython.locals(
        field=int, count=int, sample=tuple, reading=double, before=double, time=double,
        changed_at=double,
    )
    cdef _time_changes(self, int signal, list samples)

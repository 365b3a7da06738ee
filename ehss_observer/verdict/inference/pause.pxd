cimport cython

from ehss_observer.verdict.inference.reduction cimport normalise
from ehss_observer.verdict.inference.state cimport Component, Mixture

@cython.locals(source=Component, component=Component)
cpdef Mixture over_pause(Mixture mixture, fading, variances, double cooled, priors)

"""The leak that a piston which stands behind an open valve could be hiding."""

import math

import numpy as np

from ehss_observer.inference.segments import Segment
from ehss_observer.model.leaks import PATHS, SIGNATURES

_TINY = 1e-12


class StandingFlow:
    """A steady flow is a leak or a valve that has shifted, and only motion tells which.

    The posterior settles on the valve in time, and then bounds only what has changed since.
    """

    def __init__(self, memory: float) -> None:
        self._memory = memory
        self._products, self._squares = np.zeros((2, len(PATHS)))

    def take(self, segment: Segment) -> None:
        fading = math.exp(-segment.elapsed / self._memory)
        flows = segment.known[:, None] * SIGNATURES * segment.terms[0]
        unexplained = segment.standing * segment.unexplained
        self._products = fading * self._products + segment.elapsed * unexplained @ flows
        self._squares = fading * self._squares + segment.elapsed * (flows * flows).sum(axis=0)

    @property
    def sizes(self) -> np.ndarray:
        """Of a laminar leak on each path, by least squares. Work in motion counts as tight."""
        return np.asarray(np.maximum(self._products, 0.0) / (self._squares + _TINY))

"""The leak that a piston which stands behind an open valve could be hiding."""

import math

from ehss_observer.inference.segments import Segment
from ehss_observer.inference.state import LAMINAR
from ehss_observer.model.leaks import SIGNATURES

_SIGNS = SIGNATURES.tolist()
_TINY = 1e-12


class StandingFlow:
    """A steady flow is a leak or a valve that has shifted, and only motion tells which.

    The posterior settles on the valve in time, and then bounds only what has changed since.
    """

    def __init__(self, memory: float) -> None:
        self._memory = memory
        self._products, self._squares = [0.0] * 3, [0.0] * 3

    def take(self, segment: Segment) -> None:
        fading = math.exp(-segment.elapsed / self._memory)
        for path in range(3):
            self._products[path] *= fading
            self._squares[path] *= fading
            for side in range(2):
                flow = segment.known[side] * _SIGNS[side][path] * segment.terms[LAMINAR][path]
                self._squares[path] += segment.elapsed * flow * flow
                if segment.standing:
                    self._products[path] += segment.elapsed * segment.unexplained[side] * flow

    def size(self, path: int) -> float:
        """Of a laminar leak on this path, by least squares. Work in motion counts as tight."""
        return max(self._products[path], 0.0) / (self._squares[path] + _TINY)

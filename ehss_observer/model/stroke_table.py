"""Any linkage, from a table of its angles and the piston's positions."""

import bisect
from collections.abc import Sequence

import numpy as np

# An angle is first looked up among this many for each piece, and then Newton's method refines it.
_GUESSES, _NEWTON_STEPS = 16, 4


class StrokeTable:
    """A cubic spline through the points, which goes on straight beyond them.

    Straight lines between them would make the lever jump, and each jump would pass for a flow.
    """

    def __init__(self, angles: Sequence[float], strokes: Sequence[float]) -> None:
        # Loading it takes a third of a second, which most machines can save.
        from scipy.interpolate import CubicHermiteSpline, CubicSpline

        points = np.array(sorted(zip(angles, strokes, strict=True))).T
        curve = CubicSpline(*points)
        if len(curve.derivative().roots(extrapolate=False)):
            # So uneven a table would make the spline turn back, and one stroke have two angles.
            # The harmonic mean of the chords on both sides of a point is a slope that cannot.
            chords = np.pad(np.diff(points[1]) / np.diff(points[0]), 1, "edge")
            curve = CubicHermiteSpline(*points, 2 / (1 / chords[1:] + 1 / chords[:-1]))
        self._angles: list[float] = points[0].tolist()
        self._cubics: list[list[float]] = curve.c.T.tolist()
        pieces = np.linspace(0, len(self._cubics), _GUESSES * len(self._cubics) + 1)
        close = np.interp(pieces, range(len(self._angles)), self._angles)
        self._by_stroke = np.array(sorted(zip(curve(close), close, strict=True))).T

    def stroke(self, angle: float) -> tuple[float, float, float]:
        """x in m, the lever dx/dθ, and d²x/dθ²."""
        angles = self._angles
        inside = min(max(angle, angles[0]), angles[-1])
        piece = bisect.bisect_right(angles, inside, 1, len(self._cubics)) - 1
        (a, b, c, d), t = self._cubics[piece], inside - angles[piece]
        lever = (3 * a * t + 2 * b) * t + c
        position = ((a * t + b) * t + c) * t + d + lever * (angle - inside)
        return position, lever, 6 * a * t + 2 * b if angle == inside else 0.0

    def angle(self, position: float) -> float:
        angle = float(np.interp(position, *self._by_stroke))
        for _ in range(_NEWTON_STEPS):
            reached, lever, _ = self.stroke(angle)
            angle += (position - reached) / lever
        return angle

"""Any linkage, from a table of its angles and the piston's positions."""

import bisect
from collections.abc import Sequence

import numpy as np

# Each of Newton's steps doubles the digits, and the table itself gives the first two.
_NEWTON_STEPS = 4


class StrokeTable:
    """A cubic spline through the points, which goes on straight beyond them.

    Straight lines between them would make the lever jump, and each jump would pass for a flow.
    """

    def __init__(self, angles: Sequence[float], strokes: Sequence[float]) -> None:
        # Loading it takes a third of a second, which most machines can save.
        from scipy.interpolate import CubicSpline, PchipInterpolator

        points = np.array(sorted(zip(angles, strokes, strict=True))).T
        curve = CubicSpline(*points)
        if len(curve.derivative().roots(extrapolate=False)):
            # So uneven a table would make the spline turn back, and one stroke have two angles.
            curve = PchipInterpolator(*points)
        self._angles: list[float] = points[0].tolist()
        self._cubics: list[list[float]] = curve.c.T.tolist()
        self._chord = float(np.diff(points[1, [0, -1]])[0] / np.ptp(points[0]))
        self._by_stroke = points[::-1, np.argsort(points[1])]

    def stroke(self, angle: float) -> tuple[float, float, float]:
        """x in m, the lever dx/dθ, and d²x/dθ²."""
        angles = self._angles
        inside = min(max(angle, angles[0]), angles[-1])
        piece = bisect.bisect_right(angles, inside, 1, len(self._cubics)) - 1
        (a, b, c, d), t = self._cubics[piece], inside - angles[piece]
        lever = (3 * a * t + 2 * b) * t + c or self._chord
        position = ((a * t + b) * t + c) * t + d + lever * (angle - inside)
        return position, lever, 6 * a * t + 2 * b if angle == inside else 0.0

    def angle(self, position: float) -> float:
        angle = float(np.interp(position, *self._by_stroke))
        for _ in range(_NEWTON_STEPS):
            reached, lever, _ = self.stroke(angle)
            angle += (position - reached) / lever
        return angle

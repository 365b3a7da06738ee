"""Between the piston and the joint that it drives."""

import bisect
import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ehss_observer.config.axis import Axis
from ehss_observer.model.sample import Setpoint

# An angle is first looked up among this many for each piece.
_GUESSES = 16
# Steps of Newton's method that then refine it.
_NEWTON_STEPS = 4
# A faulty reading may lie where no triangle exists, so the cosine is limited to this.
_LARGEST_COSINE = 0.9999
# For the same reason the angle is at least this, in rad.
_LEAST_ANGLE = 1e-3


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


class JointPose(NamedTuple):
    """q in m or rad, and the ratio dq/dx: a velocity is times it, and a force over it."""

    position: float
    ratio: float


class Linkage:
    """Prismatic, a table, or a hinge with pivots at a and b: L² = a² + b² - 2ab cos θ."""

    def __init__(self, axis: Axis) -> None:
        joint = axis.joint
        self.revolute = joint.type == "revolute"
        self._sign, self._offset = -1.0 if joint.reversed else 1.0, joint.offset
        self._squares = joint.base_pivot**2 + joint.link_pivot**2
        self._product = joint.base_pivot * joint.link_pivot
        self._retracted = joint.retracted_length
        self._table = StrokeTable(joint.angles, joint.strokes) if joint.angles else None

    def joint(self, position: float) -> JointPose:
        """At the piston's `position` in m. dθ/dL = L / (ab sin θ)."""
        if self._table:
            angle = self._table.angle(position)
            return JointPose(angle, 1 / self._table.stroke(angle)[1])
        if not self.revolute:
            return JointPose(self._offset + self._sign * position, self._sign)
        length = self._retracted + position
        cosine = (self._squares - length * length) / (2 * self._product)
        angle = math.acos(max(-_LARGEST_COSINE, min(_LARGEST_COSINE, cosine)))
        ratio = length / (self._product * math.sin(angle))
        return JointPose(self._offset + self._sign * angle, self._sign * ratio)

    def to_joint(self, piston: Setpoint) -> Setpoint:
        """The inverse of `to_piston`."""
        angle, ratio = self.joint(piston.position)
        turning = self.to_piston(Setpoint(angle, ratio * piston.velocity)).acceleration
        return Setpoint(angle, ratio * piston.velocity, ratio * (piston.acceleration - turning))

    def to_piston(self, joint: Setpoint) -> Setpoint:
        """L' = r θ' and L'' = r θ'' + (dr/dθ) θ'², with the lever r = ab sin θ / L in m."""
        if self._table:
            position, lever, curvature = self._table.stroke(joint.position)
            acceleration = lever * joint.acceleration + curvature * joint.velocity**2
            return Setpoint(position, lever * joint.velocity, acceleration)
        travel = self._sign * (joint.position - self._offset)
        rate, change = self._sign * joint.velocity, self._sign * joint.acceleration
        if not self.revolute:
            return Setpoint(travel, rate, change)
        # Beyond a straight line the same length would stand for a second, mirrored angle.
        angle = min(max(travel, _LEAST_ANGLE), math.pi)
        length = math.sqrt(self._squares - 2 * self._product * math.cos(angle))
        lever = self._product * math.sin(angle) / length
        curvature = (self._product * math.cos(angle) - lever * lever) / length
        acceleration = lever * change + curvature * rate * rate
        return Setpoint(length - self._retracted, lever * rate, acceleration)


def piston_position(axis: Axis, joint_position: float) -> float:
    """In m from retracted, with the joint at this position in m or rad."""
    return Linkage(axis).to_piston(Setpoint(joint_position)).position

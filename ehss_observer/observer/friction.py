"""Gathers the force balance of a piston that slides, in stretches for the fit of its friction."""

import math

from ehss_observer.config.axis import Axis
from ehss_observer.model.sample import A, B
from ehss_observer.model.window import Window
from ehss_observer.observer.friction_fit import FrictionFit, Row

# Below this many strokes a second, seals may stick.
_SLIDING = 0.01
# So they may below this many deviations of the position's noise a second.
_SLIDING_NOISE = 60.0
# A stretch is this much motion, in s.
_STRETCH_TIME = 10.0
# The pressure is a mean over this much motion, in s: half of what the friction's floor spans.
_PRESSURE_TIME = 60.0


class FrictionWatch:
    """`fit` has the friction and the damping. `pressure` is p_a + p_b in Pa in the latest work."""

    def __init__(self, axis: Axis) -> None:
        cylinder, noise = axis.cylinder, axis.calibration.position_noise
        self._area_a, self._area_b = cylinder.area_a, cylinder.area_b
        self._sliding = max(_SLIDING * cylinder.stroke, _SLIDING_NOISE * noise)
        self.fit = FrictionFit(axis)
        self._time = self._moved = self.pressure = 0.0
        self._stamp = math.inf
        self._rows: list[Row] = []
        self._stretch_ends = _STRETCH_TIME
        self.interrupt()

    def interrupt(self) -> None:
        """The next window does not follow the last."""
        self._follows = False
        self._duration = self._position = self._velocity = self._force = 0.0
        self._velocity_before = self._force_before = 0.0

    def take(self, window: Window, time: float) -> None:
        p_a, p_b = window.pressures[A], window.pressures[B]
        self.take_means(time, window.duration, window.position, window.velocity, p_a, p_b)

    def take_means(
        self, time: float, duration: float, position: float, velocity: float, p_a: float, p_b: float
    ) -> None:
        """One window's means. `duration` is the time since the window before."""
        force = self._area_a * p_a - self._area_b * p_b
        # A clock that was set back counts as a long pause.
        self._time += time - self._stamp if time > self._stamp else _STRETCH_TIME
        self._stamp = time
        if self._follows:
            before, now, after = self._velocity_before, self._velocity, velocity
            sign, least = math.copysign(1.0, now), self._sliding
            if sign * before > least and sign * now > least and sign * after > least:
                # Simpson's rule: the means over the span of the central difference.
                mean_force = (self._force_before + 4 * self._force + force) / 6
                speed = (before + 4 * now + after) / 6
                acceleration = (after - before) / (self._duration + duration)
                self._moved += duration
                share = duration / min(self._moved, _PRESSURE_TIME)
                self.pressure += share * (p_a + p_b - self.pressure)
                self._add((self._time, self._position, sign, speed, acceleration, mean_force))
            self._velocity_before, self._force_before = now, self._force
        self._follows, self._duration, self._position = True, duration, position
        self._velocity, self._force = velocity, force

    def _add(self, row: Row) -> None:
        self._rows.append(row)
        if self._moved >= self._stretch_ends:
            self._end_stretch()

    def finish(self) -> None:
        """At the end of a recording, learn from the stretch that is still open."""
        if self._rows:
            self._end_stretch()

    def _end_stretch(self) -> None:
        self.fit.take(self._rows, self._moved)
        # Stretches overlap by half, so that no reversal falls between two.
        del self._rows[: len(self._rows) // 2]
        self._stretch_ends = self._moved + _STRETCH_TIME / 2

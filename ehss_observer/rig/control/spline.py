"""Polynomials through timed points, as ros2_controllers' trajectory controller joins them."""

import math
from bisect import bisect_right
from collections.abc import Sequence

from ehss_observer.model.sample import Setpoint

# A position, with its velocity and then its acceleration where they are given.
Knot = tuple[float, ...]


def _coefficients(start: Knot, end: Knot, duration: float) -> tuple[float, ...]:
    """Of x(t) = Σ c tⁿ, lowest power first: linear, cubic or quintic, by what both ends carry."""
    (x0, v0, a0), (x1, v1, a1), t = Setpoint(*start), Setpoint(*end), duration
    order, mean = min(len(start), len(end)), (x1 - x0) / duration
    if order == 1:
        return x0, mean, 0.0, 0.0, 0.0, 0.0
    if order == 2:
        return x0, v0, (3 * mean - 2 * v0 - v1) / t, (v0 + v1 - 2 * mean) / t**2, 0.0, 0.0
    gain0, gain1 = a0 * t / 2, a1 * t / 2
    return (
        x0,
        v0,
        a0 / 2,
        (10 * mean - 6 * v0 - 4 * v1 - 3 * gain0 + gain1) / t**2,
        (-15 * mean + 8 * v0 + 7 * v1 + 3 * gain0 - 2 * gain1) / t**3,
        (6 * mean - 3 * v0 - 3 * v1 - gain0 + gain1) / t**4,
    )


class Spline:
    """Through `knots` at rising `times`. It rests on the last one from then on."""

    def __init__(self, times: Sequence[float], knots: Sequence[Knot]) -> None:
        self.times, self._knots = list(times), list(knots)
        self._rest = Setpoint(Setpoint(*knots[-1]).position)
        self._pieces = [
            _coefficients(knots[i], knots[i + 1], times[i + 1] - times[i])
            for i in range(len(times) - 1)
        ]

    def __call__(self, time: float) -> Setpoint:
        index = bisect_right(self.times, time, 1) - 1
        if index == len(self._pieces):
            return self._rest
        t = max(0.0, time - self.times[index])
        c0, c1, c2, c3, c4, c5 = self._pieces[index]
        return Setpoint(
            c0 + t * (c1 + t * (c2 + t * (c3 + t * (c4 + t * c5)))),
            c1 + t * (2 * c2 + t * (3 * c3 + t * (4 * c4 + t * 5 * c5))),
            2 * c2 + t * (6 * c3 + t * (12 * c4 + t * 20 * c5)),
        )

    def rejoin(self, time: float, knot: Knot, soon: float) -> None:
        """Begin at `knot` instead, and head for the first point that is due after `soon`."""
        first = min(bisect_right(self.times, soon, 1), len(self.times) - 1)
        due = max(soon, self.times[first])
        self._pieces[:first] = [_coefficients(knot, self._knots[first], due - time)]
        self.times[: first + 1], self._knots[:first] = [time, due], [knot]

    def probe_times(self) -> list[float]:
        """Enough times to find each piece's extremes: every 20 ms, within 2 to 32 a piece."""
        times = []
        for start, end in zip(self.times, self.times[1:], strict=False):
            count = min(32, max(2, math.ceil((end - start) / 0.02)))
            times += [start + (end - start) * i / count for i in range(count)]
        return [*times, self.times[-1]]

"""The force that the rod puts on its load: that of the pressures, less friction."""

import math
from collections import deque
from typing import NamedTuple

from ehss_observer.config.axis import Axis
from ehss_observer.model.sample import Sample
from ehss_observer.observer.friction import FrictionWatch

# The load is renewed at this interval in s, from the readings of twice that time.
_LOAD_INTERVAL = 0.01
# The friction's fit takes a window at this interval, as it does from the observer.
_FIT_INTERVAL = 0.05
# The piston has slid once its mean position has moved by this many deviations of its noise.
_SLID = 6.0
# At most this many windows wait for `learn`: a minute's.
_BACKLOG = 1200


class _Means(NamedTuple):
    """The arguments of `FrictionWatch.take_means`."""

    time: float
    duration: float
    position: float
    velocity: float
    p_a: float
    p_b: float


class _Averager:
    """Means over two intervals, once in each. The velocity is from one interval to the next."""

    def __init__(self, count: int) -> None:
        self.count, self._rows = max(1, count), list[tuple[float, ...]]()
        self._before = [math.inf] * 4

    def take(self, time: float, position: float, p_a: float, p_b: float) -> _Means | None:
        self._rows.append((time, position, p_a, p_b))
        if len(self._rows) < self.count:
            return None
        now = [sum(column) / self.count for column in zip(*self._rows, strict=True)]
        before, self._before, self._rows = self._before, now, []
        if (duration := now[0] - before[0]) <= 0:
            return None
        time, position, p_a, p_b = (
            (one + other) / 2 for one, other in zip(before, now, strict=True)
        )
        return _Means(time, duration, position, (now[1] - before[1]) / duration, p_a, p_b)


class LoadEstimator:
    """`force` = A_a p_a - A_b p_b - F sign(v) - c v, in N and outward. It is NaN until F is known.

    F and c are the calibration's, until the work has shown them. A seal at rest holds any force
    within ±F, so the estimate then stands until the pressures contradict it.
    """

    def __init__(self, axis: Axis) -> None:
        self._model, self._cylinder = axis.calibration, axis.cylinder
        self._quick = _Averager(round(_LOAD_INTERVAL * axis.driver.rate))
        self._slow = _Averager(round(_FIT_INTERVAL * axis.driver.rate / self._quick.count))
        self._slid = _SLID * self._model.position_noise / math.sqrt(self._quick.count)
        self._watch, self._windows = FrictionWatch(axis), deque[_Means](maxlen=_BACKLOG)
        self._friction, self._damping = (
            self._model.coulomb_friction or math.nan,
            self._model.damping,
        )
        self.force = self._slid_at = math.nan

    def take(self, sample: Sample) -> None:
        time, _, p_a, p_b, _, position, _ = sample
        if means := self._quick.take(time, position, p_a, p_b):
            self._estimate(means)
            if window := self._slow.take(means.time, means.position, means.p_a, means.p_b):
                self._windows.append(window)

    def learn(self) -> None:
        """Fit the friction to the work so far. That takes milliseconds, so another thread may."""
        while self._windows:
            self._watch.take_means(*self._windows.popleft())
        fit = self._watch.fit
        if math.isfinite(fit.friction):
            self._friction = fit.friction
        if math.isfinite(fit.damping):
            self._damping = fit.damping

    def _estimate(self, means: _Means) -> None:
        friction, travel = self._friction, means.position - self._slid_at
        push = self._cylinder.area_a * means.p_a - self._cylinder.area_b * means.p_b
        push -= self._damping * means.velocity
        if abs(travel) > self._slid:
            self.force, self._slid_at = push - math.copysign(friction, travel), means.position
        elif math.isfinite(self.force):
            self.force = max(push - friction, min(push + friction, self.force))
        elif math.isfinite(friction):
            self.force, self._slid_at = push, means.position

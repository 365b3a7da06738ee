"""Sensors that no longer answer the machine, though their noise may be left on."""

import math
from collections import deque

from ehss_observer.config.axis import Axis
from ehss_observer.model.chambers import END_ZONE
from ehss_observer.model.sample import SENSORS, A, B
from ehss_observer.model.window import SUPPLY, Window
from ehss_observer.verdict.checks.leak_fit import (
    LONGEST_COMPARISON,
    SATURATED,
    Imbalance,
    leak_explains,
)
from ehss_observer.verdict.checks.resolution import Resolution

# A window's mean is quieter than a reading. It is still within this share of the resolution.
_STILL = 0.5
# A pressure is lively once it has ranged over this many resolutions.
_LIVELY = 3.0
# A flow counts from this share of rated flow on.
_LEAST_FLOW = 0.03
# It must also exceed this many deviations of the model's error.
_DEVIATIONS = 3.0
# What makes a sensor suspect names it at this many times the size.
_PROOF = 4.0
# It must have lasted this time, in s.
_LEAST_TIME = 0.75
# Within this share of the supply pressure, the tank, the pump or a relief valve holds a chamber.
_CLAMPED = 0.02
_INFINITE = math.inf


class _Span:
    """The range of the values that it has been given."""

    def __init__(self) -> None:
        self.clear()

    def clear(self) -> None:
        self.low, self.high = _INFINITE, -_INFINITE

    def add(self, value: float) -> float:
        self.low, self.high = min(self.low, value), max(self.high, value)
        return self.high - self.low


class PressureResponse:
    """The piston ties each chamber's pressure to the other's, and its port ties it to its flow.

    A changing load may cancel both for a moment, but not for long in both directions of travel.
    """

    def __init__(self, axis: Axis, side: int) -> None:
        self._side, self._other, self._speed = side, _Span(), _Span()
        self._area = area = (axis.cylinder.area_a, axis.cylinder.area_b)[side]
        self._least_speed = _LEAST_FLOW * axis.valve.rated_flow / area
        self._near = _CLAMPED * axis.supply.pressure
        self._lowest = axis.supply.tank_pressure + self._near
        self._highest = (axis.valve.shock_pressure or _INFINITE) - self._near
        self._rest_at(math.nan)

    def interrupt(self) -> None:
        """Drop the suspicion. A fault stands until the reading moves."""
        if not self.fault:
            self._rest_at(math.nan)

    def _rest_at(self, pressure: float) -> None:
        self._pressure = pressure
        self._other.clear()
        self._speed.clear()
        self._time_out = self._time_in = 0.0
        self.suspect, self.fault = False, ""

    def take(self, window: Window, resolution: Resolution) -> None:
        pressure, other = window.pressures[self._side], window.pressures[1 - self._side]
        # A named sensor must do more to clear itself than noise does once in a while.
        band = (_LIVELY if self.fault else _STILL) * resolution.pressure
        if not abs(pressure - self._pressure) < band:
            self._rest_at(pressure)
        self.suspect = False
        if self.fault or self._is_clamped(pressure, window.pressures[SUPPLY]):
            return
        least = self._least_speed
        # A swing or a shaking sensor is no stroke: only travel that the valve feeds counts.
        fed = max(0.0, window.valve[A], window.valve[B]) / self._area
        inward, outward = -fed if window.spool < 0 else 0.0, fed if window.spool > 0 else 0.0
        speed = max(inward, min(outward, window.velocity))
        lively = self._other.add(other) / (_LIVELY * resolution.pressure)
        change = min(lively, self._speed.add(speed) / least)
        self._time_out += window.duration if speed > least else 0.0
        self._time_in += window.duration if speed < -least else 0.0
        if change > _PROOF and min(self._time_out, self._time_in) > _LEAST_TIME / 2:
            self.fault = f"{SENSORS[self._side]}_frozen"
        else:
            # A weak suspicion must not outlast the stroke, or it would cost a whole hold.
            self.suspect = change > _PROOF or (change > 1 and abs(speed) > least)

    def _is_clamped(self, pressure: float, supply: float) -> bool:
        return not self._lowest < pressure < self._highest or abs(pressure - supply) < self._near


class _Proportion:
    """A piston that moves displaces oil in the ratio of its areas. A leak past it gives one chamber
    just what the other loses. Only a single rod tells the two apart.
    """

    def __init__(self, area_a: float, area_b: float) -> None:
        length = math.hypot(area_a, area_b)
        self._share_a, self._share_b = area_a / length, area_b / length
        self.clear()

    def clear(self) -> None:
        self._lead = self._variance = 0.0

    def add(self, imbalance: Imbalance) -> None:
        if imbalance.known[A] and imbalance.known[B]:
            q_a, q_b = imbalance.unexplained[A], imbalance.unexplained[B]
            # The squared distances of the flows from a leak's line, and from a motion's.
            self._lead += (q_a + q_b) ** 2 / 2 - (q_a * self._share_b + q_b * self._share_a) ** 2
            self._variance += (imbalance.error[A] ** 2 + imbalance.error[B] ** 2) / 2

    def is_known(self) -> bool:
        return self._variance > 0

    def shows_motion(self) -> bool:
        return self._lead > self._variance

    def shows_leak(self) -> bool:
        return -self._lead > self._variance


class PositionResponse:
    """A still reading, while oil goes in and out as if the piston moved.

    Behind a valve that is stuck shut the same travel is missing, but the pressures are still too.
    So it is where a controller holds a force on a blocked piston that leaks.
    """

    def __init__(self, axis: Axis) -> None:
        cylinder = axis.cylinder
        self._stroke, self._span_a, self._span_b = cylinder.stroke, _Span(), _Span()
        self._areas = [cylinder.area_a, -cylinder.area_b]
        self._proportion = _Proportion(cylinder.area_a, cylinder.area_b)
        self._least_flow = _LEAST_FLOW * axis.valve.rated_flow
        # A stop takes two windows to show, and a third is clear of it.
        self._before: deque[Window] = deque(maxlen=4)
        self._missed: deque[Imbalance] = deque(maxlen=LONGEST_COMPARISON)
        self._rest_at(math.nan)

    def interrupt(self) -> None:
        """Drop the suspicion. A fault stands until the reading moves."""
        if not self.fault:
            self._rest_at(math.nan)

    def _rest_at(self, position: float) -> None:
        self._position = position
        self._span_a.clear()
        self._span_b.clear()
        self._missed.clear()
        self._proportion.clear()
        self._time = self._travel = self._shift = 0.0
        self._stopped_dead = self._rested = self._doubted = self.suspect = False
        self.fault = ""

    def take(self, imbalance: Imbalance, resolution: Resolution) -> None:
        window = imbalance.window
        self._before.append(window)
        band = (_LIVELY if self.fault else _STILL) * resolution.position
        if not abs(window.position - self._position) < band:
            self._rest_at(window.position)
            return
        if self.fault or not END_ZONE < window.position / self._stroke < 1 - END_ZONE:
            return
        speed = self._missing_speed(imbalance)
        if speed or self._missed:
            self._weigh(imbalance, speed, resolution)
        else:
            passed = max(abs(window.valve[A]), abs(window.valve[B]))
            lost = max(abs(imbalance.unexplained[A]), abs(imbalance.unexplained[B]))
            self._rested = self._rested or max(passed, lost) < self._least_flow

    def _weigh(self, imbalance: Imbalance, speed: float, resolution: Resolution) -> None:
        window = imbalance.window
        if not self._missed:
            self._begin()
        self._missed.append(imbalance)
        self._time += window.duration if speed else 0.0
        self._travel += abs(speed) * window.duration
        self._shift += speed * window.duration
        self._proportion.add(imbalance)
        least = min(self._span_a.add(window.pressures[A]), self._span_b.add(window.pressures[B]))
        lively = least > _LIVELY * resolution.pressure
        no_leak = lively and not leak_explains(self._missed)
        # A leak would hardly take just what the valve gives, unless the piston is blocked.
        unlikely = self._stopped_dead or (lively and self._rested)
        self._doubted = self._doubted or no_leak or unlikely
        far = self._travel > _PROOF * _LIVELY * resolution.position and self._time > _LEAST_TIME
        full = len(self._missed) == self._missed.maxlen
        self.suspect = self._doubted and not self._proportion.shows_leak()
        blocked = self.suspect and self._may_be_blocked(window)
        if blocked and not 0 < self._position + self._shift < self._stroke:
            # A piston that moved would have met its stop by now.
            self.suspect = False
        if far and self.suspect and not blocked and (no_leak or (full and lively and unlikely)):
            self.fault, self.suspect = "position_frozen", False
        elif full and not (blocked and self.suspect and speed):
            self._rest_at(window.position)

    def _may_be_blocked(self, window: Window) -> bool:
        """With a leak past it, which may still be opening, and which a controller makes up for."""
        if not self._proportion.is_known() or self._proportion.shows_motion():
            return False
        return abs(window.spool) < SATURATED and leak_explains(self._missed, True)

    def _begin(self) -> None:
        """A burst hose can stop a piston too, but not while the pressures stay as they were."""
        first, last = self._before[0], self._before[-1]
        p_a, p_b = first.pressures[A], first.pressures[B]
        change = max(abs(last.pressures[A] - p_a), abs(last.pressures[B] - p_b))
        kept = change < max(p_a, p_b) / _PROOF
        self._stopped_dead = kept and abs(first.velocity) * self._areas[A] > self._least_flow
        self._span_a.add(p_a)
        self._span_b.add(p_b)

    def _missing_speed(self, imbalance: Imbalance) -> float:
        """The speed in m/s that would close every known balance, or 0 if there is none."""
        speed = 0.0
        for side in range(2):
            if imbalance.known[side]:
                passed, unexplained = abs(imbalance.window.valve[side]), imbalance.unexplained[side]
                excused = min(_DEVIATIONS * imbalance.error[side], _STILL * passed)
                own = -unexplained / self._areas[side]
                if min(abs(unexplained), passed) < self._least_flow + excused or own * speed < 0:
                    return 0.0
                speed = speed or own
        return speed

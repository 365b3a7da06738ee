"""A valve that ignores its command: the oil that arrives tells of another opening."""

import math
from collections import deque

from ehss_observer.config.axis import Axis
from ehss_observer.model.circuits import make_circuit
from ehss_observer.model.ports import EMPTYING, FILLING, SHUT
from ehss_observer.model.sample import NAN, A, B
from ehss_observer.model.window import SUPPLY, Window
from ehss_observer.observer.windows import BLOCK_TIME
from ehss_observer.verdict.checks.leak_fit import (
    LONGEST_COMPARISON,
    SATURATED,
    Imbalance,
    leak_explains,
)
from ehss_observer.verdict.checks.resolution import Resolution

# Openings are shares of the rated conductance, signed outward. A healthy valve's is off by less
# than this.
_LEAST_MISMATCH = 0.08
# It may be off by this many deviations of the model's error as well.
_DEVIATIONS = 3.0
# The model's error excuses at most this share of the opening, since a stuck valve drives its
# command beyond the calibrated range.
_MOST_EXCUSED = 0.5
# A stuck spool seems to move by less than this share of the mismatch.
_MOVEMENT = 0.15
# With less than this share of the rated drop on the filling edge, its flow tells no opening.
_LEAST_DROP = 0.1
# In s: how long a stuck spool's mismatch must last.
_STUCK_TIME = 0.25
# The swing of a boom cancels over this time, in s.
_SWING_TIME = 0.5
# Oil that enters for this time, in s, is no swing.
_UNASKED_TIME = 1.5
# An opening or a mismatch below this is none.
_NONE = 0.25 * _LEAST_MISMATCH
# Pressures are as they were within this share of the higher one.
_KEPT = 0.02


class _Opening:
    """What the flow into `side` implies, and how far that is and may be from the command."""

    def __init__(self) -> None:
        self.side, self.wrong = A, False
        self.implied = self.mismatch = self.allowed = 0.0


class _Onset:
    """How a mismatch began. A controller answers a leak only once the pressures have sagged, so it
    can keep them as they were only while the leak opens slowly.
    """

    def __init__(self) -> None:
        self.forget()

    def forget(self) -> None:
        self._before: Window | None = None
        self._time = 0.0

    def take(self, window: Window, now: _Opening, is_wrong: bool) -> None:
        if now.mismatch < _NONE and not is_wrong:
            self._before, self._time = window, 0.0
            return
        self._time += 0.0 if is_wrong else window.duration
        if self._before is not None and (
            self._time > _STUCK_TIME or not _is_kept(window, self._before)
        ):
            self.forget()

    def has_no_sag(self) -> bool:
        """Whether it was wrong at once, and the pressures have been kept ever since."""
        return self._before is not None


class ValveCheck:
    """Compares the opening that the filling chamber's flow implies with the one commanded.

    The valve is at fault where no leak explains the difference, and either the opening stands still
    or more oil enters than was asked for, as under a manual lever. It is `suspect` until then,
    and `no_leak` says that the flows meanwhile cannot be a leak's, even if no proof comes.
    """

    def __init__(self, axis: Axis) -> None:
        self._circuit, error = make_circuit(axis), axis.calibration.error
        self._rated, self._rated_term = axis.valve.rated_flow, axis.valve.rated_pressure_drop**0.5
        self._area = axis.cylinder.area_a
        self._gain_error = 2 * (error.gain + axis.monitor.gain_drift)
        # A controller answers a new leak within this many windows, and meanwhile looks ignored.
        self._answer = 2 + round(_DEVIATIONS * axis.calibration.time_constant / BLOCK_TIME)
        # The opening that stands still, whether that can hardly be by chance, and the flows since
        # it is wrong.
        self._standing, self._is_telling, self._largest = NAN, False, 0.0
        self._ignored: deque[Imbalance] = deque(maxlen=LONGEST_COMPARISON)
        self._unasked: deque[Imbalance] = deque(maxlen=round(_UNASKED_TIME / BLOCK_TIME))
        self._wrong_time, self._side, self._onset = 0.0, A, _Onset()
        self._mean_a = self._mean_b = 0.0
        self._stuck_at, self.fault = 0.0, ""
        self.suspect = self.no_leak = False

    def interrupt(self) -> None:
        """Drop the suspicion. A fault stands until the valve is seen to follow."""
        self._stand_at(NAN)
        self._onset.forget()
        self._unasked.clear()
        self._mean_a = self._mean_b = 0.0
        self.suspect = self.no_leak = False

    def skip(self) -> None:
        """A window cannot be judged. The suspicion stays, but the pressures may have sagged."""
        self._onset.forget()

    def take(self, imbalance: Imbalance, resolution: Resolution) -> None:
        window = imbalance.window
        # A known leak may be wrong, so only what is left both with it and without it counts.
        extra_a = _smaller(imbalance.unexplained[A], window.leak[A])
        extra_b = _smaller(imbalance.unexplained[B], window.leak[B])
        share = min(1.0, window.duration / _SWING_TIME)
        self._mean_a += share * (extra_a - self._mean_a)
        self._mean_b += share * (extra_b - self._mean_b)
        # The oil that the position's noise and steps can hide, in m³.
        blur = self._area * resolution.position
        now = self._opening(imbalance, extra_a, extra_b, blur / (2 * window.duration))
        if self.fault:
            if now is not None and self._follows_again(window, now):
                self.fault = ""
            return
        if now is None:
            # A suspicion waits for the valve to be seen again, but not while a leak can be.
            self.suspect = self.suspect and not window.sees_a_chamber()
            self._unasked.clear()
            return
        self.suspect = self.no_leak = False
        # A pump at its limit holds the flow still too, and only its pressure tells that.
        stuck = self._circuit.knows_drop and self._stands_still(imbalance, now, resolution)
        if self._enters_unasked(imbalance, blur) or stuck:
            self.fault, self._stuck_at = "valve_stuck", now.implied
            self.interrupt()

    def _follows_again(self, window: Window, now: _Opening) -> bool:
        """A spool that is stuck open passes no oil either, once the piston is on its stop or the
        supply is dumped. So no flow counts only with a pressure drop over the edge that was open.
        """
        was_filling = A if self._stuck_at > 0 else B
        shows = abs(now.implied) > _LEAST_MISMATCH or self._full_flow(window, was_filling) != 0
        return shows and not now.wrong and abs(now.implied - self._stuck_at) > _LEAST_MISMATCH

    def _opening(
        self, imbalance: Imbalance, extra_a: float, extra_b: float, noise: float
    ) -> _Opening | None:
        """From q = k · pressure term on the filling edge, which every circuit has.

        The `extra` flows arrive beside those of the valve's model. All three are in m³/s.
        """
        window = imbalance.window
        arriving_a, arriving_b = window.valve[A] + extra_a, window.valve[B] + extra_b
        side = A if arriving_a > arriving_b else B
        if max(arriving_a, arriving_b) < _MOVEMENT * _LEAST_MISMATCH * self._rated:
            side = A if window.spool > 0 else B
        full_flow = self._full_flow(window, side)
        if not full_flow:
            return None
        implied = (arriving_a if side == A else arriving_b) / full_flow
        conductances = self._circuit.edges.conductances(window.spool)
        commanded = (conductances[0] - conductances[2]) * self._rated_term / self._rated
        excused = self._gain_error * abs(commanded)
        excused += _DEVIATIONS * imbalance.error[side] / abs(full_flow)
        excused = min(excused, _MOST_EXCUSED * max(abs(commanded), abs(implied)))
        # A valve that is shut has no curve to get wrong.
        least = _LEAST_MISMATCH * (0.5 if window.ports[side] == SHUT else 1.0)
        opening = _Opening()
        opening.side, opening.implied, opening.mismatch = side, implied, abs(implied - commanded)
        opening.allowed = max(least, noise / abs(full_flow)) + excused
        opening.wrong = opening.mismatch > opening.allowed
        return opening

    def _full_flow(self, window: Window, side: int) -> float:
        """What the open valve would pass into this chamber, signed outward; 0 if not known."""
        p_a, p_b, p_s = window.pressures[A], window.pressures[B], window.pressures[SUPPLY]
        way, terms = 1.0 if side == A else -1.0, self._circuit.pressure_terms(p_a, p_b, p_s)
        term = (terms[0] if side == A else terms[2]) / self._rated_term
        if term <= math.sqrt(_LEAST_DROP):
            return 0.0
        metered = self._circuit.ports(way, p_a, p_b, p_s)[side] == FILLING
        return way * term * self._rated if metered else 0.0

    def _stand_at(self, opening: float) -> None:
        self._standing, self._is_telling = opening, False
        self._largest = self._wrong_time = 0.0
        self._ignored.clear()

    def _stands_still(self, imbalance: Imbalance, now: _Opening, resolution: Resolution) -> bool:
        window = imbalance.window
        self._onset.take(window, now, now.wrong or bool(self._ignored))
        if now.wrong and _outlet_follows(imbalance, now):
            self._stand_at(NAN)
            return False
        ignored, mismatch = self._ignored, now.mismatch
        self._largest = max(self._largest, mismatch)
        play = max(0.5 * _LEAST_MISMATCH, _MOVEMENT * self._largest)
        follows = mismatch < 0.5 * now.allowed
        was_brief = follows and self._wrong_time < _STUCK_TIME
        # A leak's command settles. For one that goes on opening, the proof is yet to come.
        settled = len(ignored) == LONGEST_COMPARISON and not self._winds_up(window, resolution)
        if not abs(now.implied - self._standing) < play or settled:
            self._stand_at(now.implied)
        if was_brief:
            # A spool sticks where it last followed.
            self._stand_at(now.implied)
            self._is_telling = True
        if not (now.wrong or ignored):
            return False
        ignored.append(_through_the_valve(imbalance, now.side))
        self._wrong_time += now.wrong * window.duration
        if self._wrong_time >= _STUCK_TIME and _is_kept(window, ignored[0].window):
            self._is_telling = self._is_telling or self._winds_up(window, resolution)
        self.suspect = self._is_telling
        # One that was never right, nor wound up against, may stand still by chance beside a leak.
        needed = _STUCK_TIME if self._is_telling else _UNASKED_TIME
        if self._wrong_time < needed or len(ignored) <= self._answer:
            return False
        return self._is_no_leak(window, resolution)

    def _is_no_leak(self, window: Window, resolution: Resolution) -> bool:
        ignored, shut = self._ignored, self._seems_shut(window, resolution)
        if self._is_telling and shut and self._onset.has_no_sag():
            return True
        # A controller can make up for a leak exactly, but not at its limit.
        at_limit = abs(window.spool) > SATURATED
        if self._is_telling and at_limit and len(ignored) > 4 * self._answer:
            return True
        # A piston that is blocked stands still whatever a leak does, so that one may be growing.
        return not leak_explains(list(ignored)[self._answer :], shut and not at_limit)

    def _winds_up(self, window: Window, resolution: Resolution) -> bool:
        opened = abs(window.spool) - abs(self._ignored[0].window.spool)
        return opened > _LEAST_MISMATCH and self._seems_shut(window, resolution)

    def _seems_shut(self, window: Window, resolution: Resolution) -> bool:
        """No oil arrives, and nor is the piston brought back from a sag."""
        first = self._ignored[0].window
        travel = (window.position - first.position) * math.copysign(1, window.spool)
        return abs(self._standing) < _NONE and travel <= resolution.position

    def _enters_unasked(self, imbalance: Imbalance, blur: float) -> bool:
        unasked = self._unasked
        mean = self._opening(imbalance, self._mean_a, self._mean_b, blur / _SWING_TIME)
        if mean is None or not mean.wrong or (self._mean_b if mean.side else self._mean_a) <= 0:
            unasked.clear()
            return False
        if mean.side != self._side:
            unasked.clear()
        self._side = mean.side
        unasked.append(_through_the_valve(imbalance, mean.side))
        if leak_explains(unasked):
            return False
        self.suspect, self.no_leak = True, len(unasked) * BLOCK_TIME >= _STUCK_TIME
        return len(unasked) == unasked.maxlen


def _is_kept(window: Window, earlier: Window) -> bool:
    p_a, p_b = earlier.pressures[A], earlier.pressures[B]
    change = max(abs(window.pressures[A] - p_a), abs(window.pressures[B] - p_b))
    return change < _KEPT * max(p_a, p_b)


def _outlet_follows(imbalance: Imbalance, now: _Opening) -> bool:
    """Whether the other chamber shows less than half of the mismatch. One spool has both edges."""
    window, other = imbalance.window, 1 - now.side
    if window.ports[other] != EMPTYING:
        return False
    spoilt = abs(window.valve[other]) * now.mismatch / (abs(now.implied) + now.mismatch)
    return abs(window.leak[other]) + _DEVIATIONS * imbalance.error[other] < 0.5 * spoilt


def _smaller(one: float, other: float) -> float:
    return other if abs(other) < abs(one) else one


def _through_the_valve(imbalance: Imbalance, filling: int) -> Imbalance:
    """Oil that enters a chamber has passed the valve, unless the other is seen to lose it."""
    window, other = imbalance.window, 1 - filling
    higher = window.pressures[other] > window.pressures[filling]
    crossed = higher and -window.leak[other] > window.leak[filling]
    return imbalance if crossed and window.ports[other] else imbalance.counting(filling)

"""A valve that ignores its command: the oil that arrives tells of another opening."""

import math
from collections import deque

from ehss_observer.diagnosis.leak_fit import Imbalance, leak_explains
from ehss_observer.estimation.windows import BLOCK_TIME, Window
from ehss_observer.model.circuits import Port, make_circuit
from ehss_observer.model.sample import SIDES, A, B, Pair
from ehss_observer.parameters.axis import Axis

# Openings are shares of the rated conductance, signed outward. A healthy valve's is off by less
# than this, and by as many deviations of the model's error.
_LEAST_MISMATCH, _DEVIATIONS = 0.08, 3.0
# The model's error excuses at most this share of the opening, since a stuck valve drives its
# command beyond the calibrated range.
_MOST_EXCUSED = 0.5
# A stuck spool seems to move by less than this share of the mismatch.
_MOVEMENT = 0.15
# With less than this share of the rated drop on the filling edge, its flow tells no opening.
_LEAST_DROP = 0.1
# In s: how long a stuck spool's mismatch must last, and how far back it is compared with a leak.
_STUCK_TIME, _MEMORY = 0.25, 10.0
# In s. Oil that enters unasked for longer is no swing of a boom.
_UNASKED_TIME = 1.5


class ValveCheck:
    """Compares the opening that the filling chamber's flow implies with the one commanded.

    The valve is at fault where no leak explains the difference, and either the opening stands still
    or more oil enters than was asked for, as under a manual lever. It is `suspect` until then.
    """

    def __init__(self, axis: Axis) -> None:
        self._circuit, error = make_circuit(axis), axis.calibration.error
        self._rated, self._rated_drive = axis.valve.rated_flow, axis.valve.rated_pressure_drop**0.5
        self._gain_error = 2 * (error.gain + axis.monitor.gain_drift)
        # A controller answers a new leak within this many windows, and meanwhile looks ignored.
        self._answer = 2 + round(_DEVIATIONS * axis.calibration.time_constant / BLOCK_TIME)
        # The opening that has stood still, whether it was ever right, and the flows since it is not.
        self._standing, self._was_right, self._largest = math.nan, False, 0.0
        self._ignored: deque[Imbalance] = deque(maxlen=round(_MEMORY / BLOCK_TIME))
        self._unasked: deque[Imbalance] = deque(maxlen=round(_UNASKED_TIME / BLOCK_TIME))
        self._wrong_time, self._way = 0.0, 0.0
        self._stuck_at, self.suspect, self.fault = 0.0, False, ""

    def interrupt(self) -> None:
        """Drop the suspicion. A fault stands until the valve is seen to follow."""
        self._stand_at(math.nan)
        self._unasked.clear()
        self.suspect = False

    def take(self, window: Window, error: Pair, unexplained: Pair) -> None:
        """`error` is the model's, and `unexplained` what the known leaks leave; both in m³/s."""
        arriving = window.valve[A] + unexplained[A], window.valve[B] + unexplained[B]
        side = A if arriving[A] > arriving[B] else B
        if arriving[side] < _MOVEMENT * _LEAST_MISMATCH * self._rated:
            side = A if window.spool > 0 else B
        if not (full_flow := self._full_flow(window, side)):
            # A suspicion waits for the valve to be seen again, but not while a leak can be.
            self.suspect = self.suspect and not any(window.ports)
            return
        opening = max(0.0, arriving[side] / abs(full_flow)) * math.copysign(1.0, full_flow)
        into_a, _, into_b, _ = self._circuit.edges.conductances(window.spool)
        commanded = (into_a - into_b) * self._rated_drive / self._rated
        excused = self._gain_error * abs(commanded) + _DEVIATIONS * error[side] / abs(full_flow)
        excused = min(excused, _MOST_EXCUSED * max(abs(commanded), abs(opening)))
        mismatch = opening - commanded
        wrong = abs(mismatch) > _LEAST_MISMATCH + excused
        if self.fault:
            if not wrong and abs(opening - self._stuck_at) > _LEAST_MISMATCH:
                self.fault = ""
            return
        known_a, known_b = (bool(window.ports[each]) or each == side for each in SIDES)
        imbalance = Imbalance(window, unexplained, (known_a, known_b))
        self.suspect = False
        stuck = self._stands_still(imbalance, opening, abs(mismatch), wrong)
        if self._enters_unasked(imbalance, mismatch if wrong else 0.0, opening) or stuck:
            self.fault, self._stuck_at = "valve_stuck", opening
            self.interrupt()

    def _full_flow(self, window: Window, side: int) -> float:
        """What the open valve would pass into this chamber, signed outward; 0 if not known."""
        way = 1.0 if side == A else -1.0
        into_a, _, into_b, _ = self._circuit.drives(*window.pressures)
        drive = (into_a, into_b)[side] / self._rated_drive
        metered = self._circuit.ports(way, *window.pressures)[side] is Port.FILLING
        return way * drive * self._rated if metered and drive > math.sqrt(_LEAST_DROP) else 0.0

    def _stand_at(self, opening: float) -> None:
        self._standing, self._was_right = opening, False
        self._largest = self._wrong_time = 0.0
        self._ignored.clear()

    def _stands_still(
        self, imbalance: Imbalance, opening: float, mismatch: float, wrong: bool
    ) -> bool:
        self._largest = max(self._largest, mismatch)
        play = max(0.5 * _LEAST_MISMATCH, _MOVEMENT * self._largest)
        if not abs(opening - self._standing) < play:
            self._stand_at(opening)
        ignored = self._ignored
        if not (wrong or ignored):
            self._was_right = True
            # A spool sticks where it last followed.
            self._standing += (opening - self._standing) * (mismatch < 0.5 * _LEAST_MISMATCH)
            return False
        ignored.append(imbalance)
        self._wrong_time += wrong * imbalance.window.duration
        if len(ignored) == ignored.maxlen or (not wrong and self._wrong_time < _STUCK_TIME):
            self._stand_at(opening)
            return False
        self.suspect = self._was_right
        if self._wrong_time < _STUCK_TIME or len(ignored) <= self._answer:
            return False
        return not leak_explains(list(ignored)[self._answer :])

    def _enters_unasked(self, imbalance: Imbalance, mismatch: float, opening: float) -> bool:
        unasked = self._unasked
        if mismatch * opening <= 0 or mismatch * self._way < 0:
            unasked.clear()
        self._way = mismatch
        if mismatch * opening <= 0:
            return False
        unasked.append(imbalance)
        if leak_explains(unasked):
            return False
        self.suspect = True
        return len(unasked) == unasked.maxlen

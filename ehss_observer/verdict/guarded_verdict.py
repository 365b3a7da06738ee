"""The verdict behind the checks that need windows: a machine fault must not pass for a leak."""

import math
from collections import deque

from ehss_observer.config.axis import Axis
from ehss_observer.model.leaks import into_chambers
from ehss_observer.model.sample import A, B, Pair
from ehss_observer.model.window import Window
from ehss_observer.observer.cadence import Cadence
from ehss_observer.observer.rests import Evidence, RestFinder
from ehss_observer.observer.windows import BLOCK_TIME
from ehss_observer.verdict.checks.delay import DelayCheck
from ehss_observer.verdict.checks.direction import DirectionCheck
from ehss_observer.verdict.checks.leak_fit import Imbalance
from ehss_observer.verdict.checks.open_line import OpenLineCheck
from ehss_observer.verdict.checks.windowed import SlowChecks
from ehss_observer.verdict.hold_watch import HoldWatch
from ehss_observer.verdict.inference.verdict import Verdict
from ehss_observer.verdict.slow_causes import SlowCauses

# A new fault may pass for a leak in this many windows, which is a second.
_RECENT_WINDOWS = 20


class GuardedVerdict:
    """`law` and `estimates` are the verdict's, but stand still while a check has a suspicion.

    `known_flows` are those into A and B, in m³/s, of the leaks as they were known a second ago.
    `spills` are those out of a line that is open, which has no pressure for the law to go by.
    What `slow_causes` has been told joins the `estimates`.
    """

    def __init__(self, axis: Axis) -> None:
        self._axis, self.verdict, self.holds = axis, Verdict(axis), HoldWatch()
        self.rests = None if axis.valve.known else RestFinder(axis)
        self.law, self.estimates, self.fits = self.verdict.law, self.verdict.estimates, True
        self.slow_causes = SlowCauses()
        self.known_flows: Pair = 0.0, 0.0
        self.spills: Pair = 0.0, 0.0
        self.judged_at, self._window_at = -math.inf, math.inf
        self._line_a, self._line_b = OpenLineCheck(axis, A), OpenLineCheck(axis, B)
        # A check sees its first signs after the evidence does. What was published `raise_time`
        # earlier can neither raise an alarm for them, nor take back one that stands.
        self._published = deque(
            [(self.law, self.estimates)], maxlen=1 + round(axis.monitor.raise_time / BLOCK_TIME)
        )
        self._earlier_laws = deque([self.law], maxlen=_RECENT_WINDOWS)
        self.restart_checks()

    def restart_checks(self) -> None:
        """Forget all that remembers a stamp."""
        self.checks, self.delays = SlowChecks(self._axis), DelayCheck(self._axis)
        self.direction = DirectionCheck(self._axis)
        self.suspect = False

    def adapt(self, cadence: Cadence) -> None:
        self.verdict.adapt(cadence)
        self.checks.adapt(cadence)
        if self.rests is not None:
            self.rests.adapt(cadence)

    def check(self, window: Window, sound: bool, offsets: dict[int, float], condition: str) -> None:
        """The arguments are those of `SlowChecks.take`."""
        checks, delays, direction = self.checks, self.delays, self.direction
        law, imbalance = self._earlier_laws[0], Imbalance(window)
        internal, external_a, external_b = law.flows(window.pressures[A], window.pressures[B])
        known_a, known_b = self.known_flows = into_chambers(internal, external_a, external_b)
        imbalance.unexplained = [window.leak[A] - known_a, window.leak[B] - known_b]
        imbalance.error[A], imbalance.error[B] = self.verdict.model_error(window)
        was_no_leak, was_in_step = checks.no_leak or direction.suspect, self._is_in_step()
        checks.take(imbalance, sound, offsets, condition)
        if self.rests is None:
            # Under a stuck valve, a shift in time fits by chance only.
            if not checks.valve:
                delays.take(window, sound)
            direction.take(window, sound or condition == "valve_stuck")
        # The valve is judged by the other readings.
        if direction.reversed or self.verdict.sensor_fault:
            checks.excuse_valve()
        suspect = checks.suspect or delays.suspect or direction.suspect
        failed = self._has_failed()
        if suspect and not self.suspect:
            self.law, self.estimates = self._published[0]
        # A nudge of the manual lever is too short to name, but it was no leak either.
        if (was_no_leak and not (suspect or failed)) or (was_in_step and not self._is_in_step()):
            self.holds.interrupt()
            self.unlearn()
        # A suspicion that has proved right lasts as long as its fault.
        self.suspect = suspect or (self.suspect and failed)

    def learn(self, window: Window, time: float, usable: bool) -> None:
        """From the window that has just been checked."""
        elapsed, self._window_at = max(window.duration, time - self._window_at), time
        usable = usable and not self._has_failed()
        self.verdict.mark(self.suspect)
        if self.rests is None:
            self._learn_from(window, time, elapsed, usable)
        else:
            for each in self.rests.confirmed(Evidence(window, time, elapsed, usable)):
                self._learn_from(each.window, each.time, each.elapsed, each.usable)
        self.fits = self.verdict.fits and self._is_in_step()
        self._line_a.take(window, usable and self.fits)
        self._line_b.take(window, usable and self.fits)
        self.spills = self._line_a.flow, self._line_b.flow
        if not self.suspect:
            self._publish()
            self._published.append((self.law, self.estimates))
            self._earlier_laws.append(self.law)

    def _learn_from(self, window: Window, time: float, elapsed: float, usable: bool) -> None:
        if usable and window.sees_a_chamber():
            self.judged_at = time
            self.holds.take(window, time)
        else:
            self.holds.interrupt()
        self.verdict.take(window, elapsed, usable)

    def unlearn(self) -> None:
        self.verdict.unlearn()
        if not self.suspect:
            self._publish()

    def _publish(self) -> None:
        self.law, self.estimates = self.verdict.law, self.slow_causes.beside(self.verdict.estimates)
        if self._line_a.size or self._line_b.size:
            self.estimates = self._line_a.beside(self._line_b.beside(self.estimates))

    def _has_failed(self) -> bool:
        checks = self.checks
        return bool(checks.frozen or checks.offset or checks.valve) or not self._is_in_step()

    def _is_in_step(self) -> bool:
        return not (self.delays.delay or self.direction.reversed)

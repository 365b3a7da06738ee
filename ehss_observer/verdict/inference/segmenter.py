"""Cuts the windows into segments, and gives each its flows, signatures and errors."""

import math

import numpy as np

from ehss_observer.config.axis import Axis
from ehss_observer.model.circuits import make_circuit
from ehss_observer.model.leaks import ZONES
from ehss_observer.model.ports import EMPTYING, FILLING, SHUT, UNKNOWN
from ehss_observer.model.priors import Nuisances, Priors
from ehss_observer.model.sample import SIDES, A, B
from ehss_observer.model.window import Window
from ehss_observer.observer.cadence import ROUNDING
from ehss_observer.observer.windows import BLOCK_TIME
from ehss_observer.verdict.inference.defect_terms import DefectTerms
from ehss_observer.verdict.inference.errors import ErrorModel
from ehss_observer.verdict.inference.null_shift import ShiftedFlows
from ehss_observer.verdict.inference.segments import Segment
from ehss_observer.verdict.inference.signatures import Signatures

# A segment is no longer than this share of the time for which nothing has happened.
_SHARE_OF_CALM = 0.3
# The spool is steady while it moves by less than this share of its opening.
_STEADY = 0.3
_COMPLIANCE, _AIR = map(Nuisances._fields.index, ("compliance", "air"))
_INFINITE = math.inf


class Segmenter:
    """A step in the flows is news, so the segments after one are short, and then grow again."""

    def __init__(self, axis: Axis, priors: Priors) -> None:
        self._priors, self._circuit, cylinder = priors, make_circuit(axis), axis.cylinder
        self.signatures, self.errors = Signatures(axis, priors), ErrorModel(axis, priors)
        self._rated, self._supply = axis.valve.rated_flow, axis.supply.pressure
        self._tank, self._zone_length = axis.supply.tank_pressure, cylinder.stroke / ZONES
        self._areas = [cylinder.area_a, -cylinder.area_b]
        self._segment_time, self._hold_segment_time = priors.segment_time, priors.hold_segment_time
        self._shortest_segment = priors.shortest_segment
        self._step_deviations, self._pause_time = priors.step_deviations, priors.pause_time
        self._windows: list[Window] = []
        self._ports: list[int] = [UNKNOWN, UNKNOWN]
        self._spool = self._duration = self._elapsed = self._travel = self._calm = 0.0
        # Of each chamber: the last segment's flow and its error, and the volume beyond that since.
        self._expected, self._errors, self._surplus = [0.0] * 2, [_INFINITE] * 2, [0.0] * 2
        # The oil in m³ that each side's line takes first, and what it still lacks in this stroke.
        volumes = cylinder.dead_volume_a, cylinder.dead_volume_b
        charges = [priors.line_charge * volumes[s] * cylinder.counterbalanced[s] for s in SIDES]
        self._charges, self._lacking = charges, list(charges)
        self.defect_terms = DefectTerms(axis, priors, self.errors)
        # A sensor whose zero has moved may hide that its chamber cavitates.
        self._zero_error = 2 * priors.nuisances.zero_a * axis.supply.pressure
        self._lowest = self._circuit.lowest + self._zero_error

    def take(self, window: Window, elapsed: float, usable: bool) -> list[Segment]:
        """`elapsed` is the time since the window before. Returns the segments that have ended."""
        if elapsed > self._pause_time:
            return self._over_pause(window, elapsed)
        ended = []
        self.errors.follow(window)
        self._charge_lines(window)
        port_a = self._port(window, A) if usable else UNKNOWN
        port_b = self._port(window, B) if usable else UNKNOWN
        if port_a != self._ports[A] or port_b != self._ports[B]:
            ended = self._close()
            self._ports = [port_a, port_b]
            self._errors = [_INFINITE, _INFINITE]
            self._calm = self._segment_time / _SHARE_OF_CALM
        elif self._has_stepped(window):
            ended, self._calm = self._close(), 0.0
        for side in range(2):
            self._surplus[side] += (window.leak[side] - self._expected[side]) * window.duration
        self._windows.append(window)
        self._duration += window.duration
        self._elapsed += elapsed
        self._travel, self._spool = self._travel + abs(window.spool - self._spool), window.spool
        self._calm += elapsed
        longest = self._segment_time if self._fills() else self._hold_segment_time
        due = max(self._shortest(window), min(longest, _SHARE_OF_CALM * self._calm))
        is_due = self._duration + window.duration / 2 > due + ROUNDING
        return ended + self._close() if is_due else ended

    def _over_pause(self, window: Window, elapsed: float) -> list[Segment]:
        """The posterior hears of it at once, and not with the next evidence."""
        ended = self._close()
        self._ports, self._lacking = [UNKNOWN, UNKNOWN], list(self._charges)
        self._windows, self._duration = [window], window.duration
        self._elapsed += elapsed
        return ended + self._close()

    def discard(self, unlearnt: float) -> None:
        """Drop the windows that are in no segment yet. `unlearnt` s before them were unseen too."""
        self._ports = [UNKNOWN, UNKNOWN]
        self._elapsed += unlearnt

    def _fills(self) -> bool:
        return self._ports[A] == FILLING or self._ports[B] == FILLING

    def _charge_lines(self, window: Window) -> None:
        for side in range(2):
            filling = window.valve[side] > 0 and window.ports[side] != SHUT
            lacking = self._lacking[side] - window.valve[side] * window.duration
            self._lacking[side] = lacking if filling else self._charges[side]

    def _port(self, window: Window, side: int) -> int:
        """A servo spool crosses its null all the time, so `FILLING` stands for both ways."""
        if window.pressures[side] < self._lowest:
            return UNKNOWN
        port = window.ports[side]
        if port == FILLING and self._lacking[side] > 0:
            kept_back = window.compression[side] - window.leak[side]
            return port if kept_back < self._priors.line_share * window.valve[side] else UNKNOWN
        return FILLING if port == EMPTYING else port

    def _draws(self, side: int) -> bool:
        """Whether this chamber is shut in at so low a pressure that it may draw oil."""
        if self._ports[1 - side] != SHUT or not self._circuit.only_draws(side):
            return False
        highest = -_INFINITE
        for window in self._windows:
            highest = max(highest, window.pressures[side])
        return highest < self._lowest

    def _unseen_outflow(self, mean: Window, side: int) -> float:
        """The most, in m³/s, that an outlet with next to no pressure passes beyond its model.

        It is q(p + e) - q(p), where e is the error of the sensor's zero. More oil than that cannot
        arrive past the piston without raising the pressure. It is 0 for any other port.
        """
        if self._ports[side] or mean.pressures[side] >= self._lowest:
            return 0.0
        raised = list(mean.pressures)
        raised[side] = max(raised[side], self._tank) + self._zero_error
        p_a, p_b, p_s = raised
        if self._circuit.ports(mean.spool, p_a, p_b, p_s)[side] != EMPTYING:
            return 0.0
        into_a, into_b = self._circuit.flows(mean.spool, p_a, p_b, p_s)
        return max(0.0, mean.valve[side] - (into_a if side == A else into_b))

    def _shortest(self, window: Window) -> float:
        """Each cut adds noise, so a segment is cut short only once it shows more than that."""
        if self._calm + ROUNDING < 3 * self._segment_time:
            for side in range(2):
                lost = abs(self._surplus[side] + self._expected[side] * self._duration)
                noise = self.errors.noise(window, side)
                if self._ports[side] and lost > self._step_deviations * noise:
                    return self._shortest_segment
        return self._segment_time

    def _has_stepped(self, window: Window) -> bool:
        """Whether the oil lost in this segment departs from what the last one's flow would give."""
        if self._calm <= self._shortest_segment + ROUNDING:
            return False
        duration = self._duration + window.duration
        for side in range(2):
            if self._ports[side]:
                more = (window.leak[side] - self._expected[side]) * window.duration
                lasting, noise = self._errors[side] * duration, self.errors.noise(window, side)
                deviation = math.sqrt(lasting**2 + noise**2)
                if abs(self._surplus[side] + more) > self._step_deviations * deviation:
                    return True
        return False

    def _close(self) -> list[Segment]:
        if not self._windows:
            return []
        mean = Window()
        for window in self._windows:
            mean.add(window, window.duration / self._duration)
        mean.duration = self._duration
        mean.ports = self._windows[-1].ports
        segment = self._segment(mean)
        self._windows = []
        self._duration = self._elapsed = self._travel = 0.0
        return [segment]

    def _segment(self, mean: Window) -> Segment:
        priors, segment = self._priors, Segment(self._elapsed)
        segment.shut = not self._fills()
        segment.known = [self._ports[A] != UNKNOWN, self._ports[B] != UNKNOWN]
        segment.drawing = [self._draws(A), self._draws(B)]
        for side in range(2):
            segment.filled[side] = self._ports[side] == FILLING and mean.valve[side] > 0
        if segment.drawing[A] or segment.drawing[B]:
            mean.ports = [SHUT, SHUT]
        self._take_flows(segment, mean)
        self._take_terms(segment, mean)
        self.defect_terms.take(segment, mean, self._windows)
        rows, slopes = self._signatures(mean), self.signatures.slopes(mean)
        for side in range(2):
            unseen = self._drop_noise(rows[side], mean, side)
            error = math.hypot(self.errors.of_stroke(mean, side, slopes), unseen)
            if segment.drawing[side]:
                # Air that expands is one more gain, and only a rising pressure lets oil vanish.
                error = math.hypot(error, priors.nuisances.air * min(0.0, rows[side][_AIR]))
                rows[side] = [0.0] * len(rows[side])
            lasts = priors.hold_time if self._ports[side] == SHUT else priors.stroke_time
            renewal = self._elapsed / lasts + self._travel / priors.stroke_travel
            noise = self.errors.noise(mean, side) / max(mean.duration, 2 * BLOCK_TIME)
            segment.error[side], segment.noise[side] = error / self._rated, noise / self._rated
            segment.memory[side] = math.exp(-renewal)
            self._expected[side], self._errors[side] = mean.leak[side], error
            self._surplus[side] = 0.0
        segment.signatures = np.array(rows) / self._rated
        if priors.trim_odds and not segment.shut:
            segment.shifted = ShiftedFlows()
            for window in self._standing_for(mean):
                share = window.duration / self._duration
                segment.shifted.add(self._circuit, window, share / self._rated)
        return segment

    def _take_flows(self, segment: Segment, mean: Window) -> None:
        taken = given = 0.0
        for side in range(2):
            if segment.known[side]:
                swept, passed = mean.velocity * self._areas[side], mean.valve[side]
                segment.swept[side] = max(abs(swept), abs(passed)) / self._rated
                taken, given = taken + swept * passed, given + passed * passed
        segment.stationary = not segment.shut and taken < self._priors.stationary_share * given
        for side in range(2):
            # A piston that moves may leave a cavity, which takes oil unseen.
            outflow = self._unseen_outflow(mean, side) if segment.stationary else 0.0
            segment.drawing[side] = segment.drawing[side] or outflow > 0
            segment.unexplained[side] = (mean.leak[side] + outflow) / self._rated

    def _take_terms(self, segment: Segment, mean: Window) -> None:
        supply, root = self._supply, math.sqrt(self._supply)
        segment.terms = [
            [0.0, 0.0, 0.0],
            [mean.drops[path] / supply for path in range(3)],
            [mean.root_drops[path] / root for path in range(3)],
        ]
        for window in self._windows:
            zone = segment.zone = min(max(int(window.position / self._zone_length), 0), ZONES - 1)
            terms = segment.zone_terms.setdefault(zone, [0.0, 0.0, 0.0])
            share = window.duration / self._duration
            terms[1] += share * window.drops[0] / supply
            terms[2] += share * window.root_drops[0] / root

    def _drop_noise(self, row: list[float], mean: Window, side: int) -> float:
        """Take the pressure's noise out of a row's stiffness signatures, which it would bias.

        The same noise is in the flow, and so argues for oil that is perfectly stiff. Returns the
        flow in m³/s that air may have taken up unseen.
        """
        change = abs(mean.compression[side]) * mean.duration
        noise = self._step_deviations * self.errors.compression_noise(mean, side)
        share = (noise / change) ** 2 if change > noise else 1.0
        unseen = share * self._priors.nuisances.air * abs(row[_AIR])
        row[_COMPLIANCE] *= 1 - share
        row[_AIR] *= 1 - share
        return unseen

    def _standing_for(self, mean: Window) -> list[Window]:
        """The mean will do for signatures, except where the valve opens, closes or reverses."""
        lowest, highest = _INFINITE, -_INFINITE
        for window in self._windows:
            lowest, highest = min(lowest, window.spool), max(highest, window.spool)
        is_steady = not self._fills() or highest - lowest < _STEADY * abs(mean.spool)
        return [mean] if is_steady else self._windows

    def _signatures(self, mean: Window) -> list[list[float]]:
        rows = [[0.0] * len(Nuisances._fields) for _ in SIDES]
        for window in self._standing_for(mean):
            share = window.duration / self._duration
            for sums, row in zip(rows, self.signatures.of(window), strict=True):
                for index, flow in enumerate(row):
                    sums[index] += share * flow
        return rows

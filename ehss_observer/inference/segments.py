"""Cuts the windows into segments: parts of a stroke or a hold, in which each port keeps its state.

For each chamber whose flow is known, a segment's mean flows obey

    unexplained = Σ sizes × pressure terms + Σ nuisances × signatures + the stroke's error + noise
"""

import math
from itertools import chain
from typing import Any, NamedTuple

import numpy as np

from ehss_observer.estimation.cadence import ROUNDING
from ehss_observer.estimation.windows import BLOCK_TIME
from ehss_observer.inference.errors import ErrorModel
from ehss_observer.inference.signatures import Signatures
from ehss_observer.model.circuits import Port, make_circuit
from ehss_observer.model.leaks import ByPath
from ehss_observer.model.priors import Nuisances, Priors
from ehss_observer.model.profile import ZONES
from ehss_observer.model.sample import SIDES, A, B, Pressures
from ehss_observer.model.window import Window
from ehss_observer.parameters.axis import Axis

# A segment is no longer than this share of the time for which nothing has happened.
_SHARE_OF_CALM = 0.3
# The spool is steady while it moves by less than this share of its opening.
_STEADY = 0.3
# Where a window's pairs, pressures and drops lie among its numbers.
_PAIRS, _PRESSURES, _DROPS = 5, 15, slice(18, 24)
_COMPLIANCE, _AIR = map(Nuisances._fields.index, ("compliance", "air"))
_UNSEEN = Port.UNKNOWN, Port.UNKNOWN


class Segment(NamedTuple):
    """Flows are shares of rated flow, and rows are chambers.

    A chamber's balance is `known`, or a bound while it may be `drawing` oil, or else says nothing.
    In a `shut` segment no oil passes the valve. The piston ends in `zone`.

    `elapsed` is the time in s since the segment before. The pressure `terms` are each path's flow
    for a unit size, by [law, path], and `zone_terms` the internal one's by [law, zone]. `error` and
    `noise` are standard deviations. `memory` is the share of the error that lasts from the segment
    before, and `swept` the flow that the valve or the piston accounts for. In a `standing` segment
    the valve passes oil, and the piston takes next to none of it, or gives way to its load.
    """

    elapsed: float
    known: np.ndarray
    drawing: np.ndarray
    shut: bool
    unexplained: np.ndarray
    terms: np.ndarray
    zone_terms: np.ndarray
    zone: int
    signatures: np.ndarray
    error: np.ndarray
    memory: np.ndarray
    noise: np.ndarray
    swept: np.ndarray
    standing: bool = False


class Segmenter:
    """A step in the flows is news, so the segments after one are short, and then grow again."""

    def __init__(self, axis: Axis, priors: Priors) -> None:
        self._axis, self._priors = axis, priors
        self.signatures, self.errors = Signatures(axis, priors), ErrorModel(axis, priors)
        self._windows: list[Window] = []
        self._ports, self._spool = _UNSEEN, 0.0
        self._duration = self._elapsed = self._travel = self._calm = 0.0
        # Of each chamber: the last segment's flow and its error, and the volume beyond that since.
        self._expected, self._errors, self._surplus = [0.0, 0.0], [math.inf, math.inf], [0.0, 0.0]
        self._circuit = make_circuit(axis)
        # The oil in m³ that each side's line takes first, and what it still lacks in this stroke.
        volumes = axis.cylinder.dead_volume_a, axis.cylinder.dead_volume_b
        self._charges = [
            priors.line_charge * volumes[s] * self._circuit.counterbalanced[s] for s in SIDES
        ]
        self._lacking = list(self._charges)
        # A sensor whose zero has moved may hide that its chamber cavitates.
        self._zero_error = 2 * priors.nuisances.zero_a * axis.supply.pressure
        self._lowest = self._circuit.lowest + self._zero_error

    def take(self, window: Window, elapsed: float, usable: bool) -> list[Segment]:
        """`elapsed` is the time since the window before. Returns the segments that have ended."""
        priors, ended = self._priors, []
        self.errors.follow(window)
        self._charge_lines(window)
        ports = (self._port(window, A), self._port(window, B)) if usable else _UNSEEN
        if ports != self._ports:
            ended, self._ports = self._close(), ports
            self._calm, self._errors = priors.segment_time / _SHARE_OF_CALM, [math.inf, math.inf]
        elif self._has_stepped(window):
            ended, self._calm = self._close(), 0.0
        self._surplus = [
            self._surplus[s] + (window.leak[s] - self._expected[s]) * window.duration for s in SIDES
        ]
        self._windows.append(window)
        self._duration += window.duration
        self._elapsed += elapsed
        self._travel, self._spool = self._travel + abs(window.spool - self._spool), window.spool
        self._calm += elapsed
        longest = priors.segment_time if Port.FILLING in ports else priors.hold_segment_time
        due = max(self._shortest(window), min(longest, _SHARE_OF_CALM * self._calm))
        is_due = self._duration + window.duration / 2 > due + ROUNDING
        return ended + self._close() if is_due else ended

    def discard(self, unlearnt: float) -> None:
        """Drop the windows that are in no segment yet. `unlearnt` s before them were unseen too."""
        self._ports = _UNSEEN
        self._elapsed += unlearnt

    def _charge_lines(self, window: Window) -> None:
        for side, flow in enumerate(window.valve):
            filling = flow > 0 and window.ports[side] is not Port.SHUT
            lacking = self._lacking[side] - flow * window.duration
            self._lacking[side] = lacking if filling else self._charges[side]

    def _port(self, window: Window, side: int) -> Port:
        """A servo spool crosses its null all the time, so `FILLING` stands for both ways."""
        if window.pressures[side] < self._lowest:
            return Port.UNKNOWN
        port = window.ports[side]
        if port is Port.FILLING and self._lacking[side] > 0:
            kept_back = window.compression[side] - window.leak[side]
            return (
                port if kept_back < self._priors.line_share * window.valve[side] else Port.UNKNOWN
            )
        return Port.FILLING if port is Port.EMPTYING else port

    def _draws(self, windows: list[Window], side: int) -> bool:
        """Whether this chamber is shut in at so low a pressure that it may draw oil."""
        return (
            self._ports[1 - side] is Port.SHUT
            and self._circuit.only_draws(side)
            and all(window.pressures[side] < self._lowest for window in windows)
        )

    def _unseen_outflow(self, mean: Window, side: int) -> float:
        """The most, in m³/s, that an outlet with next to no pressure passes beyond its model.

        It is q(p + e) - q(p), where e is the error of the sensor's zero. More oil than that cannot
        arrive past the piston without raising the pressure. It is 0 for any other port.
        """
        if self._ports[side] or mean.pressures[side] >= self._lowest:
            return 0.0
        raised = list(mean.pressures)
        raised[side] = max(raised[side], self._axis.supply.tank_pressure) + self._zero_error
        if self._circuit.ports(mean.spool, *raised)[side] is not Port.EMPTYING:
            return 0.0
        return max(0.0, mean.valve[side] - self._circuit.flows(mean.spool, *raised)[side])

    def _shortest(self, window: Window) -> float:
        """Each cut adds noise, so a segment is cut short only once it shows more than that."""
        priors = self._priors
        shows = (
            abs(self._surplus[side] + self._expected[side] * self._duration)
            > priors.step_deviations * self.errors.noise(window, side)
            for side in SIDES
            if self._ports[side]
        )
        return (
            priors.shortest_segment
            if self._calm + ROUNDING < 3 * priors.segment_time and any(shows)
            else priors.segment_time
        )

    def _has_stepped(self, window: Window) -> bool:
        """Whether the oil lost in this segment departs from what the last one's flow would give."""
        duration = self._duration + window.duration
        return self._calm > self._priors.shortest_segment + ROUNDING and any(
            abs(self._surplus[side] + (window.leak[side] - self._expected[side]) * window.duration)
            > self._priors.step_deviations
            * math.hypot(self._errors[side] * duration, self.errors.noise(window, side))
            for side in SIDES
            if self._ports[side]
        )

    def _close(self) -> list[Segment]:
        if not self._windows:
            return []
        segment = self._segment(self._windows)
        self._windows = []
        self._duration = self._elapsed = self._travel = 0.0
        return [segment]

    def _segment(self, windows: list[Window]) -> Segment:
        axis, priors, ports = self._axis, self._priors, self._ports
        rated, supply = axis.valve.rated_flow, axis.supply.pressure
        known = np.array(ports) != Port.UNKNOWN
        fields: list[Any] = windows
        table = np.array([(*each[:_PAIRS], *chain(*each[_PAIRS:-1])) for each in fields])
        shares = table[:, 0] / self._duration
        mean = _window([self._duration, *(shares @ table[:, 1:]).tolist()], windows[-1].ports)
        drawing = np.array([self._draws(windows, side) for side in SIDES])
        if drawing.any():
            mean = mean._replace(ports=(Port.SHUT, Port.SHUT))
        swept = mean.velocity * np.array([axis.cylinder.area_a, -axis.cylinder.area_b])
        passed = known * np.array(mean.valve)
        standing = (
            Port.FILLING in ports and swept @ passed < priors.standing_share * passed @ passed
        )
        # A piston that moves may leave a cavity, which takes oil unseen.
        outflows = np.array([self._unseen_outflow(mean, s) if standing else 0.0 for s in SIDES])
        drawing |= outflows > 0
        signatures = self._signatures(windows, shares, mean)
        terms = table[:, _DROPS].reshape(-1, 2, 3) / np.array([[supply], [math.sqrt(supply)]])
        length = axis.cylinder.stroke / ZONES
        zones = [min(max(int(window.position / length), 0), ZONES - 1) for window in windows]
        in_zone = np.array(zones)[:, None] == np.arange(ZONES)
        error = [
            self.errors.of_stroke(mean, side, slopes)
            for side, slopes in enumerate(self.signatures.slopes(mean))
        ]
        for side in SIDES:
            error[side] = math.hypot(error[side], self._drop_noise(signatures[side], mean, side))
        # Air that expands is one more gain, and only a rising pressure lets oil vanish.
        for side in np.flatnonzero(drawing).tolist():
            squeezed = min(0.0, signatures[side, _AIR])
            error[side], signatures[side] = (
                math.hypot(error[side], priors.nuisances.air * squeezed),
                0.0,
            )
        lasts = [priors.hold_time if port is Port.SHUT else priors.stroke_time for port in ports]
        noise = [
            self.errors.noise(mean, side) / max(mean.duration, 2 * BLOCK_TIME) for side in SIDES
        ]
        self._expected, self._errors, self._surplus = list(mean.leak), error, [0.0, 0.0]
        return Segment(
            self._elapsed,
            known,
            drawing,
            Port.FILLING not in ports,
            (np.array(mean.leak) + outflows) / rated,
            (shares @ terms.reshape(len(shares), -1)).reshape(2, -1),
            (terms[:, :, 0].T * shares) @ in_zone,
            zones[-1],
            signatures / rated,
            np.array(error) / rated,
            np.exp(-self._elapsed / np.array(lasts) - self._travel / priors.stroke_travel),
            np.array(noise) / rated,
            known * np.maximum(np.abs(swept), np.abs(passed)) / rated,
            bool(standing),
        )

    def _drop_noise(self, row: np.ndarray, mean: Window, side: int) -> float:
        """Take the pressure's noise out of a row's stiffness signatures, which it would bias.

        The same noise is in the flow, and so argues for oil that is perfectly stiff. Returns the
        flow in m³/s that air may have taken up unseen.
        """
        change = abs(mean.compression[side]) * mean.duration
        noise = self._priors.step_deviations * self.errors.compression_noise(mean, side)
        share = min(1.0, (noise / change) ** 2) if change else 1.0
        unseen = share * self._priors.nuisances.air * abs(row[_AIR])
        row[[_COMPLIANCE, _AIR]] *= 1 - share
        return unseen

    def _signatures(self, windows: list[Window], shares: np.ndarray, mean: Window) -> np.ndarray:
        """Those of the mean will do, except where the valve opens, closes or reverses."""
        spools = [window.spool for window in windows]
        if Port.FILLING not in self._ports or max(spools) - min(spools) < _STEADY * abs(mean.spool):
            return np.array(self.signatures.of(mean))
        rows = np.array([(*a, *b) for a, b in map(self.signatures.of, windows)])
        return (shares @ rows).reshape(len(SIDES), -1)


def _window(values: list[float], ports: tuple[Port, Port]) -> Window:
    """From its numbers in a row."""
    pairs = zip(values[_PAIRS:_PRESSURES:2], values[_PAIRS + 1 : _PRESSURES : 2], strict=True)
    drops, shortfall = values[_DROPS], tuple(values[_DROPS.stop :])
    pressures = Pressures(*values[_PRESSURES : _DROPS.start])
    by_path = ByPath(*drops[:3]), ByPath(*drops[3:])
    return Window._make([*values[:_PAIRS], *pairs, pressures, *by_path, shortfall, ports])

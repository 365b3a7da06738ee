"""Catches swapped or reversed signals, from how the piston answers the valve."""

import numpy as np

from ehss_observer.config.axis import Axis
from ehss_observer.core.errors import SignalError
from ehss_observer.io.samples.ranges import pump_is_off
from ehss_observer.io.table import Block, Source
from ehss_observer.model.chambers import END_ZONE
from ehss_observer.model.circuits import make_circuit
from ehss_observer.model.circuits.servo import ServoCircuit
from ehss_observer.model.sample import PRESSURE_B, SUPPLY_PRESSURE, Sample
from ehss_observer.model.sides import SWAPPED, Motion, friction_shares, side_votes, sides_are_right
from ehss_observer.model.spool import Spool

# Length of the spans over which the signals are averaged, in s.
_SPAN = 0.1
# With fewer spans than this, the wiring is not judged.
_LEAST_SPANS = 20
# The wiring is judged after this many spans, if the command has had both signs.
_ENOUGH_SPANS = 200
# The wiring is judged after this many spans, even if the command has had only one sign.
_MOST_SPANS = 20_000
# The forces alone are judged after this many spans of motion, as they need more than the flows.
_FORCE_SPANS = 600
# They are not judged with fewer spans than this each way.
_LEAST_EACH_WAY = 20
# Of a rest, only this many spans are kept for them.
_REST_SPANS = 20
# A command beyond this share of the full one has a sign.
_OPEN = 0.02
# Travel counts as a stroke from this share of the cylinder's.
_LEAST_TRAVEL = 0.05
# Travel counts only above this share of the usual speed.
_LEAST_SPEED = 0.2
# Flows that fit this many times better with the pressures swapped are evidence of a swap.
_BETTER = 1.4
# Flows that fit this many times better with the pressures swapped need no other evidence.
_PLAIN = 3.0
_UNSIGNED = (
    "valve_command never changes sign, but the piston moves both ways. If the direction is logged"
    " apart, as by ISO 11783 valves, give --column valve_direction=NAME. For two solenoids give"
    " valve_extend and valve_retract, and for a command around a middle value give its scale."
)


class WiringCheck:
    """Collects means over short spans of motion, and judges once it has enough or the log ends."""

    def __init__(self, source: Source, axis: Axis) -> None:
        self._source, self._axis = source, axis
        self._spool, self._circuit = Spool(axis), make_circuit(axis)
        # Spool, pressures A, B and supply, and velocity.
        self._spans: list[tuple[float, float, float, float, float]] = []
        self._place, self._judged = "", not axis.valve.known
        self._signs: set[float] = set()
        # The flows of these circuits say too little of the pressures to speak against them.
        self._by_forces = not all(self._circuit.fitted_edges()) or self._circuit.MOBILE
        self._awaits_forces = self._by_forces and not (self._judged or axis.cylinder.single_acting)
        # As `_spans` and then the position, with the start of each rest too.
        self._windows: list[tuple[float, ...]] = []
        self._moved = self._rested = 0

    def __call__(self, block: Block) -> None:
        if self._judged and not self._awaits_forces:
            return
        # A load that gravity lowers is far faster than a supply at zero could drive it.
        values, axis = block.values[~pump_is_off(block), :6], self._axis
        for column, usual in ((PRESSURE_B, 0.0), (SUPPLY_PRESSURE, axis.supply.pressure)):
            if (
                np.isnan(values[:, column]).all()
                and Sample._fields[column] in axis.optional_signals
            ):
                values[:, column] = usual
        values = values[~np.isnan(values).any(axis=1)]
        commands = values[:, 1] / axis.valve.max_command
        self._signs.update(np.unique(np.sign(commands[np.abs(commands) > _OPEN])).tolist())
        cuts = np.flatnonzero(np.diff(values[:, 0] // _SPAN)) + 1
        for rows in np.split(values, cuts):
            if len(rows) < 3:
                continue
            duration, travel = rows[-1, 0] - rows[0, 0], rows[-1, 5] - rows[0, 5]
            _, command, p_a, p_b, p_s, position = rows.mean(axis=0).tolist()
            spool = self._spool.advance(command, duration)
            # A load that a burst has dropped says nothing of the wiring.
            falls = min(p_a, p_b) < ServoCircuit.LOWEST_PRESSURE and spool * travel < 0
            span = spool, p_a, p_b, p_s, travel / duration
            moves = abs(travel) > 10 * self._axis.calibration.position_noise
            self._keep((*span, position), moves)
            if moves and not falls:
                self._spans.append(span)
                self._place = self._place or self._source.at(block.places[0])
        if len(self._spans) >= (_ENOUGH_SPANS if len(self._signs) > 1 else _MOST_SPANS):
            self._judge_flows()
        if self._moved >= (_FORCE_SPANS if len(self._signs) > 1 else _MOST_SPANS):
            self._judge_forces()

    def finish(self) -> None:
        self._judge_flows()
        self._judge_forces()

    def _keep(self, window: tuple[float, ...], moves: bool) -> None:
        self._rested = 0 if moves else self._rested + 1
        is_clear = abs(window[-1] / self._axis.cylinder.stroke - 0.5) < 0.5 - END_ZONE
        if self._awaits_forces and is_clear and self._rested <= _REST_SPANS:
            self._windows.append(window)
            self._moved += moves

    def _judge_forces(self) -> None:
        """A refusal would hide any leak, so a swap must lead by two tests."""
        windows, self._windows, self._awaits_forces = self._windows, [], False
        if not windows:
            return
        spool, p_a, p_b, p_s, velocity, position = np.array(windows).T
        # A load that sinks with no command is a leak's doing, and no stroke.
        driven = np.abs(velocity) * (spool * np.sign(velocity) > _OPEN)
        ways = np.sign(velocity).astype(int) * (driven > _LEAST_SPEED * np.percentile(driven, 90))
        if min(np.sum(ways > 0), np.sum(ways < 0)) < _LEAST_EACH_WAY:
            return
        # A constant stands in for a supply that is not measured.
        supply = p_s if np.ptp(p_s) > 1.0 else np.full_like(p_s, np.nan)
        areas = self._axis.cylinder.area_a, self._axis.cylinder.area_b
        votes = side_votes(Motion(np.array([p_a, p_b]), supply, position, ways, areas))
        if sum(votes) <= -2:
            raise SignalError(f"{self._place} on: {SWAPPED}")

    def _judge_flows(self) -> None:
        if self._judged or len(self._spans) < _LEAST_SPANS:
            return
        self._judged, spans = True, np.array(self._spans)
        if problem := self._unsigned(spans) or self._wrong_command(spans) or self._swapped(spans):
            raise SignalError(f"{self._place} on: {problem}")

    def _unsigned(self, spans: np.ndarray) -> str:
        """A burst hose also drops a load against the command, but it does not come back up."""
        if len(self._signs) != 1:
            return ""
        velocity = spans[:, 4] * next(iter(self._signs))
        fast = np.abs(velocity) > _LEAST_SPEED * np.percentile(np.abs(velocity), 90)
        along, against = (
            np.cumsum(way * _SPAN * velocity * fast * (way * velocity > 0)) for way in (1, -1)
        )
        least = _LEAST_TRAVEL * self._axis.cylinder.stroke
        if min(along[-1], against[-1]) < least:
            return ""
        if along[-1] - along[np.argmax(against >= least)] >= least:
            return _UNSIGNED
        self._source.hints.append(f"{self._source.path}: {_UNSIGNED}")
        return ""

    def _wrong_command(self, spans: np.ndarray) -> str:
        spool, velocity = spans[:, 0], spans[:, 4]
        agreement = spool @ velocity / (np.linalg.norm(spool) * np.linalg.norm(velocity) + 1e-30)
        if agreement < -0.7:
            return (
                "the piston retracts on a positive valve_command. Reverse the sign of the command,"
                " or measure position from fully retracted."
            )
        expected = [
            self._circuit.steady_velocity(s, p_s) for s, _, _, p_s, _ in self._spans if p_s > 0
        ]
        if agreement > 0.7 and np.abs(velocity).sum() > 5 * np.abs(expected).sum():
            return (
                "the piston is far faster than valve_command allows. Check the units of"
                " valve_command (V or %), position and time, and valve.rated_flow (m³/s)."
            )
        return ""

    def _swapped(self, spans: np.ndarray) -> str:
        """Swapped, the pressures fit the flows worse, and make friction drive the piston."""
        if self._by_forces:
            return ""
        friction, friction_if_swapped = friction_shares(self._axis, *spans[:, [1, 2, 4]].T)
        if sides_are_right(friction, friction_if_swapped):
            return ""
        swapped = spans[:, [0, 2, 1, 3, 4]]
        # A leak can open later and spoil the fit, but wires stay as they were at first.
        first = slice(_LEAST_SPANS)
        if _BETTER * self._flow_misfit(spans[first]) < self._flow_misfit(swapped[first]):
            return ""
        misfit = self._flow_misfit(spans) / self._flow_misfit(swapped)
        evidence = (misfit > _BETTER and friction < -0.3) or (misfit > 0.9 and friction < -0.85)
        if (evidence and friction_if_swapped > friction + 0.3) or misfit > _PLAIN:
            return SWAPPED
        return ""

    def _flow_misfit(self, spans: np.ndarray) -> float:
        cylinder = self._axis.cylinder
        flows = np.array([self._circuit.flows(*span[:4]) for span in spans.tolist()]).ravel()
        moved = np.outer(spans[:, 4], [cylinder.area_a, -cylinder.area_b]).ravel()
        gain = flows @ moved / (flows @ flows + 1e-30)
        return float(np.linalg.norm(moved - gain * flows)) + 1e-30

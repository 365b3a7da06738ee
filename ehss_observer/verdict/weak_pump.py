"""Finds the strokes in which the pump fell short of the flow that the valve asked for."""

import math

from ehss_observer.config.axis import Axis
from ehss_observer.model.circuits import make_circuit
from ehss_observer.model.sample import NAN, A, B, Pair
from ehss_observer.model.supply import DELIVERY_TIME
from ehss_observer.model.window import SUPPLY, Window
from ehss_observer.verdict.flow_ceiling import FlowCeiling

# A load-sensing pump has lost its margin below this share of it.
_LOST_MARGIN = 0.5
# Where none was fitted, that margin is at least this many times a compensator's drop.
_LEAST_MARGIN = 2.0
# From this share of its maximum pressure on, a pump cuts its flow by design.
_CUT_OFF = 0.9
# A constant supply has lost its pressure below this share of it. A sound one droops far less.
_LOST_PRESSURE = 0.75
# A starved chamber gets less than this share of what the valve asks for.
_SHORT = 0.9
# With less than this share of the calibrated flow, the pump is off or the piston has stalled.
_LEAST_FLOW = 0.1
# The side that is filled while the spool is shut.
_NEITHER = -1
# A position that no spool reaches.
_NEVER = -2.0


def can_judge_pump(axis: Axis) -> bool:
    """An open centre spills an unknown share of the pump's flow."""
    circuit = make_circuit(axis)
    knows_target = axis.calibration.pump_margin or circuit.COMPENSATED
    if circuit.OPEN_CENTRE or not circuit.KNOWN or (axis.supply.load_sensing and not knows_target):
        return False
    return axis.supply.measured and axis.calibration.pump_flow > 0


class PumpWatch:
    """Judges the means over each `DELIVERY_TIME` of a stroke. The pump's flow is q = A v + leaks.

    A stroke is starved while the supply has lost its pressure, and q is also short of what the
    valve would pass with that pressure. A wrong reading or a worn valve does only one of the two.
    """

    def __init__(self, axis: Axis) -> None:
        self._circuit, self._supply, model = make_circuit(axis), axis.supply, axis.calibration
        self._areas = axis.cylinder.area_a, -axis.cylinder.area_b
        corners = self._circuit.edges.corners
        self._fills_a = corners.into_a
        self._fills_b = _NEVER if axis.cylinder.single_acting else -corners.into_b
        self._margin = model.pump_margin or _LEAST_MARGIN * axis.valve.rated_pressure_drop
        self._setting = axis.supply.pressure
        self._gain = axis.supply.relief_gain if axis.supply.relief_valve else NAN
        self._ceiling, self._least = FlowCeiling(model.pump_flow), _LEAST_FLOW * model.pump_flow
        self._side, self._waited, self._level = _NEITHER, 0.0, 0.0
        self._highest = self._starved = 0.0
        self.interrupt()

    @property
    def probability(self) -> float:
        """That the pump no longer reaches `calibration.pump_flow`."""
        return self._ceiling.probability

    def interrupt(self) -> None:
        """The next window does not follow the last."""
        self._sums, self._summed, self._under_way = Window(), 0.0, False

    def take(self, window: Window, supply_command: float, leaks: Pair) -> None:
        """`leaks` are the known leaks' flows into A and B, in m³/s."""
        spool = window.spool
        side = A if spool > self._fills_a else B if spool < self._fills_b else _NEITHER
        if side != self._side:
            self._end_stroke()
            self._side = side
        self._waited += window.duration
        asked = self._gain * supply_command
        setting = self._setting if math.isnan(asked) else min(asked, self._setting)
        # A supply that has been turned down is as low before the stroke as in it.
        self._level = min(max(self._level, window.pressures[SUPPLY]), setting)
        if side != _NEITHER:
            self._sums.add(window, window.duration)
            self._summed += window.duration
            if self._summed >= DELIVERY_TIME:
                mean = Window()
                mean.add(self._sums, 1 / self._summed)
                self._judge(mean, self._areas[side] * mean.velocity - leaks[side])
                self.interrupt()
                self._under_way = True

    def _judge(self, mean: Window, flow: float) -> None:
        load = mean.pressures[self._side]
        # An empty chamber draws from the tank, so the piston says nothing of the pump.
        if load < self._circuit.empty or flow < self._least:
            return
        self._highest = max(self._highest, flow)
        # At first the pump is still following, and the oil being compressed.
        if self._under_way and self._is_starved(mean.spool, load, mean.pressures[SUPPLY], flow):
            self._starved = max(self._starved, flow)

    def _is_starved(self, spool: float, load: float, supply: float, flow: float) -> bool:
        if self._supply.load_sensing:
            target = load + self._margin
            lost = supply - load < _LOST_MARGIN * self._margin and target < _CUT_OFF * self._setting
        else:
            target = self._level
            lost = supply < _LOST_PRESSURE * target
        if not lost:
            return False
        demands = self._circuit.metered(spool, self._circuit.pressure_terms(load, load, target))
        return flow < _SHORT * demands[self._side]

    def _end_stroke(self) -> None:
        if self._highest and self._ceiling.take(self._highest, self._starved, self._waited):
            self._waited = 0.0
        if self._side != _NEITHER:
            self._highest = self._starved = self._level = 0.0
            self.interrupt()

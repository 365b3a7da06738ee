"""What each defect's flow goes with in a segment. `defects.py` has the flows themselves."""

import math

from ehss_observer.config.axis import Axis
from ehss_observer.model.chambers import Chambers
from ehss_observer.model.circuits import make_circuit
from ehss_observer.model.priors import Priors
from ehss_observer.model.sample import A, B
from ehss_observer.model.window import SUPPLY, Window
from ehss_observer.observer.windows import BLOCK_TIME
from ehss_observer.verdict.inference.errors import ErrorModel
from ehss_observer.verdict.inference.margins import MarginWatch
from ehss_observer.verdict.inference.segments import Segment
from ehss_observer.verdict.inference.state import AMOUNT, SCALE_A, Component

# The slope by a pressure is taken over at least this share of it.
_LEAST_SCALE = 0.01
# No sensor is taken to read over three times too high, or too low.
_FARTHEST = 3.0
# An accumulator's compliance is stated at this share of the supply pressure.
_GAS_PRESSURE = 0.4
# 1 + 1/n, of nitrogen that is compressed within seconds.
_GAS_LAW = 1 + 1 / 1.4
# In s. An accumulator may lag this far behind its chamber, through its line and valve.
_GAS_LAG = 0.1
# An accumulator takes no more than this share of rated flow.
_MOST_SWALLOWED = 0.5


class DefectTerms:
    def __init__(self, axis: Axis, priors: Priors, errors: ErrorModel) -> None:
        self._circuit, self._chambers, self._errors = make_circuit(axis), Chambers(axis), errors
        self._rated, self._supply = axis.valve.rated_flow, axis.supply.pressure
        self._tank, self._trickle = axis.supply.tank_pressure, priors.trickle * self._rated
        self._areas = [axis.cylinder.area_a, -axis.cylinder.area_b]
        self._middle = list(self._chambers.compliances(axis.cylinder.stroke / 2))
        self._has_scales, self._has_gas = priors.scale_odds > 0, priors.accumulator_rate > 0
        self._pump_margin = priors.pump_margin
        self._margins = MarginWatch(priors.trickle) if priors.pump_margin else None
        # The speed of retraction that the valve last asked for, and each pressure when last known.
        self._asked, self._known_at = 0.0, [0.0, 0.0]
        self._misread, self._scale_error = -1, 0.0

    def expect(self, likeliest: Component) -> None:
        """The slopes by a pressure reach as far as this component has that sensor's scale off."""
        self._scale_error = max(1 / _FARTHEST, min(_FARTHEST, 1 + likeliest.sizes[AMOUNT])) - 1
        self._misread = likeliest.defect - SCALE_A if abs(self._scale_error) > _LEAST_SCALE else -1

    def take(self, segment: Segment, mean: Window, windows: list[Window]) -> None:
        """Fills in those fields of a segment, which already has its ports and flows."""
        for index in range(3):
            segment.pressures[index] = (mean.pressures[index] - self._tank) / self._supply
        for side in range(2):
            if segment.known[side]:
                segment.risen[side] = segment.pressures[side] - self._known_at[side]
                self._known_at[side] = segment.pressures[side]
        self._take_rewinding(segment, mean)
        if self._has_scales:
            self._take_scale_slopes(segment, mean, windows)
        if self._has_gas:
            self._take_gas_flow(segment, mean, windows[0], windows[-1])
        if self._margins is not None:
            flows = [self._pumped(segment, mean, A), self._pumped(segment, mean, B)]
            segment.margin = self._margins.take(flows, list(segment.pressures))

    def _take_rewinding(self, segment: Segment, mean: Window) -> None:
        speed = -mean.velocity
        retracts = speed * self._areas[A] > self._trickle
        asked = -min(mean.valve[A] / self._areas[A], mean.valve[B] / self._areas[B])
        segment.hastened, self._asked = (asked - self._asked) / speed if retracts else 0.0, asked
        for side in range(2):
            segment.rewound[side] = retracts * speed * self._areas[side] / self._rated

    def _take_scale_slopes(self, segment: Segment, mean: Window, windows: list[Window]) -> None:
        """(q(p (1 + ε)) - q(p)) / ε. No tangent will do: a reading may be above the supply's."""
        for window in windows:
            p_a, p_b, p_s = window.pressures[A], window.pressures[B], window.pressures[SUPPLY]
            now = self._circuit.flows(window.spool, p_a, p_b, p_s)
            for sensor in range(3):
                error = self._scale_error if sensor == self._misread else _LEAST_SCALE
                rescaled = self._circuit.flows(
                    window.spool,
                    p_a * (1 + error * (sensor == A)),
                    p_b * (1 + error * (sensor == B)),
                    p_s * (1 + error * (sensor == SUPPLY)),
                )
                share = window.duration / (mean.duration * error * self._rated)
                segment.by_scale[2 * sensor + A] += share * (rescaled[0] - now[0])
                segment.by_scale[2 * sensor + B] += share * (rescaled[1] - now[1])

    def _take_gas_flow(self, segment: Segment, mean: Window, first: Window, last: Window) -> None:
        """From p V^n = constant, a gas's compliance goes with p^-(1 + 1/n).

        The unit is the loaded chamber's own compliance in mid-stroke, at `_GAS_PRESSURE`.
        """
        side = A if mean.pressures[A] * self._areas[A] > -mean.pressures[B] * self._areas[B] else B
        if -segment.unexplained[side] > _MOST_SWALLOWED:
            # A load that falls on a burst hose leaves no later evidence, so nothing may excuse it.
            return
        own_a, own_b = self._chambers.compliances(mean.position)
        pressure = max(segment.pressures[side], _GAS_PRESSURE / 8)
        softness = math.pow(_GAS_PRESSURE / pressure, _GAS_LAW)
        factor = softness * self._middle[side] / ((own_a if side == A else own_b) * self._rated)
        late = _GAS_LAG * math.hypot(first.compression[side], last.compression[side])
        noise = math.hypot(self._errors.compression_noise(mean, side), late)
        segment.gas_flow[side] = factor * mean.compression[side]
        segment.gas_noise[side] = factor * noise / max(mean.duration, 2 * BLOCK_TIME)

    def _pumped(self, segment: Segment, mean: Window, side: int) -> float:
        """Into this chamber. One that reads far above the pump has no known port, but is filled."""
        swept = mean.velocity * self._areas[side]
        excess = segment.pressures[side] - segment.pressures[SUPPLY]
        if (
            excess > self._pump_margin
            and swept > 0
            and mean.spool * self._areas[side] > 0
            and not self._circuit.closed(mean.spool)
        ):
            return swept / self._rated
        return segment.filled[side] * mean.valve[side] / self._rated

"""A load-sensing pump holds its pressure a margin above the load's, which checks both sensors.

With true pressures (1 + ε) times the readings: p_s - p - margin = ε p - ε_s p_s.
"""

import math
from typing import NamedTuple

import numpy as np

from ehss_observer.model.priors import Priors
from ehss_observer.model.sample import SIDES
from ehss_observer.verdict.inference.state import AMOUNT, SCALE_A, SCALE_SUPPLY, Component

# A reading counts once the load differs from the last one's by this share of the supply pressure.
_OTHER_LOAD = 0.025


class Margin(NamedTuple):
    """While the valve fills `side`. All but that are shares of the supply's setting.

    `surprise` is how far it is from what sound sensors may show: the other side's margin, as after
    the pump was adjusted, or a supply pressure that another function keeps as it was.
    """

    margin: float
    side: int
    pressure: float
    supply: float
    surprise: float


class MarginWatch:
    """The valve must pass more than `least_flow`."""

    def __init__(self, least_flow: float) -> None:
        self._least_flow, self._side = least_flow, -1
        self._last = [Margin(math.inf, side, math.inf, math.inf, math.inf) for side in SIDES]

    def take(self, inflows: list[float], pressures: list[float]) -> Margin | None:
        """Of the next segment. The first of a stroke shows only how the pump follows."""
        side = inflows.index(max(inflows)) if max(inflows) > self._least_flow else -1
        goes_on, self._side = side == self._side, side
        if (
            side < 0
            or not goes_on
            or abs(pressures[side] - self._last[side].pressure) < _OTHER_LOAD
        ):
            return None
        load, supply = pressures[side], pressures[2]
        own, other = self._last[side], self._last[1 - side]
        usual = own.margin if other.margin == math.inf else other.margin
        surprise = min(abs(supply - load - usual), abs(supply - own.supply))
        self._last[side] = Margin(supply - load, side, load, supply, surprise)
        return self._last[side]


def weigh_margin(
    reading: Margin, components: list[Component], x: np.ndarray, P: np.ndarray, priors: Priors
) -> list[float]:
    """Each component's log likelihood. It updates x and P in place.

    The reading may be an outlier, uniform over the supply's range. So this is the update of a
    probabilistic data association filter, with β the probability that it is none.
    """
    margin, side, pressure, supply, surprise = reading
    off, share, noise = margin - priors.pump_margin, priors.margin_share, priors.margin_scatter**2
    sound = share * _density(min(abs(off), surprise), noise)
    logs = [math.log(sound + 1 - share)] * len(components)
    slopes = {SCALE_A + side: pressure, SCALE_SUPPLY: -supply}
    for row, component in enumerate(components):
        if h := slopes.get(component.defect):
            e, S = off - h * x.item(row, AMOUNT), h * h * P.item(row, AMOUNT, AMOUNT) + noise
            held = share * _density(e, S)
            beta, K = held / (held + 1 - share), P[row, AMOUNT] * (h / S)
            x[row] += beta * e * K
            P[row] += beta * ((1 - beta) * e * e - S) * K[:, None] * K
            logs[row] = math.log(held + 1 - share)
    return logs


def _density(e: float, variance: float) -> float:
    return math.exp(-0.5 * e * e / variance) / math.sqrt(2 * math.pi * variance)

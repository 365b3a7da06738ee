"""The orifice law, and the curves of the directional valve's four edges."""

import bisect
import math

import numpy as np

from ehss_observer.config.axis import Axis
from ehss_observer.config.sections.calibration import EDGE_SIGNS
from ehss_observer.model.ports import ByEdge

# Below about this drop an orifice is laminar, which keeps the root's slope finite at zero.
_TRANSITION_SQUARED = 1e4**2
# An edge that passes less than this share of rated flow has not begun to open.
_SEEPAGE = 0.002
# In cold oil an edge is laminar up to about this share of its rated flow.
_LAMINAR_SHARE = 0.04


def root(drop: float) -> float:
    """sign(Δp) sqrt|Δp| in √Pa, linear near zero: the orifice law is q = k · root(Δp).

    The sign is kept because an overrunning load can push a chamber above supply pressure.
    """
    return drop / math.sqrt(math.sqrt(drop * drop + _TRANSITION_SQUARED))


def roots(drops: np.ndarray) -> np.ndarray:
    """`root` of each element."""
    return drops / np.sqrt(np.sqrt(drops * drops + _TRANSITION_SQUARED))


def secant(drop: float) -> float:
    """root(Δp) / Δp, in 1/√Pa."""
    return 1 / math.sqrt(math.sqrt(drop * drop + _TRANSITION_SQUARED))


def viscous_shape(flow: float, rated: float) -> float:
    """What thicker oil does to an edge's `flow`: -q_rated q / (|q| + q_laminar), all in m³/s.

    A slot's Reynolds number goes with its flow alone, so the loss does not follow the drop. Taken
    as a loss of opening it would, and under a load the difference passes for an internal leak.
    """
    return -rated * flow / (abs(flow) + _LAMINAR_SHARE * rated)


class ValveEdges:
    """k(s) of each edge, in the order P→A, A→T, P→B, B→T, and the laminar leakage past each.

    `corners` are the openings at which the edges begin to pass oil.
    """

    def __init__(self, axis: Axis) -> None:
        edges, rated_drop = axis.calibration.edges, axis.valve.rated_pressure_drop
        self.laminar = axis.calibration.spool_leakage / rated_drop
        self.corners = ByEdge(*(edge.corner(_SEEPAGE * axis.valve.rated_flow) for edge in edges))
        signed = list(zip(EDGE_SIGNS, edges, strict=True))
        openings = {sign * x for sign, edge in signed for x in edge.opening}
        self.knots: list[float] = sorted(openings | {-2.0, 2.0})
        knots = np.array(self.knots)
        values = np.array([np.interp(sign * knots, e.opening, e.flow) for sign, e in signed])
        values /= math.sqrt(rated_drop)
        slopes = np.diff(values) / np.diff(knots)
        # Between two knots all four edges are straight lines.
        offsets = values[:, :-1] - slopes * knots[:-1]
        self._lines = list(
            zip(
                zip(*offsets.tolist(), strict=True), zip(*slopes.tolist(), strict=True), strict=True
            )
        )
        self._find_line(0.0)

    def conductances(self, spool: float) -> tuple[float, float, float, float]:
        """k of each edge in m³/s/√Pa, in the order of `ByEdge`. The paper has k ∝ s."""
        if not self._low <= spool < self._high:
            self._find_line(spool)
        pa, at, pb, bt = self._offsets
        pa_slope, at_slope, pb_slope, bt_slope = self._slopes
        return (
            pa + pa_slope * spool,
            at + at_slope * spool,
            pb + pb_slope * spool,
            bt + bt_slope * spool,
        )

    def _find_line(self, spool: float) -> None:
        line = bisect.bisect_right(self.knots, spool, 1, len(self._lines)) - 1
        self._low, self._high = self.knots[line], self.knots[line + 1]
        self._offsets, self._slopes = self._lines[line]

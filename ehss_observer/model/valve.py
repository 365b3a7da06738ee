"""The orifice law, and the curves of the directional valve's four edges."""

from math import sqrt
from typing import NamedTuple

import numpy as np

from ehss_observer.parameters.axis import Axis
from ehss_observer.parameters.sections.calibration import EDGE_SIGNS

# Below about this drop an orifice is laminar, which keeps the root's slope finite at zero.
_TRANSITION_SQUARED = 1e4**2
# An edge that passes less than this share of rated flow has not begun to open.
_SEEPAGE = 0.002
# In cold oil an edge is laminar up to about this share of its rated flow.
_LAMINAR_SHARE = 0.04


class ByEdge(NamedTuple):
    """A figure for each of the spool's edges: P→A, A→T, P→B and B→T."""

    into_a: float
    out_of_a: float
    into_b: float
    out_of_b: float


def root(drop: float) -> float:
    """sign(Δp) sqrt|Δp| in √Pa, linear near zero: the orifice law is q = k · root(Δp).

    The sign is kept because an overrunning load can push a chamber above supply pressure.
    """
    return drop / sqrt(sqrt(drop * drop + _TRANSITION_SQUARED))


def roots(drops: np.ndarray) -> np.ndarray:
    """`root` of each element."""
    return drops / np.sqrt(np.sqrt(drops * drops + _TRANSITION_SQUARED))


def secant(drop: float) -> float:
    """root(Δp) / Δp, in 1/√Pa."""
    return 1 / sqrt(sqrt(drop * drop + _TRANSITION_SQUARED))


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
        values /= sqrt(rated_drop)
        slopes = np.diff(values) / np.diff(knots)
        # One search finds the line of all four edges.
        lines = np.vstack([values[:, :-1] - slopes * knots[:-1], slopes])
        self._lines: list[list[float]] = lines.T.tolist()
        self._line, self._last_line = 0, len(self._lines) - 1

    def conductances(self, spool: float) -> tuple[float, float, float, float]:
        """k of each edge in m³/s/√Pa, in the order of `ByEdge`. The paper has k ∝ s."""
        # The spool is seldom far from where it last was.
        line = self._line
        while line > 0 and spool < self.knots[line]:
            line -= 1
        while line < self._last_line and spool >= self.knots[line + 1]:
            line += 1
        self._line = line
        pa, at, pb, bt, pa_slope, at_slope, pb_slope, bt_slope = self._lines[line]
        return (
            pa + pa_slope * spool,
            at + at_slope * spool,
            pb + pb_slope * spool,
            bt + bt_slope * spool,
        )

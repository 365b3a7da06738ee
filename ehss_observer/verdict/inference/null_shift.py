"""The flow that a shift δ of a servo spool's null causes: F(δ) = q(s + δ) - q(s).

Near the null the curves bend within the size of a trim, so one tangent will not do for all
filters. Each linearises about its own estimate, as an extended Kalman filter does.
"""

import numpy as np

from ehss_observer.model.circuits.base import Circuit
from ehss_observer.model.sample import A, B
from ehss_observer.model.window import SUPPLY, Window
from ehss_observer.verdict.inference.branches import Branch
from ehss_observer.verdict.inference.state import NULL, SHIFT, SHIFTS, TRIM


class ShiftedFlows:
    """F in shares of rated flow, by chamber, at each step of `SHIFT`."""

    def __init__(self) -> None:
        self._flows = [[0.0] * (2 * SHIFTS + 1) for _ in range(2)]

    def add(self, circuit: Circuit, window: Window, factor: float) -> None:
        """One window's flows in m³/s, times this factor."""
        spool, pressures = window.spool, window.pressures
        terms = circuit.pressure_terms(pressures[A], pressures[B], pressures[SUPPLY])
        now = circuit.metered(spool, terms)
        for index in range(2 * SHIFTS + 1):
            shifted = circuit.metered(spool + (index - SHIFTS) * SHIFT, terms)
            self._flows[A][index] += factor * (shifted[0] - now[0])
            self._flows[B][index] += factor * (shifted[1] - now[1])

    def linearise(
        self, H: np.ndarray, bends: np.ndarray, x: np.ndarray, branches: list[Branch], unit: float
    ) -> None:
        """Fills in H's column of the null, and `bends` = F(δ) - H δ, by [branch, chamber].

        The state is δ in this `unit`. Trims that have come to the same step will merge.
        """
        for row in range(len(branches)):
            branch, steps = branches[row], x[row, NULL] * unit / SHIFT
            for side in range(2):
                flow, slope = self._at(side, steps)
                H[row, side, NULL] = slope * unit / SHIFT
                bends[row, side] = flow - slope * steps
            if branch.defect == TRIM:
                branch.shift = round(max(-SHIFTS, min(SHIFTS, steps)))

    def _at(self, side: int, steps: float) -> tuple[float, float]:
        """F and its slope, on a Catmull-Rom spline through the steps. Beyond, it is straight."""
        flows, place = self._flows[side], max(1.0, min(2.0 * SHIFTS - 1, steps + SHIFTS))
        below = min(int(place), 2 * SHIFTS - 2)
        before, low, high, after = (
            flows[below - 1],
            flows[below],
            flows[below + 1],
            flows[below + 2],
        )
        t, rise, first, last = place - below, high - low, (high - before) / 2, (after - low) / 2
        square, cube = 3 * rise - 2 * first - last, first + last - 2 * rise
        slope = first + t * (2 * square + 3 * t * cube)
        return low + t * (first + t * (square + t * cube)) + slope * (steps + SHIFTS - place), slope

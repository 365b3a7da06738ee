"""Turns a window into what the bank of hypotheses needs: readings, and how leaks move on.

    unexplained flow = Σ signature · drive · size + Σ drift terms + error

Flows here are shares of rated flow. Sizes are taken at supply pressure, so that the user's
reference pressure cannot affect a verdict.
"""

import math
from typing import NamedTuple

import numpy as np

from ehss_observer.diagnosis.hypotheses import (
    COUNT,
    EACH_LAW,
    LAMINAR,
    LAWS,
    LEAKING,
    PASTS,
    SIZES,
    TURBULENT,
    Belief,
    Evidence,
    Reading,
)
from ehss_observer.diagnosis.thresholds import RECENT_TIME
from ehss_observer.estimation.drift import Term
from ehss_observer.estimation.model_error import SIGNIFICANCE, Doubt
from ehss_observer.estimation.windows import Window
from ehss_observer.model.arrays import Array1, Array2, Array3, each
from ehss_observer.model.circuits import make_circuit
from ehss_observer.model.leaks import SIGNATURES
from ehss_observer.model.sample import SIDES, A, B
from ehss_observer.parameters.axis import Axis


class Wander(NamedTuple):
    """An open leak moves by `flow`, plus `share` of itself, per root second."""

    flow: float
    share: float


WANDER = Wander(5e-4, 0.05)
# A leak that only a hold can size must keep that size through the work between two holds.
_HELD_WANDER = Wander(1e-5, 0.02)
# The deviation of a new leak's flow.
_ONSET_FLOW = 0.1
# Prior odds per second of a change on one path. They set how much evidence an alarm takes. A
# compensated valve gives but one independent reading a stroke, whose error is bounded.
_CHANGE_ODDS, _COMPENSATED_CHANGE_ODDS = 2e-4, 2e-3
# A drive whose mean square is smaller than this would make any flow a huge size.
_LEAST_DRIVE_SQUARED = 0.01
# No real leak follows its law to better than 1 %: this share of its square is variance.
_LAW_MISFIT = 1e-4


class EvidenceMaker:
    def __init__(self, axis: Axis) -> None:
        circuit, pressure = make_circuit(axis), axis.supply.pressure
        self.wander = _HELD_WANDER if any(circuit.seals) else WANDER
        self._change_odds = _COMPENSATED_CHANGE_ODDS if circuit.COMPENSATED else _CHANGE_ODDS
        self._rated = axis.valve.rated_flow
        self._full_drop, self._full_root = pressure, math.sqrt(pressure)
        # The recent mean square of each path's drive, by [path, h].
        self._recent: Array2 = np.zeros((SIZES, COUNT))
        self._has_begun = False

    def drives(self, window: Window) -> Array2:
        """Flow per size: 0, Δp / p_s and sqrt(Δp / p_s) by law (row), for each path (column)."""
        drives: Array2 = np.zeros((len(EACH_LAW), SIZES))
        for path in range(SIZES):
            drives[LAMINAR, path] = window.drops[path] / self._full_drop
            drives[TURBULENT, path] = window.root_drops[path] / self._full_root
        return drives

    def evidence(
        self,
        window: Window,
        doubt: Doubt,
        terms: dict[str, Term],
        drives: Array2,
        belief: Belief | None,
    ) -> Evidence:
        duration, size, recent = window.duration, SIZES + len(terms), self._recent
        regressors: Array3 = np.empty((len(SIDES), size, COUNT))
        decay: Array1 = np.empty(size)
        wander: Array3 = np.empty((size, PASTS, COUNT))
        onset_variance: Array2 = np.empty((SIZES, COUNT))
        means: Array3 = belief.means if belief else np.zeros_like(wander)
        renewed = -math.expm1(-duration / RECENT_TIME) if self._has_begun else 1.0
        self._has_begun = True
        of_flow, of_size = duration * self.wander.flow**2, duration * self.wander.share**2
        for path in range(SIZES):
            decay[path] = 1.0
            for h in each(COUNT):
                drive = drives[LAWS[path, h], path]
                regressors[A, path, h] = SIGNATURES[A, path] * drive
                regressors[B, path, h] = SIGNATURES[B, path] * drive
                recent[path, h] += renewed * (drive * drive - recent[path, h])
                size_per_flow = LEAKING[path, h] / np.maximum(recent[path, h], _LEAST_DRIVE_SQUARED)
                onset_variance[path, h] = _ONSET_FLOW**2 * size_per_flow
                for past in range(PASTS):
                    growth = of_size * means[path, past, h] ** 2
                    wander[path, past, h] = of_flow * size_per_flow + growth
        for i, term in enumerate(terms.values(), SIZES):
            (into_a, into_b), memory, scale = term
            decay[i] = memory
            for h in each(COUNT):
                regressors[A, i, h] = into_a / self._rated
                regressors[B, i, h] = into_b / self._rated
            for past, h in each(PASTS, COUNT):
                wander[i, past, h] = (1 - memory * memory) * (scale * scale)
        readings = self._readings(window, doubt, regressors)
        return Evidence(duration * self._change_odds, readings, decay, wander, onset_variance)

    def _readings(self, window: Window, doubt: Doubt, regressors: Array3) -> list[Reading]:
        rated, known = self._rated, [side for side in SIDES if window.ports[side]]
        misfit = _LAW_MISFIT * sum((window.leak[side] / rated) ** 2 for side in known)
        readings = []
        for side, starved in enumerate(doubt.starved):
            if starved or side in known:
                flow = window.leak[side] + starved * SIGNIFICANCE * doubt.error[side]
                variance = (doubt.error[side] ** 2 + doubt.noise[side] ** 2) / rated**2 + misfit
                readings.append(Reading(side, flow / rated, regressors[side], variance, starved))
        return readings

"""The margin that a load-sensing pump keeps above the chamber that it fills."""

import numpy as np

from ehss_observer.calibration.run import PreparedLog
from ehss_observer.config.axis import Axis
from ehss_observer.model.circuits import Port
from ehss_observer.model.sample import A, B

# The shortest filling that counts as a stroke, in s. The pump takes a part of it to follow.
_STROKE_TIME = 1.0
# Fewer strokes than this could agree by chance.
_LEAST_STROKES = 4
# Two margins agree within this share of the supply pressure.
_AGREEMENT = 0.02
# The agreeing strokes' loads must span this share of the supply pressure. On a constant supply
# they could span no more than twice `_AGREEMENT`.
_WIDE_LOADS = 0.1


def fit_margin(run: PreparedLog, axis: Axis) -> dict[str, float]:
    """`pump_margin` = p_s - p in Pa, of the filling chamber. Empty unless the run shows one."""
    if not axis.supply.measured:
        return {}
    strokes = [
        (np.median(run.pressures[2, span] - load), np.median(load))
        for side in (A, B)
        for span in _fillings(run, axis, side)
        for load in [run.pressures[side, span]]
    ]
    margins, loads = np.reshape(strokes, (-1, 2)).T
    margin = common_margin(margins, loads, axis.supply.pressure)
    return {"pump_margin": margin} if margin else {}


def common_margin(margins: np.ndarray, loads: np.ndarray, supply: float) -> float:
    """What at least half of the strokes agree on, under widely different loads; else 0. In Pa.

    The others may differ: another function raises the pump, and a saturated pump loses its margin.
    """
    if len(margins) < _LEAST_STROKES:
        return 0.0
    near = np.abs(margins[:, None] - margins) <= _AGREEMENT * supply
    agreeing = near[near.sum(axis=1).argmax()]
    if agreeing.mean() < 0.5 or np.ptp(loads[agreeing]) < _WIDE_LOADS * supply:
        return 0.0
    return max(0.0, float(np.median(margins[agreeing])))


def _fillings(run: PreparedLog, axis: Axis, side: int) -> list[slice]:
    opening = (1 if side == A else -1) * run.command / axis.valve.max_command
    filling = (run.ports[side] == Port.FILLING) & (opening > axis.valve.overlap)
    edges = np.flatnonzero(np.diff(filling, prepend=False, append=False)).reshape(-1, 2)
    return [slice(begin, end) for begin, end in edges if (end - begin) * run.step >= _STROKE_TIME]

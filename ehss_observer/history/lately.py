"""What a history's last days say of one path, at the latest run's reference pressure."""

import math
from typing import NamedTuple

import numpy as np

from ehss_observer.history.periods import EXPONENT, SIZE, SMALLEST
from ehss_observer.history.records import Run
from ehss_observer.model.leaks import PATHS
from ehss_observer.status.rules import SILENCE


class Lately(NamedTuple):
    """As in `PathFacts`."""

    bound: float = math.inf
    pressure: float = math.nan
    exponent: float = 1.0
    likely: bool = False


def lately(runs: list[Run], index: int, repaired_at: float, reference_pressure: float) -> Lately:
    """A bound counts for as long as a machine may go unwatched, but not past a repair or a leak.

    Nor past a run that ended with a leak likely.
    """
    since = max(run.end for run in runs) - SILENCE
    recent = [run for run in runs if run.end > since]
    times = np.concatenate([run.columns.middles for run in recent])
    readings = np.concatenate([run.columns.paths[:, index] for run in recent])
    # Of the two laws, the one that gives the larger bound.
    ratios = [reference_pressure / run.setup.reference_pressure for run in recent]
    scales = np.repeat(np.maximum(ratios, np.sqrt(ratios)), [len(run.periods) for run in recent])
    leaking = readings[:, SIZE] > 0
    doubted = (run.end for run in recent if PATHS[index] in run.ending.likely)
    doubted_at = max(doubted, default=-math.inf)
    counts = (times > max(since, repaired_at, doubted_at)) & (
        times >= times[leaking].max(initial=-math.inf)
    )
    pressures = [run.ending.working_pressure[index] for run in recent]
    bound = float((scales * readings[:, SMALLEST])[counts].min(initial=math.inf))
    return Lately(
        bound,
        max(filter(math.isfinite, pressures), default=math.nan),
        float(np.median(readings[leaking, EXPONENT])) if leaking.any() else 1.0,
        doubted_at > repaired_at and math.isinf(bound),
    )

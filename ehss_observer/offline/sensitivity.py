"""The smallest leaks that a new calibration will show, as the observer itself states them."""

import math
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from ehss_observer.config.axis import Axis
from ehss_observer.model.leaks import ByPath
from ehss_observer.model.sample import Sample
from ehss_observer.verdict.assessment import UNBOUNDED
from ehss_observer.verdict.leak_observer import ObserverCore

# Of all logs together: two minutes at 1 kHz, which take a few seconds.
_MOST_SAMPLES = 120_000
# In s, between two looks at the assessment.
_INTERVAL = 0.5


class Sensitivity(NamedTuple):
    """`Assessment.smallest_leak`: its median outside holds, and its least in one."""

    at_work: ByPath
    in_hold: ByPath


def sensitivity(axis: Axis, logs: Iterable[np.ndarray]) -> Sensitivity:
    """Each log has a row for each sample. A figure is infinite where no leak would have shown."""
    at_work: list[ByPath] = []
    in_hold, left = [UNBOUNDED], _MOST_SAMPLES
    for log in logs:
        observer, due, rows = ObserverCore(axis), -math.inf, log[:left].tolist()
        left -= len(rows)
        for row in rows:
            sample = Sample(*row)
            if observer.step(sample).valid and sample.time >= due:
                assessment, due = observer.assessment(), sample.time + _INTERVAL
                (in_hold if assessment.hold else at_work).append(assessment.smallest_leak)
    median = np.median(at_work or [UNBOUNDED], axis=0)
    return Sensitivity(ByPath(*median.tolist()), ByPath(*np.min(in_hold, axis=0).tolist()))

"""What a recording lacked, as things to do for a better calibration."""

from collections.abc import Iterator

import numpy as np

from ehss_observer.calibration.run import Run
from ehss_observer.model.circuits import Port
from ehss_observer.model.sample import A, B
from ehss_observer.parameters.axis import Axis

# With fewer strokes each way, the curves absorb the strokes' scatter instead of showing it.
ENOUGH_STROKES = 4
# Ordinary work opens the valve by this share of its travel.
_WIDE_OPENING = 0.5
# Loads that differ by less than this share of the stall force are one load to the valve.
_VARIED_LOAD = 0.1

CHECK_INPUTS = "Check the cylinder's diameters, each sensor's scale, and the log's timing."


def what_to_record(run: Run, strokes: int, axis: Axis, lacks_hold: bool) -> Iterator[str]:
    """`axis` has the calibration that `run` gave, which has so many `strokes` each way."""
    if strokes < ENOUGH_STROKES:
        yield (
            f"Record at least {ENOUGH_STROKES} strokes each way, to show how they scatter."
            f" This run has {strokes}."
        )
    model = axis.calibration
    if min(model.spool_max, -model.spool_min) < _WIDE_OPENING:
        yield "Record faster strokes, with the valve at least half open each way."
    if _load_range(run, axis) < _VARIED_LOAD:
        yield "Record strokes under other loads, lighter and heavier."
    for edge in model.unseen_edges:
        yield (
            f"The edge {edge} was never seen, as its chamber cavitated or had no drop over it."
            " Record slower strokes, or a lighter load."
        )
    if lacks_hold:
        yield "Record a loaded hold of 40 s. Until then, a typical seepage is assumed."


def _load_range(run: Run, axis: Axis) -> float:
    """While the valve fills a chamber, as a share of the stall force. Jolts do not count."""
    cylinder = axis.cylinder
    force = cylinder.area_a * run.pressures[A] - cylinder.area_b * run.pressures[B]
    working = force[(run.ports == Port.FILLING).any(axis=0)]
    spread = np.ptp(np.percentile(working, [5, 95]))
    return float(spread / (cylinder.area_a * axis.supply.pressure))

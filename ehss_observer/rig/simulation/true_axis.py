"""The axis as the simulated plant really is."""

import numpy as np

from ehss_observer.config.axis import Axis, uncalibrated
from ehss_observer.config.sections.calibration import EDGE_SIGNS, EDGES


def true_axis(axis: Axis) -> Axis:
    """The calibrated machine where there is one, or else the datasheet with the set flaws."""
    if not axis.valve.known:
        axis = axis.replace(_usual_valve(axis))
    if axis.calibration.fitted and axis.simulation.use_calibration:
        return axis
    valve, flaws = axis.valve, axis.simulation.valve
    changes: dict[str, object] = {
        "calibration.hysteresis": flaws.hysteresis,
        "calibration.spool_leakage": flaws.leakage * valve.rated_flow,
        "calibration.natural_frequency": 2 * flaws.damping_ratio / valve.time_constant,
    }
    overlap = valve.overlap + flaws.extra_overlap
    for name, sign, gain in zip(EDGES, EDGE_SIGNS, flaws.edge_gains, strict=True):
        corner = overlap - sign * flaws.null_offset
        opening = np.linspace(corner, 1, 41 if flaws.progression else 2)
        travel = (opening - corner) / (1 - overlap)
        shape = travel * (1 - flaws.progression + flaws.progression * travel)
        changes[f"calibration.{name}.opening"] = opening.tolist()
        changes[f"calibration.{name}.flow"] = (
            valve.rated_flow * flaws.gain * gain * shape
        ).tolist()
    return uncalibrated(axis).replace(changes)


def _usual_valve(axis: Axis) -> dict[str, object]:
    """What is simulated in place of an unknown one."""
    return {
        "valve.type": "compensated",
        "valve.rated_flow": axis.valve.rated_flow,
        "valve.overlap": axis.valve.overlap or 0.2,
        "supply.pressure": axis.supply.pressure,
    }

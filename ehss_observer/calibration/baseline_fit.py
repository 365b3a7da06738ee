"""What the sound machine did, against which its pump and its friction are later judged."""

import numpy as np

from ehss_observer.calibration.run import MOVING, PreparedLog, window_speeds
from ehss_observer.config.axis import Axis
from ehss_observer.model.circuits import Port, make_circuit
from ehss_observer.model.sample import A, B
from ehss_observer.model.supply import DELIVERY_TIME

# This many strokes must have reached a flow, as one may be a bounce or a bad reading.
_WITNESSES = 2


def fit_baseline(run: PreparedLog, axis: Axis) -> dict[str, float]:
    """`pump_flow` in m³/s and `friction_pressure` in Pa, each only where the run shows it."""
    values = {"pump_flow": _pump_flow(run, axis), "friction_pressure": _seal_pressure(run, axis)}
    return {name: value for name, value in values.items() if value > 0}


def _pump_flow(run: PreparedLog, axis: Axis) -> float:
    """The highest q = A v into a chamber that has pressure: an empty one draws from the tank."""
    circuit = make_circuit(axis)
    if not axis.supply.measured or circuit.OPEN_CENTRE:
        return 0.0
    steps, peaks = max(1, round(DELIVERY_TIME / run.step)), []
    for side, area in (A, axis.cylinder.area_a), (B, -axis.cylinder.area_b):
        fed = (run.ports[side] == Port.FILLING) & (run.pressures[side] > circuit.empty)
        for begin, end in np.flatnonzero(np.diff(fed, prepend=False, append=False)).reshape(-1, 2):
            if end - begin > steps:
                volumes = area * run.step * np.cumsum(run.velocity[begin:end])
                peaks.append(float(np.max(volumes[steps:] - volumes[:-steps])) / (steps * run.step))
    return sorted(peaks)[-_WITNESSES] if len(peaks) >= _WITNESSES else 0.0


def _seal_pressure(run: PreparedLog, axis: Axis) -> float:
    """The mean of p_a + p_b while the piston moves."""
    moving = np.abs(window_speeds(run, axis)) > MOVING
    pressures = run.windows @ (run.pressures[A] + run.pressures[B])
    return float(pressures[moving].mean()) if moving.any() else 0.0

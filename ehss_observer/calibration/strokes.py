"""A run's strokes. A valve's error lasts a whole stroke, so each is one piece of evidence."""

import numpy as np

from ehss_observer.calibration.run import Run
from ehss_observer.estimation.windows import BLOCK_TIME
from ehss_observer.model.circuits import make_circuit
from ehss_observer.parameters.axis import Axis

# Below this share of the valve's full speed, the piston is at rest.
MOVING = 0.01
# A longer pause, in s, parts two strokes.
_PAUSE = 1.0
# A move by less than this share of the cylinder's stroke is a jog or a swing.
_LEAST_TRAVEL = 0.02


def window_speeds(run: Run, axis: Axis) -> np.ndarray:
    """As shares of the valve's full speed, positive outward."""
    full_speed = make_circuit(axis).steady_velocity(1.0, axis.supply.pressure)
    return np.asarray(run.windows @ run.velocity / full_speed)


def strokes_each_way(run: Run, axis: Axis) -> int:
    """How many times the piston really travelled in the direction that has fewer strokes."""
    speeds = window_speeds(run, axis)
    ways = np.sign(speeds) * (np.abs(speeds) > MOVING)
    cuts = (np.diff(ways) != 0) | (np.diff(run.window_times) > _PAUSE)
    sums = np.add.reduceat(run.windows @ run.velocity, np.append(0, np.flatnonzero(cuts) + 1))
    travels = sums * BLOCK_TIME / axis.cylinder.stroke
    return min(int(np.sum(sign * travels > _LEAST_TRAVEL)) for sign in (1, -1))

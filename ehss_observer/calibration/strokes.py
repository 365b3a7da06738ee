"""A run's strokes. A valve's error lasts a whole stroke, so each is one piece of evidence."""

import numpy as np

from ehss_observer.calibration.run import Run
from ehss_observer.estimation.windows import BLOCK_TIME
from ehss_observer.model.circuits import Port, make_circuit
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


class Strokes:
    """The windows, cut wherever the piston starts, stops or turns round.

    `each_way` is how many times it really travelled in the direction that has fewer strokes.
    """

    def __init__(self, run: Run, axis: Axis) -> None:
        speeds = window_speeds(run, axis)
        ways = np.sign(speeds) * (np.abs(speeds) > MOVING)
        cuts = (np.diff(ways) != 0) | (np.diff(run.window_times) > _PAUSE)
        self._starts = np.append(0, np.flatnonzero(cuts) + 1)
        self._counts = self._sums(1.0 * (run.window_ports != Port.UNKNOWN))
        travels = self._sums(run.windows @ run.velocity) * BLOCK_TIME / axis.cylinder.stroke
        self.each_way = min(int(np.sum(sign * travels > _LEAST_TRAVEL)) for sign in (1, -1))

    def misfits(self, residuals: np.ndarray) -> np.ndarray:
        """For each stroke, Σ n r² over the chambers, where r is the mean of n residuals."""
        return np.asarray(np.sum(self._sums(residuals) ** 2 / np.maximum(self._counts, 1), axis=0))

    def _sums(self, by_window: np.ndarray) -> np.ndarray:
        return np.asarray(np.add.reduceat(by_window, self._starts, axis=-1))

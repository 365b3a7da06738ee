"""A log as means over short windows, which needs nothing of the axis but its drawing."""

import itertools

import numpy as np
from scipy import signal

from ehss_observer.calibration.run import hann_means, resampled, unbroken
from ehss_observer.config.axis import Axis
from ehss_observer.model.chambers import END_ZONE
from ehss_observer.model.sample import TIME, A, B

# Windows follow each other after this time in s, and overlap by half.
WINDOW_STEP = 0.1
# In s. A faster log is thinned to this step.
_FINEST_STEP = 2e-3
# A longer wait, in s, is a gap.
_GAP = 0.3
# After a gap the spool's position is not known for this time, in s.
_SETTLING = 0.3
# The piston moves from this share of its top speed on. Below, seals stick and edges are laminar.
_MOVING = 0.15
# It rests below this share of its top speed.
_RESTING = 0.03
# Below this share of the stroke in a second, a top speed is a sensor's noise or a sinking load.
_LEAST_SPEED = 0.003
# The sign of the velocity while side A is filled, and while side B is.
WAYS = (1, -1)


class Work:
    """Each signal has a mean for each window that is clear of the end stops, in SI units.

    `pressures` are A's and B's. `supply`, and the command, are NaN where they were not logged.
    `intake` is the flow into each chamber: q = ±A x' + V p' / β, with a typical V and β.
    """

    def __init__(self, logs: list[np.ndarray], axis: Axis) -> None:
        steps = np.concatenate([np.diff(rows[:, TIME]) for rows in logs])
        self._step = step = max(_FINEST_STEP, float(np.median(steps)) if len(steps) else 0.0)
        half, settling = max(2, round(WINDOW_STEP / step)), round(_SETTLING / step)
        tables = [
            resampled(piece, step)
            for rows in logs
            for piece in unbroken(rows, _GAP, axis)
            if len(piece) > 1
        ]
        self._commands = [table[:, 0] for table in tables if len(table)]
        table = np.vstack([np.empty((0, 9)), *tables])
        ends = itertools.pairwise(np.cumsum([0, *map(len, tables)]))
        starts = [at for begin, end in ends for at in range(begin + settling, end - 2 * half, half)]
        windows = hann_means(np.array(starts, int)[:, None] + np.arange(2 * half), len(table))
        cylinder = axis.cylinder
        clear = np.abs(windows @ table[:, 4] / cylinder.stroke - 0.5) < 0.5 - END_ZONE
        self._windows, self.interval = windows[clear], half * step
        means = (self._windows @ table).T
        self.pressures, self.rates = means[1:3], means[5:7]
        self.supply, self.position, self.velocity = means[3], means[4], means[8]
        if cylinder.single_acting:
            self.pressures[B], self.rates[B] = axis.supply.tank_pressure, 0.0
        self.sides = (A,) if cylinder.single_acting else (A, B)
        self.areas = cylinder.area_a, cylinder.area_b
        volumes = (
            cylinder.dead_volume_a + cylinder.area_a * self.position,
            cylinder.dead_volume_b + cylinder.area_b * (cylinder.stroke - self.position),
        )
        self.compression = np.array(volumes) * self.rates / axis.fluid.bulk_modulus
        self.intake = np.outer(np.multiply(WAYS, self.areas), self.velocity) + self.compression
        self._least_speed = _LEAST_SPEED * cylinder.stroke

    def spool(self, lag: float) -> np.ndarray:
        """τ s' + s = u: the command after a lag of τ s, in the command's own unit."""
        decay = np.exp(-self._step / lag)
        lagged = [
            signal.lfilter([1 - decay], [1, -decay], command - command[0]) + command[0]
            for command in self._commands
        ]
        return np.asarray(self._windows @ np.concatenate([np.empty(0), *lagged]))

    def fills(self, side: int) -> np.ndarray:
        """The windows in which this chamber grows."""
        speed = WAYS[side] * self.velocity
        return np.asarray(speed > max(self._least_speed, _MOVING * self._top(speed)))

    @property
    def rests(self) -> np.ndarray:
        speed = np.abs(self.velocity)
        return np.asarray(speed < _RESTING * self._top(speed))

    def time(self, windows: np.ndarray) -> float:
        """How long these windows last together, in s."""
        return float(np.count_nonzero(windows) * self.interval)

    def _top(self, speed: np.ndarray) -> float:
        moving = speed[speed > self._least_speed]
        return float(np.percentile(moving, 90)) if len(moving) else np.inf

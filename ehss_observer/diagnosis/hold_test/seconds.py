"""A run as the means of its seconds, and the holds among them."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ehss_observer.diagnosis.hold_test.resting import Resting
from ehss_observer.model.sample import POSITION, PRESSURE_A, PRESSURE_B, TIME
from ehss_observer.parameters.axis import Axis

# So many of a hold's first and last seconds are left out, as valves take time.
_SETTLING, _STARTING = 3, 2
_AVERAGED = [TIME, PRESSURE_A, PRESSURE_B, POSITION]
# The column that the oil's temperature is given here, after the position's.
_TEMPERATURE = POSITION + 1


class Readings(NamedTuple):
    """One value for each second, in SI units. `pressures` has a row for each chamber.

    `temperature` is the oil's in °C, and NaN where it is not known.
    """

    time: np.ndarray
    pressures: np.ndarray
    position: np.ndarray
    temperature: np.ndarray

    @property
    def duration(self) -> float:
        return float(np.ptp(self.time)) if len(self.time) else 0.0


class Seconds:
    """Keeps five numbers a second, however fast the samples come."""

    def __init__(self, axis: Axis) -> None:
        self._axis, self._resting = axis, Resting(axis)
        self._rows: list[list[float]] = []
        self._open = np.empty((0, _TEMPERATURE + 1))
        self._steps = np.full(2, np.inf)

    @property
    def steps(self) -> np.ndarray:
        """Of the position and of the pressures: the least change that their sensors have shown."""
        return np.where(np.isfinite(self._steps), self._steps, 0.0)

    def add(self, samples: np.ndarray, temperature: ArrayLike = np.nan) -> None:
        """A row for each sample, in the order of time. `temperature` is of each, or of all."""
        oil = np.broadcast_to(temperature, len(samples))
        samples = np.column_stack([samples[:, :_TEMPERATURE], oil])
        if self._axis.cylinder.single_acting:
            samples[:, PRESSURE_B] = self._axis.supply.tank_pressure
        samples = np.vstack([self._open, samples[np.isfinite(samples[:, _AVERAGED]).all(axis=1)]])
        changes = np.abs(np.diff(samples[:, [POSITION, PRESSURE_A]], axis=0))
        least = np.where(changes > 0, changes, np.inf).min(axis=0, initial=np.inf)
        self._steps = np.minimum(self._steps, least)
        *whole, self._open = np.split(samples, np.flatnonzero(np.diff(samples[:, TIME] // 1)) + 1)
        for second in whole:
            self._resting.take(second, float(self.steps[0]))
            coldest = np.fmin.reduce(second[:, _TEMPERATURE])
            self._rows.append([*second[:, _AVERAGED].mean(axis=0), coldest])

    def longest_hold(self) -> Readings:
        holds = self._resting.holds()
        return self._readings(max(holds, key=len) if holds else range(0))

    def present_hold(self) -> Readings:
        """The one that has lasted until now; empty if the cylinder works."""
        holds = [hold for hold in self._resting.holds() if hold.stop == len(self._rows)]
        return self._readings(holds[0] if holds else range(0))

    def _readings(self, hold: range) -> Readings:
        rows = self._rows[hold.start : hold.stop][_SETTLING:-_STARTING]
        time, p_a, p_b, position, temperature = np.array(rows).reshape(-1, 5).T
        return Readings(time, np.array([p_a, p_b]), position, temperature)

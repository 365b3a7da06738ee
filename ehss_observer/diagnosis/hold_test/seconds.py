"""A run as the means of its seconds, and the holds among them."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ehss_observer.estimation.rests import LEAST_OPENING, neutral_command
from ehss_observer.model.chambers import END_ZONE
from ehss_observer.model.sample import POSITION, PRESSURE_A, PRESSURE_B, TIME, VALVE_COMMAND
from ehss_observer.parameters.axis import Axis

# In s: a longer gap ends a hold. Its first and last seconds are left out, as valves take time.
_LONGEST_GAP, _SETTLING, _STARTING = 5.0, 3, 2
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
    """Keeps six numbers a second, however fast the samples come."""

    def __init__(self, axis: Axis) -> None:
        self._axis, self._neutral = axis, neutral_command(axis)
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
            lever = np.fmax.reduce(np.abs(second[:, VALVE_COMMAND]))
            coldest = np.fmin.reduce(second[:, _TEMPERATURE])
            self._rows.append([*second[:, _AVERAGED].mean(axis=0), lever, coldest])

    def longest_hold(self) -> Readings:
        holds = self._holds()
        return self._readings(max(holds, key=len) if holds else range(0))

    def present_hold(self) -> Readings:
        """The one that has lasted until now; empty if the cylinder works."""
        holds = [hold for hold in self._holds() if hold.stop == len(self._rows)]
        return self._readings(holds[0] if holds else range(0))

    def _holds(self) -> list[range]:
        """The lever is at neutral or, where nothing says so, the piston is too slow for it."""
        if len(self._rows) < 2:
            return []
        cylinder, (time, _, _, position, lever, _) = self._axis.cylinder, np.array(self._rows).T
        waits = np.diff(time, prepend=time[0] - 1)
        slowest = LEAST_OPENING * self._axis.valve.rated_flow / cylinder.area_a
        still = np.abs(np.diff(position, prepend=position[0])) < slowest * waits
        if self._neutral is not None:
            still = np.where(np.isnan(lever), still, lever <= self._neutral)
        free = np.abs(position / cylinder.stroke - 0.5) < 0.5 - END_ZONE
        resting = still & free & (waits > 0) & (waits < _LONGEST_GAP)
        edges = np.flatnonzero(np.diff(resting, prepend=False, append=False)).reshape(-1, 2)
        return [range(*ends) for ends in edges.tolist()]

    def _readings(self, hold: range) -> Readings:
        rows = self._rows[hold.start : hold.stop][_SETTLING:-_STARTING]
        time, p_a, p_b, position, _, temperature = np.array(rows).reshape(-1, 6).T
        return Readings(time, np.array([p_a, p_b]), position, temperature)

"""Readings of the simulated plant: noisy, quantised, and wrong where a sensor is at fault."""

import math
from collections.abc import Iterator

import numpy as np

from ehss_observer.config.axis import Axis


class SensorFaults:
    """Pressure sensors of another range, and a draw-wire whose spring rewinds it too slowly.

    The wire follows the rod out at once, and back no faster than v: x_w = max(x, x_w - v h), in m.
    The public attributes are the live `simulation.sensors` parameters.
    """

    def __init__(self, axis: Axis) -> None:
        settings = axis.simulation.sensors
        self.pressure_a_scale = settings.pressure_a_scale
        self.pressure_b_scale = settings.pressure_b_scale
        self.supply_pressure_scale = settings.supply_pressure_scale
        self.rewind_speed = settings.rewind_speed
        self._wire, self._read_at = -math.inf, 0.0

    @property
    def present(self) -> bool:
        scales = self.pressure_a_scale, self.pressure_b_scale, self.supply_pressure_scale
        return scales != (1, 1, 1) or self.rewind_speed > 0

    def read(
        self, time: float, p_a: float, p_b: float, p_s: float, x: float
    ) -> tuple[float, float, float, float]:
        if self.rewind_speed:
            x = max(x, self._wire - self.rewind_speed * (time - self._read_at))
        self._wire, self._read_at = x, time
        p_a, p_b = self.pressure_a_scale * p_a, self.pressure_b_scale * p_b
        return p_a, p_b, self.supply_pressure_scale * p_s, x


class NoisySensors:
    """Three pressure sensors and a position sensor, with seeded noise."""

    def __init__(self, axis: Axis) -> None:
        settings = axis.simulation.sensors
        self._pressure_step, self._position_step = settings.pressure_step, settings.position_step
        deviations = [*[settings.pressure_noise] * 3, settings.position_noise]
        self._noise = self._draw(np.random.default_rng(axis.simulation.seed), deviations)

    @staticmethod
    def _draw(random: np.random.Generator, deviations: list[float]) -> Iterator[list[float]]:
        while True:
            yield from (random.standard_normal((128, 4)) * deviations).tolist()

    def read(
        self, p_a: float, p_b: float, p_s: float, x: float
    ) -> tuple[float, float, float, float]:
        n_a, n_b, n_s, n_x = next(self._noise)
        p_a, p_b, p_s, x = p_a + n_a, p_b + n_b, p_s + n_s, x + n_x
        if step := self._pressure_step:
            p_a, p_b, p_s = (
                round(p_a / step) * step,
                round(p_b / step) * step,
                round(p_s / step) * step,
            )
        if step := self._position_step:
            x = round(x / step) * step
        return p_a, p_b, p_s, x

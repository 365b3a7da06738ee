"""Noisy, quantised readings of the simulated plant."""

from collections.abc import Iterator

import numpy as np

from ehss_observer.config.axis import Axis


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

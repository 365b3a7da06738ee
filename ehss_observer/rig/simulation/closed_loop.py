"""Plant and controller in a loop, timed as the nodes are."""

import math
from collections.abc import Iterator
from itertools import chain

import numpy as np

from ehss_observer.config.axis import Axis
from ehss_observer.model.sample import Command, Sample
from ehss_observer.rig.control.controller import Controller
from ehss_observer.rig.control.guidance import Guidance
from ehss_observer.rig.simulation.plant import Plant


class ClosedLoop:
    """A command is applied one sample after the one that it answers.

    `machine` is the axis that the plant is built from, where that differs from the controller's.
    Once `stopped_with` is set, the plant gets that command and no other.
    """

    def __init__(self, axis: Axis, machine: Axis | None = None) -> None:
        self.plant, self.controller = Plant(machine or axis), Controller(axis)
        self.guidance = Guidance(axis, self.controller.valve)
        self._rate, self._count, self._tracked = axis.driver.rate, 0, 0
        self._command = Command(0.0)
        self.stopped_with: Command | None = None
        self._squared_error = self.largest_error = 0.0
        first = self.plant.sample(self._command)
        self.controller.start(first)
        self.guidance.start(first)
        self.guidance.built_in(axis.reference.motion)

    def run(self, duration: float) -> Iterator[Sample]:
        """Yield each sample while the plant is still in the state that it shows."""
        plant, controller, guidance, period = (
            self.plant,
            self.controller,
            self.guidance,
            1 / self._rate,
        )
        for _ in range(round(duration * self._rate)):
            # Counted, not summed, so that the times in a log are round.
            plant.time = self._count / self._rate
            self._count += 1
            sample = plant.sample(self._command)
            if self.stopped_with:
                yield sample
                applied, self._command = self._command, self.stopped_with
                plant.advance(applied, period)
                continue
            setpoint = guidance.step(sample.time)
            self._tracked += 1
            error = abs(setpoint.position - plant.position)
            self._squared_error += error * error
            if error > self.largest_error:
                self.largest_error = error
            yield sample
            applied, self._command = self._command, controller.step(sample, setpoint)
            plant.advance(applied, period)

    def block(self, duration: float) -> np.ndarray:
        """`run`, as a row for each sample. With a thermometer, its reading is the last column."""
        thermometer, samples = self.plant.read_thermometer, self.run(duration)
        if thermometer() is None:
            return np.fromiter(chain.from_iterable(samples), float).reshape(-1, len(Sample._fields))
        return np.array([(*sample, thermometer()) for sample in samples])

    @property
    def rms_error(self) -> float:
        """Between the reference and the true position so far, in m."""
        return math.sqrt(self._squared_error / max(1, self._tracked))

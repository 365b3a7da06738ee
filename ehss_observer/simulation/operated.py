"""The plant under an operator's lever, for a machine that the controller cannot drive."""

import math

import numpy as np

from ehss_observer.model.sample import Command, Sample
from ehss_observer.parameters.axis import Axis
from ehss_observer.simulation.operator import Holds, Operator
from ehss_observer.simulation.plant import Plant
from ehss_observer.simulation.true_axis import true_axis

# The start and length of each long rest, in s.
USUAL_HOLDS = ((60.0, 40.0), (200.0, 40.0))


class OperatedMachine:
    """Its samples lack the signals that the machine has no sensor for."""

    def __init__(self, axis: Axis, holds: Holds = USUAL_HOLDS) -> None:
        self.plant, self._rate, self._count = Plant(axis), axis.driver.rate, 0
        random = np.random.default_rng([axis.simulation.seed, 1])
        self._operator = Operator(random, true_axis(axis), holds)
        sensed = {"supply_pressure"} if axis.supply.measured and axis.valve.known else set()
        self._absent = [Sample._fields.index(x) for x in {*axis.optional_signals} - sensed]

    def block(self, duration: float) -> np.ndarray:
        """As `ClosedLoop.block`."""
        plant, period, rows = self.plant, 1 / self._rate, []
        for _ in range(round(duration * self._rate)):
            plant.time = self._count / self._rate
            self._count += 1
            command = Command(self._operator.command(plant.time, plant.position, period))
            temperature = plant.read_thermometer()
            rows.append((*plant.sample(command), *([] if temperature is None else [temperature])))
            plant.advance(command, period)
        block = np.array(rows)
        if rows:
            block[:, self._absent] = math.nan
        return block

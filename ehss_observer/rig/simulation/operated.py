"""The plant under an operator's lever, for a machine that the controller cannot drive."""

import math
from collections.abc import Sequence

import numpy as np

from ehss_observer.config.axis import Axis
from ehss_observer.model.sample import Command, Sample
from ehss_observer.rig.simulation.plant import Plant
from ehss_observer.rig.simulation.true_axis import true_axis

# The lever is let go this long before a hold, so that the piston is at rest when it begins.
_LETTING_GO = 1.0
Holds = Sequence[tuple[float, float]]
# The start and length of each long rest, in s.
USUAL_HOLDS = ((60.0, 40.0), (200.0, 40.0))


class Operator:
    """Strokes of uneven speed between pauses, with the lever at exactly 0 in pauses and holds.

    `holds` are (start, length) in s. With `end_stops`, about one stroke in three ends in a stall.
    """

    def __init__(
        self,
        random: np.random.Generator,
        datasheet: Axis,
        holds: Holds = (),
        end_stops: bool = False,
    ) -> None:
        self._random, self._holds, self._end_stops = random, holds, end_stops
        cylinder, valve = datasheet.cylinder, datasheet.valve
        self._stroke, self._overlap, self._full = cylinder.stroke, valve.overlap, valve.max_command
        self._top = {1: valve.rated_flow / cylinder.area_a, -1: valve.rated_flow / cylinder.area_b}
        self._lever = self._speed = self._extra = 0.0
        self._position: float | None = None
        self._direction, self._ramp = 0, 2.0
        self._resume_at = random.uniform(0.5, 1.5)

    def command(self, time: float, position: float, h: float) -> float:
        """In V. The eye judges speed with a lag of 0.3 s."""
        moved = 0.0 if self._position is None else position - self._position
        self._position = position
        self._speed += (moved - h * self._speed) / 0.3
        if any(start - _LETTING_GO <= time < start + length for start, length in self._holds):
            self._direction, self._ramp = 0, max(self._ramp, 2 / _LETTING_GO)
        elif not self._direction and not self._lever and time >= self._resume_at:
            self._begin(time, position)
        wanted = self._push(time, position, h) if self._direction else 0.0
        gap, reach = wanted - self._lever, self._ramp * h
        self._lever = wanted if abs(gap) <= reach else self._lever + math.copysign(reach, gap)
        return self._lever * self._full

    def _begin(self, time: float, position: float) -> None:
        between, here = self._random.uniform, position / self._stroke
        target = here
        while abs(target - here) < 0.2:
            target = between(0.12, 0.88)
        self._direction = 1 if target > here else -1
        # A piston that is parked on its stop would make a hold worthless.
        may_stall = self._end_stops and not any(0 < start - time < 25 for start, _ in self._holds)
        self._stall_time = between(0.7, 2.0) if may_stall and between() < 0.35 else 0.0
        self._target = self._stroke * ((self._direction > 0) if self._stall_time else target)
        self._share, self._ramp = between(0.15, 0.8), between(1.0, 3.0)
        self._waver = between(0.05, 0.25), between(0.7, 2.5), between(0, math.tau)
        self._began, self._extra = time, 0.0

    def _push(self, time: float, position: float, h: float) -> float:
        direction, (size, rate, phase) = self._direction, self._waver
        left, speed = direction * (self._target - position), direction * self._speed
        share = self._share * (1 + size * math.sin(rate * time + phase))
        if self._stall_time:
            self._stall_time -= h * (left < 1e-3)
            done = self._stall_time <= 0
            # Nobody hits a stop at full speed.
            share = min(share, 0.25 + 4 * left / self._stroke)
        else:
            done = left < 0.5 * speed
        if done or time > self._began + 40:
            self._direction = 0
            self._resume_at = time + self._random.uniform(0.7, 3.0)
            return 0.0
        if time > self._began + 1:
            lacking = share - speed / self._top[direction]
            self._extra = max(-0.5 * share, min(0.3, self._extra + 0.5 * h * lacking))
        return direction * min(1.0, self._overlap + (1 - self._overlap) * (share + self._extra))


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

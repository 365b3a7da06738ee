"""From command to spool position: play, then a first- or second-order lag."""

import cmath
import math

from ehss_observer.config.axis import Axis

# In s. Steps that differ by less share one transition.
_SAME_STEP = 1e-9
# How one step carries the spool's offset from its target, and its rate, into the next: the matrix
# exp(A h), row by row.
Transition = tuple[float, float, float, float]


def lag_transition(time_constant: float, inertia: float, step: float) -> Transition:
    """exp(A h), for `inertia` s'' + `time_constant` s' + s = 0 with state (s, s')."""
    if inertia == 0:
        return math.exp(-step / time_constant), 0.0, 0.0, 0.0
    mean = -time_constant / (2 * inertia)
    # The nudge keeps the two poles apart at critical damping.
    spread = cmath.sqrt(mean * mean - 1 / inertia) or 1e-6 * mean
    slow, fast = cmath.exp((mean + spread) * step), cmath.exp((mean - spread) * step)
    even, odd = (slow + fast).real / 2, ((slow - fast) / (2 * spread)).real
    return even - mean * odd, odd, -odd / inertia, even + mean * odd


class Spool:
    """The paper's τ x' = -x + K u, as a fraction of full travel, stepped exactly."""

    def __init__(self, axis: Axis) -> None:
        model = axis.calibration
        self._max_command = axis.valve.max_command
        self._play = model.hysteresis / 2
        self._lag = model.time_constant
        self._inertia = model.natural_frequency**-2 if model.natural_frequency else 0.0
        self._step = 0.0
        self._transition: Transition = 1.0, 0.0, 0.0, 1.0
        self.settle(0.0)

    def settle(self, command: float) -> None:
        """Put the spool at rest where `command` in V holds it."""
        self.position = self._target = max(-1.0, min(1.0, command / self._max_command))
        self._rate = 0.0

    def advance(self, command: float, step: float) -> float:
        """Hold `command` for `step` seconds, and return the mean position over them."""
        demand, target = command / self._max_command, self._target
        if not -1.0 <= demand <= 1.0:
            demand = math.copysign(1.0, demand)
        if demand - target > self._play:
            target = self._target = demand - self._play
        elif target - demand > self._play:
            target = self._target = demand + self._play
        if abs(step - self._step) > _SAME_STEP:
            self._step, self._transition = step, lag_transition(self._lag, self._inertia, step)
        offset_by_offset, offset_by_rate, rate_by_offset, rate_by_rate = self._transition
        offset, rate = self.position - target, self._rate
        new_offset = offset_by_offset * offset + offset_by_rate * rate
        self.position = target + new_offset
        self._rate = rate_by_offset * offset + rate_by_rate * rate
        # The equation of motion, integrated over the step.
        lost = self._lag * (new_offset - offset) + self._inertia * (self._rate - rate)
        return target - lost / step

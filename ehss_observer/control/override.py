"""The speed override: a clock that runs slow, so that a motion keeps its path."""

from ehss_observer.control.limits import SpeedLimits
from ehss_observer.model.sample import Setpoint

# In 1/s. All axes ramp alike, and so stay in step, unless one cannot brake that hard.
_RAMP_RATE = 1.0


class SpeedOverride:
    """The motion's time τ runs at τ' = `factor`, which ramps toward `wanted`."""

    def __init__(self, wanted: float, limits: SpeedLimits) -> None:
        self.wanted = self.factor = wanted
        self._rate = min(_RAMP_RATE, limits.acceleration / max(limits.outward, limits.inward))
        # In s: how far τ is behind. And τ'', in 1/s.
        self.lag = self._change = 0.0

    def advance(self, step: float) -> None:
        before, reach = self.factor, self._rate * step
        self.factor = max(before - reach, min(before + reach, self.wanted))
        self._change = (self.factor - before) / step if step > 0 else 0.0
        self.lag += step * (1 - (before + self.factor) / 2)

    def applied(self, setpoint: Setpoint) -> Setpoint:
        """From rates in τ to rates in time: v τ' and a τ'² + v τ''."""
        if self.factor == 1:
            return setpoint
        position, velocity, acceleration = setpoint
        return Setpoint(
            position,
            self.factor * velocity,
            self.factor**2 * acceleration + self._change * velocity,
        )

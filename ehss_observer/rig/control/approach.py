"""Smooth motions made from commands that are not: steps, and streams with jitter."""

import math

from ehss_observer.model.sample import Setpoint
from ehss_observer.rig.control.limits import SpeedLimits
from ehss_observer.rig.control.references import Motion

# Close to the target the approach turns exponential, so that it ends without chatter.
_RATE = 20.0
# It plans to brake with this share of the limit, which leaves the rest for corrections.
_BRAKING = 0.8
# In 1/s. At four times `_RATE`, the last of the approach is critically damped.
_SPEED_RATE = 4 * _RATE


class Approach:
    """Toward `target` within limits of speed and acceleration. `target` may change at any time."""

    def __init__(self, limits: SpeedLimits, time: float, setpoint: Setpoint) -> None:
        self._limits, self._time = limits, time
        self._position, self._velocity, self._acceleration = setpoint
        # Until told otherwise, the nearest place where it can come to rest.
        speed = abs(self._velocity)
        self.target = self._position + self._velocity * (
            0.5 * speed / limits.acceleration + 1 / _RATE
        )

    def __call__(self, time: float) -> Setpoint:
        """It aims at v = sqrt(knee² + 2 a |gap|) - knee: braking, and at last `_RATE` · gap."""
        h = min(time - self._time, 1 / _SPEED_RATE)
        if h > 0:
            self._time = time
            outward, inward, limit = self._limits
            gap, knee = self.target - self._position, _BRAKING * limit / _RATE
            speed = math.sqrt(knee * knee + 2 * _BRAKING * limit * abs(gap)) - knee
            wanted = max(-inward, min(outward, math.copysign(speed, gap)))
            self._acceleration = max(-limit, min(limit, _SPEED_RATE * (wanted - self._velocity)))
            self._velocity += h * self._acceleration
            self._position += h * self._velocity
        return Setpoint(self._position, self._velocity, self._acceleration)


class Smoothed:
    """Follows a motion with no lag at constant speed: x' = v + 2ω e and v' = ω² e.

    Points 10 ms apart, with a few ms of jitter, imply accelerations that would saturate the valve.
    """

    _RATE = 30.0

    def __init__(self, motion: Motion, time: float, setpoint: Setpoint) -> None:
        self._motion, self._time, self._setpoint = motion, time, setpoint

    def __call__(self, time: float) -> Setpoint:
        h, (position, velocity, _) = min(time - self._time, 0.5 / self._RATE), self._setpoint
        position += h * velocity
        error = self._motion(time).position - position
        acceleration = self._RATE**2 * error
        self._time = time
        self._setpoint = Setpoint(
            position + 2 * self._RATE * h * error,
            velocity + h * acceleration,
            acceleration,
        )
        return self._setpoint

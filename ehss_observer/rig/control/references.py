"""Built-in motions. Each starts at rest where the piston is, so that nothing jumps."""

import itertools
import math
from collections.abc import Callable

from ehss_observer.config.axis import Axis
from ehss_observer.model.sample import Setpoint
from ehss_observer.rig.control.feedforward import ValveInverse
from ehss_observer.rig.control.limits import SpeedLimits
from ehss_observer.rig.control.spline import Spline

# The piston's setpoint at each time.
Motion = Callable[[float], Setpoint]
# A smooth step peaks at this many times its mean rate.
_STEP_PEAK = 1.875
# The sine fades in over this phase, in rad.
_FADE_PHASE = 1.5
# The fade takes this many times its least time.
_FADE_LEISURE = 6
# The sine's share of the speed limit.
_SINE_SPEED = 0.9
# The fade's share of the speed limit, which adds to the sine's.
_FADE_SPEED = 0.5
# Shares of the top speed. It begins gently, so that a wrong set-up shows before it is fast.
_SPEEDS = (0.1, 0.25, 0.5, 0.8, 1.0, 0.04, 0.65, 0.35, 0.9, 0.17, 1.0, 0.42, 0.73, 0.57)
_MOVES_TIME, _SWEEP_TIME = 23.0, 6.0
_CRUISE_TIME, _PAUSE = 0.7, 0.25
# A smooth ramp peaks at this many times its mean acceleration.
_RAMP_PEAK = 1.5
# The shortest ramp, in s.
_LEAST_RAMP_TIME = 0.1
# The ramps take at most this share of a move, so that some of it is at a steady speed.
_RAMPS_SHARE = 0.9
# The sweep's first rate, in rad/s.
_SLOWEST_SWEEP = 3.0
# Its last rate, in rad/s.
_FASTEST_SWEEP = 20.0
# The share of the speed limit that it uses.
_SWEEP_SPEED = 0.3
# The share of the acceleration limit that it uses.
_SWEEP_ACCELERATION = 0.6


def smooth_step(time: float, duration: float) -> Setpoint:
    """10 s³ - 15 s⁴ + 6 s⁵: from 0 to 1 with no jump in velocity or acceleration."""
    if time >= duration:
        return Setpoint(1.0)
    s = max(0.0, time / duration)
    return Setpoint(
        s**3 * (10 - 15 * s + 6 * s * s),
        30 * (s * (1 - s)) ** 2 / duration,
        60 * s * (1 - s) * (1 - 2 * s) / duration**2,
    )


def hold(position: float) -> Motion:
    return lambda _time: Setpoint(position)


class Sine:
    """The paper's reference, faded in from `position`."""

    def __init__(self, axis: Axis, valve: ValveInverse, start: float, position: float) -> None:
        centre, amplitude = axis.reference.centre, axis.reference.amplitude
        speed = min(valve.fastest_in, valve.fastest_out)
        rate = axis.reference.frequency or min(1.0, 0.5 * speed / (amplitude or speed))
        fade = max(_FADE_PHASE / rate, _FADE_LEISURE * abs(centre - position) / speed)
        if limit := axis.joint.max_velocity:
            rate = min(rate, _SINE_SPEED * limit / (amplitude or limit))
            reach = abs(centre - position) + amplitude
            fade = max(fade, _FADE_PHASE / rate, _STEP_PEAK * reach / (_FADE_SPEED * limit))
        self._start, self._position, self._centre = start, position, centre
        self._amplitude, self._rate, self._fade_time = amplitude, rate, fade

    def __call__(self, time: float) -> Setpoint:
        """position + w x, with w the fade and x the sine as seen from there; and its rates."""
        rate, amplitude, elapsed = self._rate, self._amplitude, time - self._start
        swing, v = amplitude * math.sin(rate * elapsed), amplitude * rate * math.cos(rate * elapsed)
        x, a = self._centre - self._position + swing, -rate * rate * swing
        if elapsed >= self._fade_time:
            return Setpoint(self._position + x, v, a)
        w, dw, ddw = smooth_step(elapsed, self._fade_time)
        return Setpoint(self._position + w * x, dw * x + w * v, ddw * x + 2 * dw * v + w * a)


def commissioning(axis: Axis, limits: SpeedLimits, start: float, position: float) -> Spline:
    """Out and back at many speeds, with pauses, and then a sweep. About 30 s, ending at rest."""
    reference, path = axis.reference, _Path(limits, start, position)
    path.rest(1.0)
    path.move(reference.centre, 0.3)
    began = path.times[-1]
    for turn, share in enumerate(itertools.cycle(_SPEEDS)):
        if path.times[-1] > began + _MOVES_TIME:
            break
        reach = min(reference.amplitude, share * limits.inward * _CRUISE_TIME)
        # Alternating sides meets each valve edge at more than one chamber volume.
        for target in (reference.centre + (-1) ** turn * reach, reference.centre):
            path.move(target, share)
            path.rest(_PAUSE if turn % 2 else 0.02)
    path.sweep(0.5 * reference.amplitude, min(_FASTEST_SWEEP, 1 / axis.calibration.time_constant))
    return Spline(path.times, path.knots)


class _Path:
    def __init__(self, limits: SpeedLimits, start: float, position: float) -> None:
        self._limits = limits
        self.times = [start]
        self.knots: list[Setpoint] = [Setpoint(position)]

    def _add(self, duration: float, position: float, velocity: float = 0.0) -> None:
        self.times.append(self.times[-1] + duration)
        self.knots.append(Setpoint(position, velocity))

    def rest(self, duration: float) -> None:
        self._add(duration, self.knots[-1].position)

    def move(self, target: float, share: float) -> None:
        """Ramp up to `share` of the top speed, cruise, and ramp down."""
        limits, origin = self._limits, self.knots[-1].position
        distance, acceleration = abs(target - origin), self._limits.acceleration / _RAMP_PEAK
        if distance < 1e-6:
            return
        speed = share * (limits.outward if target > origin else limits.inward)
        ramping = _RAMPS_SHARE * distance
        speed = min(speed, math.sqrt(ramping * acceleration), ramping / _LEAST_RAMP_TIME)
        ramp = max(_LEAST_RAMP_TIME, speed / acceleration)
        velocity = math.copysign(speed, target - origin)
        self._add(ramp, origin + velocity * ramp / 2, velocity)
        self._add(distance / speed - ramp, target - velocity * ramp / 2, velocity)
        self._add(ramp, target)

    def sweep(self, reach: float, top_rate: float) -> None:
        """Swings about the present position, ever faster, up to `top_rate` in rad/s."""
        limits, centre, began = self._limits, self.knots[-1].position, self.times[-1]
        for sign in itertools.cycle((1, -1)):
            progress = (self.times[-1] - began) / _SWEEP_TIME
            if progress > 1:
                break
            rate = _SLOWEST_SWEEP * (top_rate / _SLOWEST_SWEEP) ** progress
            swing = min(
                reach,
                _SWEEP_SPEED * limits.inward / rate,
                _SWEEP_ACCELERATION * limits.acceleration / rate**2,
            )
            self._add(math.pi / rate, centre + sign * swing)
        self._add(0.3, centre)

"""Built-in motions. Each starts at rest where the piston is, so that nothing jumps."""

import math
from collections.abc import Callable

from ehss_observer.control.valve_inverse import ValveInverse
from ehss_observer.model.sample import Setpoint
from ehss_observer.parameters.axis import Axis

# The piston's setpoint at each time.
Motion = Callable[[float], Setpoint]
# A smooth step peaks at this many times its mean rate.
_STEP_PEAK = 1.875
# The sine fades in over this phase in rad, and takes this many times its least time.
_FADE_PHASE, _FADE_LEISURE = 1.5, 6
# Shares of a limit of speed: the sine's own, and that of the fade, which adds to it.
_SINE_SPEED, _FADE_SPEED = 0.9, 0.5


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

"""From the chamber channels' injections to their equivalent values, f1 and f2."""

import math

from ehss_observer.config.axis import Axis
from ehss_observer.model.chambers import Chambers
from ehss_observer.model.sample import Pair

# Twice the damping ratio of the Kalman filter.
_DAMPING = math.sqrt(2.0)
# τ rests where the innovation is two deviations of its noise, as the gains do at ε.
_BAND_SQUARED = 4.0
# κ, in s/s.
_AGILITY = 0.3
# The share of τ over which the innovation is averaged first.
_AVERAGING = 0.05
# The shortest τ passes noise of about this share of rated flow.
_MOST_NOISE = 0.007
# The longest τ, in s.
_LONGEST_TIME = 0.05
# A leak ramps with the pressures through a stroke. Its slope is learnt in this time, in s.
_SLOPE_TIME = 0.2
# That slope fades in this time, in s.
_FADING_TIME = 0.5
_FADING = _SLOPE_TIME / _FADING_TIME
# Noise is measured over this time, in s.
_NOISE_TIME = 5.0
# Noise beyond the sensors' own comes from held or stepped signals, and lasts about this many
# samples.
_EXCESS_SAMPLES = 10.0
# The share of the position's noise that errors of the model let into the quiet direction,
_CROSSTALK = 0.02
# and the share of that direction's surprise that the other takes as its own.
_WARNING = 0.7


class Tracker:
    """The steady Kalman filter of a wandering flow f, whose integral is seen in white noise.

    e' = μ - f - √2 e / τ and f' = e / τ² + slope, with e in m³. With noise of variance N every h
    seconds, f has a variance near N h / τ³, which bounds τ from below. How fast f wanders is not
    known, so τ' = κ (4 - z). The surprise z is the innovation's square over its noise's variance.
    The steps are implicit, and so stable at any h.
    """

    def __init__(self, noise: float, rated_flow: float) -> None:
        self.scatter = self._sensors = noise
        self._per_noise = (_MOST_NOISE * rated_flow) ** -2
        self.flow = self.slope = self.residual = self._mean = 0.0
        self.time = _LONGEST_TIME

    def step(self, injection: float, h: float, warning: float) -> float:
        """Take μ in m³/s, and a surprise seen elsewhere. Return this tracker's own."""
        time, noise, scatter, ramp = self.time, self._sensors, self.scatter, h * self.slope
        flow = self.flow + ramp
        fresh = h * (injection - flow)
        innovation = self.residual + fresh
        self.scatter = scatter = scatter + (0.5 * fresh * fresh - scatter) * h / (_NOISE_TIME + h)
        if scatter > noise:
            noise += _EXCESS_SAMPLES * (scatter - noise)
        samples = _AVERAGING * time / h
        self._mean = mean = (samples * self._mean + innovation) / (samples + 1.0)
        surprise = mean * mean * (2.0 * samples + 1.0) / noise

        move = _AGILITY * h
        time *= (time + move * _BAND_SQUARED) / (time + move * (surprise + warning))
        shortest_cubed = noise * h * self._per_noise
        if time * time * time < shortest_cubed:
            time = math.pow(shortest_cubed, 1 / 3)
        self.time = time = time if time < _LONGEST_TIME else _LONGEST_TIME

        ratio = h / time
        self.residual = residual = innovation / (1.0 + ratio * (_DAMPING + ratio))
        change = residual * ratio / time
        self.flow = flow + change
        self.slope += (change - _FADING * ramp) / (_SLOPE_TIME + h)
        return surprise


class FlowFilter:
    def step(self, into_a: float, into_b: float, h: float, both: bool) -> Pair:
        """Filter flows in m³/s. `both` says whether both are measured."""
        raise NotImplementedError


class AdaptiveFilter(FlowFilter):
    """Tracks the flows along two directions, each as fast as its own noise allows.

    Position noise enters as (A_a, -A_b). Across that direction only the pressures' noise is left,
    usually tens of times less, so a leak that opens shows there first and warns the other.
    """

    def __init__(self, axis: Axis) -> None:
        chambers, model, rated = Chambers(axis), axis.calibration, axis.valve.rated_flow
        area = math.hypot(chambers.area_a, chambers.area_b)
        self._cos, self._sin = self._turn = chambers.area_a / area, chambers.area_b / area
        c_a, c_b = chambers.compliances(axis.cylinder.stroke / 2)
        squeeze = 0.5 * (c_a**2 + c_b**2) * model.pressure_noise**2
        sweep = (area * model.position_noise) ** 2
        self._noisy = Tracker(squeeze + sweep, rated)
        self._quiet = Tracker(squeeze + _CROSSTALK**2 * sweep, rated)
        self._both = True

    def step(self, into_a: float, into_b: float, h: float, both: bool) -> Pair:
        if both != self._both:
            self._regroup(both)
        cos, sin, noisy, quiet = self._cos, self._sin, self._noisy, self._quiet
        surprise = quiet.step(sin * into_a + cos * into_b, h, 0.0)
        noisy.step(cos * into_a - sin * into_b, h, _WARNING * surprise if both else 0.0)
        along, across = noisy.flow, quiet.flow
        return cos * along + sin * across, cos * across - sin * along

    def _regroup(self, both: bool) -> None:
        """With a chamber unseen, position noise cannot cancel: each is then tracked alone."""
        noisy, quiet, (cos, sin) = self._noisy, self._quiet, self._turn
        turn = complex(cos, sin if both else -sin)
        flow = turn * complex(noisy.flow, quiet.flow)
        residual = turn * complex(noisy.residual, quiet.residual)
        noisy.flow, quiet.flow = flow.real, flow.imag
        noisy.residual, quiet.residual = residual.real, residual.imag
        noisy.slope = quiet.slope = 0.0
        noisy.scatter = quiet.scatter = max(noisy.scatter, quiet.scatter)
        self._both = both
        self._cos, self._sin = self._turn if both else (1.0, 0.0)


class TwoLags(FlowFilter):
    """A fixed filter. Backward Euler weighs each step by its length."""

    def __init__(self, time: float) -> None:
        self._time = time
        self._first = self._second = 0j

    def step(self, into_a: float, into_b: float, h: float, both: bool) -> Pair:
        share = h / (self._time + h)
        self._first += share * (complex(into_a, into_b) - self._first)
        self._second += share * (self._first - self._second)
        return self._second.real, self._second.imag


def make_filter(axis: Axis) -> FlowFilter:
    if axis.observer.filter == "fixed":
        return TwoLags(axis.observer.filter_time)
    return AdaptiveFilter(axis)

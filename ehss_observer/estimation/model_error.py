"""How large a healthy chamber's unexplained flow is at an operating point."""

import math
from typing import NamedTuple

from ehss_observer.estimation.cadence import COMMAND, POSITION, PRESSURE_A, PRESSURE_B, Cadence
from ehss_observer.estimation.windows import BLOCK_TIME, Window
from ehss_observer.model.chambers import Chambers
from ehss_observer.model.circuits import Port, make_circuit
from ehss_observer.model.sample import SIDES, A, B, Pair
from ehss_observer.parameters.axis import Axis
from ehss_observer.parameters.calibration import ModelError

# A leak must exceed this many deviations of model error, which no averaging removes.
SIGNIFICANCE = 3.0
# A valve's repeatability is bounded, not normal: its worst stroke lies about this far out.
STROKE_SIGNIFICANCE = 2.0
# The valve's curves absorb sensor offsets and line losses at one supply pressure only. This share
# of the flow is in doubt for each share by which the supply departs from it.
_OFF_PRESSURE = 0.01
# Beyond the calibrated range the curve's slope is in doubt by this share, and by as much again
# for each `_BEND_TRAVEL` of the spool further out.
_SLOPE_DOUBT, _BEND_TRAVEL = 0.2, 0.2
# After a change of pressure, hoses go on swelling for seconds and the oil that it warmed cools for
# longer. Each gives back up to this share of the compression.
_RELAXATION_TIMES, _RELAXATION_SHARE = (3.0, 30.0), 0.1
# Free air, as a share of the oil's volume at the atmosphere's pressure in Pa.
_FREE_AIR, _ATMOSPHERE = 0.005, 1e5
# A shut chamber's compliance, and the position sensor's scale, are known no better than this.
_COMPLIANCE_DOUBT, _SCALE_DOUBT = 0.1, 0.01
# This share of the flow is in doubt for each rated drop by which a compensator lacks its margin.
_STARVED_DOUBT = 0.4
# Sensors lag unequally, so in a swing the error is out of phase with the compression. It goes
# with the swing's envelope, which fades in this time.
_SWING_TIME = 0.4
# Below this pressure in Pa, a moving piston may leave a cavity that fills unseen.
_CAVITY = -0.3e5
# What the flows do from one window to the next is no leak's doing: a boom or a sensor's wire that
# shakes, say. It is averaged over this time, and a slow shake is this much larger than its steps.
_JITTER_TIME, _JITTER_GAIN = 1.0, 2.0
# This share of the signals' skew changes from window to window, so no estimate of it helps.
_UNSTEADY_SKEW = 0.3
# A pressure sensor's offset, as a share of the supply pressure. The valve's curves absorb it,
# except at drops below the second share, where the root is steep.
OFFSET, _SMALL_DROP = 0.003, 0.05
# The flow gain is a difference over this share of the spool's travel to each side.
_HALF_SPAN = 0.01
# With no pressure on it, a shut chamber keeps this share of its doubt.
UNLOADED_SHARE = 0.1
# The sensors' own noise steps by less than this many times its variance from window to window, and
# shows as a swing of less than this many deviations.
_NOISE_STEPS, _NOISE_SWING = 4, 4


class Doubt(NamedTuple):
    """What one window's flows into (A, B) are uncertain by, as standard deviations in m³/s.

    `error` is of the model, and `noise` of the sensors. `flow_gain` is dq/ds in m³/s.
    A `starved` chamber is shut in at vacuum. It may draw oil or gas but loses none, so its
    unexplained flow is an upper bound on what a leak brings. `skew` is how far apart, in s, the
    instants that one sample's readings stand for may be.
    """

    error: Pair
    noise: Pair
    flow_gain: Pair
    starved: tuple[bool, bool]
    skew: float


class ErrorModel:
    """Follows the chambers' pressures, since what a shut chamber shows depends on their past."""

    def __init__(self, axis: Axis) -> None:
        self._axis, self._model, self._error = axis, axis.calibration, axis.calibration.error
        self._circuit, self._chambers = make_circuit(axis), Chambers(axis)
        self._volume_noise = volume_noise(axis)
        self._skew = self._pressure_skew = 0.0
        self._relaxed: list[list[float]] = []
        self._jitter = [0.0, 0.0]
        self._last: Window | None = None
        self._swings, self._cavity = [0.0, 0.0], [True, True]
        # A compensator and a pump swing too, and neither is in the model.
        self._swing_share = 1.0 if axis.mobile else self._error.compression
        self._pressure_noise = axis.calibration.pressure_noise

    def adapt(self, cadence: Cadence) -> None:
        """Allow for signals that are slower, staler or coarser than those of the calibration."""
        # A command may have changed at any time between two of its readings.
        unseen = 0.5 * max(cadence.period, cadence.intervals[COMMAND])
        of_position = cadence.staleness(POSITION)
        self._skew = math.hypot(unseen, of_position)
        self._pressure_skew = max(map(cadence.staleness, (PRESSURE_A, PRESSURE_B, POSITION)))
        steps = cadence.steps
        self._volume_noise = volume_noise(
            self._axis, steps[POSITION], max(steps[PRESSURE_A], steps[PRESSURE_B])
        )

    def follow(self, window: Window) -> None:
        """Take every window, usable or not."""
        self._follow_jitter(window)
        for side in SIDES:
            pressure, compression = window.pressures[side], window.compression[side]
            self._swings[side] = swing(self._swings[side], compression, window.duration)
            if pressure > self._circuit.LOWEST_PRESSURE:
                self._cavity[side] = False
            elif pressure < _CAVITY and not self._circuit.closed(window.spool):
                self._cavity[side] = True
        if not self._relaxed:
            # Nothing is known of the past, so the load may just have been lifted.
            self._relaxed = [
                [0.5 * window.pressures[side] for _ in _RELAXATION_TIMES] for side in SIDES
            ]
        for side, lagging in enumerate(self._relaxed):
            for i, time in enumerate(_RELAXATION_TIMES):
                lagging[i] += (window.pressures[side] - lagging[i]) * window.duration / time

    def _follow_jitter(self, window: Window) -> None:
        last, self._last = self._last, window
        share = -math.expm1(-window.duration / _JITTER_TIME)
        for side in SIDES:
            seen = last and last.ports[side] and window.ports[side]
            step = window.leak[side] - last.leak[side] if last and seen else 0.0
            self._jitter[side] += share * (step * step - self._jitter[side])

    def doubt(self, window: Window) -> Doubt:
        above = self._circuit.flows(window.spool + _HALF_SPAN, *window.pressures)
        below = self._circuit.flows(window.spool - _HALF_SPAN, *window.pressures)
        gains = [0.0, 0.0]
        errors = [0.0, 0.0]
        starved = self._is_starved(window, A), self._is_starved(window, B)
        for side, port in enumerate(window.ports):
            if port is Port.SHUT:
                errors[side] = self._shut(window, side)
            elif starved[side]:
                errors[side] = self._starved(window, side)
            else:
                gains[side] = (above[side] - below[side]) / (2 * _HALF_SPAN)
                errors[side] = self._metered(window, side, gains[side])
        noise = self._noise(window, A), self._noise(window, B)
        return Doubt((errors[A], errors[B]), noise, (gains[A], gains[B]), starved, self._skew)

    def _noise(self, window: Window, side: int) -> float:
        """σ² = sensors² + shaking² + swinging², in m³/s."""
        sensors = (noise_gain(window.step) * self._volume_noise[side]) ** 2
        shaking = _JITTER_GAIN**2 * max(0.0, self._jitter[side] - _NOISE_STEPS * sensors)
        swinging = (self._swing_share * self._swings[side]) ** 2
        # Joined windows keep the noise of their outer edges only, though it is not quite white.
        shrink = min(1.0, 2 * max(BLOCK_TIME, window.step) / window.duration)
        return shrink * math.sqrt(sensors + shaking + swinging)

    def _is_starved(self, window: Window, side: int) -> bool:
        return (
            window.ports[side] is Port.UNKNOWN
            and window.ports[1 - side] is Port.SHUT
            and window.pressures[side] < self._circuit.LOWEST_PRESSURE
            and self._circuit.seals[side]
            and not self._cavity[side]
        )

    def _starved(self, window: Window, side: int) -> float:
        """Only a rising pressure lets oil vanish: it squeezes the free air."""
        pressure = window.pressures[side]
        rising = max(
            (pressure - lagging) / time
            for lagging, time in zip(self._relaxed[side], _RELAXATION_TIMES, strict=True)
        )
        compliance = self._chambers.compliances(window.position)[side]
        squeezed = compliance * self._air(pressure) * max(0.0, rising)
        return math.hypot(UNLOADED_SHARE * self._error.shut, squeezed)

    def _air(self, pressure: float) -> float:
        """Air's compliance, V α p_0 / p², as a share of the oil's, V / β."""
        absolute = max(pressure, _CAVITY) + _ATMOSPHERE
        return self._model.bulk_modulus * _FREE_AIR * _ATMOSPHERE / absolute**2

    def _metered(self, window: Window, side: int, flow_gain: float) -> float:
        """σ² = floor² + (flow q)² + (lag q')² + (compression c)² + extrapolation²."""
        error, model = self._error, self._model
        if not self._circuit.COMPENSATED:
            off_pressure = window.pressures.supply / self._axis.supply.pressure - 1
            of_flow = math.hypot(error.flow, _OFF_PRESSURE * off_pressure)
        elif window.ports[side] is Port.EMPTYING:
            of_flow = error.outlet
        else:
            of_flow = math.hypot(error.flow, _STARVED_DOUBT * window.shortfall[side])
        beyond = max(0.0, window.spool - model.spool_max, model.spool_min - window.spool)
        return math.hypot(
            error.floor,
            of_flow * window.valve[side],
            math.hypot(error.lag, _UNSTEADY_SKEW * self._skew) * window.valve_rate[side],
            math.hypot(error.compression, self._pressure_skew / BLOCK_TIME)
            * window.compression[side],
            _SLOPE_DOUBT * (1 + beyond / _BEND_TRAVEL) * beyond * flow_gain,
            0.0 if self._circuit.COMPENSATED else self._of_offset(window, side),
        )

    def _of_offset(self, window: Window, side: int) -> float:
        """(q(p + offset) - q(p - offset)) / 2 in m³/s, where a drop is near zero."""
        supply, (p_a, p_b, p_s) = self._axis.supply, window.pressures
        pressure, offset = window.pressures[side], OFFSET * supply.pressure
        if (
            min(pressure - supply.tank_pressure, abs(p_s - pressure))
            > _SMALL_DROP * supply.pressure
        ):
            return 0.0
        above, below = (
            self._circuit.flows(window.spool, p_a + shift, p_b + shift, p_s)[side]
            for shift in (offset, -offset)
        )
        return 0.5 * (above - below)

    def _shut(self, window: Window, side: int) -> float:
        """Seepage past spool or seat, relaxation, and the doubt in compression and motion."""
        pressure, chambers = window.pressures[side], self._chambers
        compliance = chambers.compliances(window.position)[side]
        relaxing = sum(
            abs(pressure - lagging) / time
            for lagging, time in zip(self._relaxed[side], _RELAXATION_TIMES, strict=True)
        )
        jitter = _NOISE_SWING * compliance * self._pressure_noise * noise_gain(window.step)
        of_compression = math.hypot(_COMPLIANCE_DOUBT, self._error.compression, self._air(pressure))
        return math.hypot(
            self._error.shut * math.hypot(UNLOADED_SHARE, pressure / self._axis.supply.pressure),
            _RELAXATION_SHARE * compliance * relaxing,
            of_compression * max(abs(window.compression[side]), self._swings[side] - jitter),
            _SCALE_DOUBT * chambers.area_a * window.velocity,
        )


def swing(before: float, compression: float, duration: float) -> float:
    """The envelope of a chamber's compression flow, one window on."""
    return max(abs(compression), before * math.exp(-duration / _SWING_TIME))


def volume_noise(axis: Axis, position_step: float = 0.0, pressure_step: float = 0.0) -> Pair:
    """The sensors' noise as an error in each chamber's oil volume, in m³. Rounding is step/√12."""
    model, chambers = axis.calibration, Chambers(axis)
    c_a, c_b = chambers.compliances(axis.cylinder.stroke / 2)
    position = max(model.position_noise, position_step / 12**0.5)
    pressure = max(model.pressure_noise, pressure_step / 12**0.5)
    return (
        math.hypot(chambers.area_a * position, c_a * pressure),
        math.hypot(chambers.area_b * position, c_b * pressure),
    )


def noise_gain(step: float) -> float:
    """From white noise on a volume to that on a window's flow: (π/2) sqrt(h/T³), in 1/s."""
    return 0.5 * math.pi * math.sqrt(step / max(step, BLOCK_TIME) ** 3)


def smallest_leak(error: ModelError, valve_flow: float) -> float:
    """The least leak that is named while the valve steadily passes `valve_flow`, in m³/s."""
    model = SIGNIFICANCE * math.hypot(error.floor, error.flow * valve_flow)
    return math.hypot(model, STROKE_SIGNIFICANCE * error.stroke if valve_flow else 0.0)

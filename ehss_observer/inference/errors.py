"""How far a tight chamber's flow strays from its model: a stroke's own error, and the noise."""

import math

from ehss_observer.estimation.cadence import COMMAND, POSITION, PRESSURE_A, PRESSURE_B, Cadence
from ehss_observer.estimation.noise import noise_gain, volume_noise
from ehss_observer.estimation.windows import BLOCK_TIME
from ehss_observer.inference.signatures import Slopes
from ehss_observer.model.chambers import Chambers
from ehss_observer.model.circuits import Port, make_circuit
from ehss_observer.model.priors import UNLOADED_SHARE, Priors
from ehss_observer.model.sample import SIDES
from ehss_observer.model.window import Window
from ehss_observer.parameters.axis import Axis

# A window counts toward the noise for no more than this many times the noise so far.
_SHAKING_RISE = 3.0
# A shared pump's pressure at rest is uncertain by this share of its maximum.
_RAISED_SUPPLY = 0.5


class ErrorModel:
    """It follows the chambers' pressures, since what a shut chamber shows depends on their past."""

    def __init__(self, axis: Axis, priors: Priors) -> None:
        self._axis, self._priors, self._error = axis, priors, axis.calibration.error
        self._circuit, self._chambers = make_circuit(axis), Chambers(axis)
        self._volume_noise, self._skew, self._staleness = volume_noise(axis), 0.0, 0.0
        self._pressure_noise = axis.calibration.pressure_noise
        self._trickle = priors.trickle * axis.valve.rated_flow
        self._relaxed = [[0.0 for _ in priors.relaxation_times] for _ in SIDES]
        self._shaking = [0.0, 0.0]
        self._last: Window | None = None
        # What would seep in more if another function raised a supply that is not measured.
        tank = axis.supply.tank_pressure
        raised = 0.0 if self._circuit.knows_drop else _RAISED_SUPPLY * axis.supply.pressure
        self._unseen_seepage = self._circuit.leakage(tank, tank, tank + raised)

    def adapt(self, cadence: Cadence) -> None:
        """Allow for signals that are slower or coarser than those of the calibration."""
        # A reading's age, and the instant at which a command changed, are uniform over an interval.
        intervals = max(cadence.period, cadence.intervals[COMMAND]), 2 * cadence.staleness(POSITION)
        self._skew, steps = math.hypot(*intervals) / math.sqrt(12), cadence.steps
        self._staleness = cadence.staleness(POSITION)
        step = max(steps[PRESSURE_A], steps[PRESSURE_B])
        self._volume_noise = volume_noise(self._axis, steps[POSITION], step)
        self._pressure_noise = max(self._axis.calibration.pressure_noise, step / math.sqrt(12))

    def follow(self, window: Window) -> None:
        """Take every window, usable or not."""
        last, self._last, times = self._last, window, self._priors.relaxation_times
        if last is None:
            # Nothing is known of the past, so the load may just have been lifted.
            self._relaxed = [[0.5 * window.pressures[side] for _ in times] for side in SIDES]
        share = -math.expm1(-window.duration / self._priors.shaking_time)
        for side, lagging in enumerate(self._relaxed):
            for i, time in enumerate(times):
                lagging[i] += (window.pressures[side] - lagging[i]) * window.duration / time
            step = self._step(last, window, side) if last else 0.0
            # One step, as when a leak opens, is no shaking.
            most = (_SHAKING_RISE * self._flow_noise(window, side)) ** 2
            self._shaking[side] += share * (min(step * step, most) - self._shaking[side])

    def _step(self, last: Window, window: Window, side: int) -> float:
        """In m³/s. A chamber that is not seen shakes with the other, as they share the piston."""
        areas = self._axis.cylinder.area_a, self._axis.cylinder.area_b
        for seen in (side, 1 - side):
            if last.ports[seen] and window.ports[seen]:
                return (window.leak[seen] - last.leak[seen]) * areas[side] / areas[seen]
        return 0.0

    def noise(self, window: Window, side: int) -> float:
        """In m³. It is an error of volume at a segment's two ends, however long that is."""
        stale = self._staleness * window.valve[side]
        return math.hypot(2 * max(BLOCK_TIME, window.step) * self._flow_noise(window, side), stale)

    def compression_noise(self, window: Window, side: int) -> float:
        """In m³: the part of `noise` that comes from the chamber's pressure."""
        volume = self._chambers.compliances(window.position)[side] * self._pressure_noise
        return max(BLOCK_TIME, window.step) * noise_gain(window.step) * volume

    def _flow_noise(self, window: Window, side: int) -> float:
        """Of one window, in m³/s: the sensors' own, or else what it does from one to the next."""
        return max(noise_gain(window.step) * self._volume_noise[side], self._shaking[side] ** 0.5)

    def of_stroke(self, window: Window, side: int, slopes: Slopes) -> float:
        """The standard deviation in m³/s of the error that lasts, and so does not average out."""
        if window.ports[side] is Port.SHUT:
            return self._shut(window, side)
        error, priors, model = self._error, self._priors, self._axis.calibration
        flow_gain = slopes.inlet + slopes.outlet
        beyond = max(0.0, window.spool - model.spool_max, model.spool_min - window.spool)
        play = max(priors.spool_error, model.hysteresis / 2)
        shortfall = max(window.shortfall[side], priors.unseen_shortfall)
        return math.hypot(
            error.floor,
            self._circuit.repeatability(window.valve[side]),
            priors.margin_error * shortfall * max(0.0, window.valve[side]),
            priors.supply_error * slopes.by_pressure * (window.valve[side] > 0),
            math.hypot(error.lag, self._skew) * window.valve_rate[side],
            error.compression * window.compression[side],
            self._skew * window.compression_rate[side],
            priors.slope_error * beyond * flow_gain,
            play * flow_gain / (1 + (window.valve[side] / self._trickle) ** 2),
            priors.drop_error * slopes.by_pressure,
            priors.return_error * slopes.by_pressure * (window.valve[side] <= 0),
        )

    def _shut(self, window: Window, side: int) -> float:
        """Seepage past spool or seat, relaxation, and the errors in compression and in motion."""
        pressure, priors, error = window.pressures[side], self._priors, self._error
        relaxing = sum(
            abs(pressure - lagging) / time
            for lagging, time in zip(self._relaxed[side], priors.relaxation_times, strict=True)
        )
        return math.hypot(
            self._unseen_seepage[side],
            error.shut * math.hypot(UNLOADED_SHARE, pressure / self._axis.supply.pressure),
            priors.relaxation_error * self._chambers.compliances(window.position)[side] * relaxing,
            math.hypot(priors.compliance_error, error.compression) * window.compression[side],
            priors.position_error * self._chambers.area_a * window.velocity,
        )

"""How far a tight chamber's flow strays from its model: a stroke's own error, and the noise."""

import math

from ehss_observer.config.axis import Axis
from ehss_observer.model.chambers import Chambers
from ehss_observer.model.circuits import make_circuit
from ehss_observer.model.ports import SHUT
from ehss_observer.model.priors import UNLOADED_SHARE, Priors
from ehss_observer.model.sample import A, B
from ehss_observer.model.window import Window
from ehss_observer.observer.cadence import COMMAND, POSITION, PRESSURE_A, PRESSURE_B, Cadence
from ehss_observer.observer.noise import noise_gain, volume_noise
from ehss_observer.observer.windows import BLOCK_TIME
from ehss_observer.verdict.inference.signatures import Slopes

# A window counts toward the noise for no more than this many times the noise so far.
_SHAKING_RISE = 3.0
# A shared pump's pressure at rest is uncertain by this share of its maximum.
_RAISED_SUPPLY = 0.5


class _Relaxation:
    """Each chamber's pressure behind a lag of `time` in s, as hoses swell and the oil cools."""

    def __init__(self, time: float) -> None:
        self._time = time
        self._lagging = [0.0, 0.0]

    def start(self, window: Window) -> None:
        """Nothing is known of the past, so the load may just have been lifted."""
        self._lagging = [0.5 * window.pressures[A], 0.5 * window.pressures[B]]

    def follow(self, window: Window) -> None:
        self._lagging[A] += self.rate(window, A) * window.duration
        self._lagging[B] += self.rate(window, B) * window.duration

    def rate(self, window: Window, side: int) -> float:
        """In Pa/s."""
        return (window.pressures[side] - self._lagging[side]) / self._time


class ErrorModel:
    """It follows the chambers' pressures, since what a shut chamber shows depends on their past."""

    def __init__(self, axis: Axis, priors: Priors) -> None:
        model, error = axis.calibration, axis.calibration.error
        self._axis, self._circuit, self._chambers = axis, make_circuit(axis), Chambers(axis)
        self._supply, self._areas = (
            axis.supply.pressure,
            [self._chambers.area_a, self._chambers.area_b],
        )
        self._volume_noise, self._pressure_noise = list(volume_noise(axis)), model.pressure_noise
        self._skew = self._staleness = self._position_step = self._pressure_step = 0.0
        self._relaxations = [_Relaxation(time) for time in priors.relaxation_times]
        self._shaking, self._shaking_time = [0.0, 0.0], priors.shaking_time
        self._last: Window | None = None
        # The factors of a stroke's error.
        self._floor, self._lag, self._compression = error.floor, error.lag, error.compression
        self._margin, self._unseen_shortfall = priors.margin_error, priors.unseen_shortfall
        self._inlet, self._return = priors.supply_error, priors.return_error
        self._drop, self._slope = priors.drop_error, priors.slope_error
        self._spool_min, self._spool_max = model.spool_min, model.spool_max
        self._play = max(priors.spool_error, model.hysteresis / 2)
        self._trickle = priors.trickle * axis.valve.rated_flow
        # Those of a shut chamber's.
        self._seepage, self._relaxation = error.shut, priors.relaxation_error
        self._stiffness = math.hypot(priors.compliance_error, error.compression)
        self._motion = priors.position_error * self._chambers.area_a
        # What would seep in more if another function raised a supply that is not measured.
        tank = axis.supply.tank_pressure
        raised = 0.0 if self._circuit.knows_drop else _RAISED_SUPPLY * axis.supply.pressure
        self._unseen_seepage = list(self._circuit.leakage(tank, tank, tank + raised))

    def adapt(self, cadence: Cadence) -> None:
        """Allow for signals that are slower or coarser than those of the calibration."""
        # A reading's age, and the instant at which a command changed, are uniform over an interval.
        self._staleness = cadence.staleness(POSITION)
        commands = max(cadence.period, cadence.intervals[COMMAND])
        self._skew = math.hypot(commands, 2 * self._staleness) / math.sqrt(12)
        step = max(cadence.steps[PRESSURE_A], cadence.steps[PRESSURE_B])
        if cadence.steps[POSITION] != self._position_step or step != self._pressure_step:
            self._position_step, self._pressure_step = cadence.steps[POSITION], step
            self._volume_noise = list(volume_noise(self._axis, self._position_step, step))
            self._pressure_noise = max(self._axis.calibration.pressure_noise, step / math.sqrt(12))

    def follow(self, window: Window) -> None:
        """Take every window, usable or not."""
        last, self._last = self._last, window
        for relaxation in self._relaxations:
            if last is None:
                relaxation.start(window)
            relaxation.follow(window)
        share = -math.expm1(-window.duration / self._shaking_time)
        for side in range(2):
            step = 0.0 if last is None else self._step(last, window, side)
            # One step, as when a leak opens, is no shaking.
            most = (_SHAKING_RISE * self._flow_noise(window, side)) ** 2
            self._shaking[side] += share * (min(step * step, most) - self._shaking[side])

    def _step(self, last: Window, window: Window, side: int) -> float:
        """In m³/s. A chamber that is not seen shakes with the other, as they share the piston."""
        seen = side if last.ports[side] and window.ports[side] else 1 - side
        if not (last.ports[seen] and window.ports[seen]):
            return 0.0
        return (window.leak[seen] - last.leak[seen]) * self._areas[side] / self._areas[seen]

    def noise(self, window: Window, side: int) -> float:
        """In m³. It is an error of volume at a segment's two ends, however long that is."""
        ends = 2 * max(BLOCK_TIME, window.step) * self._flow_noise(window, side)
        return math.sqrt(ends**2 + (self._staleness * window.valve[side]) ** 2)

    def compression_noise(self, window: Window, side: int) -> float:
        """In m³: the part of `noise` that comes from the chamber's pressure."""
        volume = self._compliance(window, side) * self._pressure_noise
        return max(BLOCK_TIME, window.step) * noise_gain(window.step) * volume

    def _flow_noise(self, window: Window, side: int) -> float:
        """Of one window, in m³/s: the sensors' own, or else what it does from one to the next."""
        sensors = noise_gain(window.step) * self._volume_noise[side]
        return max(sensors, math.sqrt(self._shaking[side]))

    def _compliance(self, window: Window, side: int) -> float:
        c_a, c_b = self._chambers.compliances(window.position)
        return c_a if side == A else c_b

    def of_stroke(self, window: Window, side: int, slopes: Slopes) -> float:
        """The standard deviation in m³/s of the error that lasts, and so does not average out."""
        if window.ports[side] == SHUT:
            return self._shut(window, side)
        flow, flow_gain = window.valve[side], slopes.inlet[side] + slopes.outlet[side]
        beyond = max(0.0, window.spool - self._spool_max, self._spool_min - window.spool)
        shortfall = max(window.shortfall[side], self._unseen_shortfall)
        line = self._inlet if flow > 0 else self._return
        return math.sqrt(
            self._floor**2
            + self._circuit.repeatability(flow) ** 2
            + (self._margin * shortfall * max(0.0, flow)) ** 2
            + (line**2 + self._drop**2) * slopes.by_pressure[side] ** 2
            + (self._lag**2 + self._skew**2) * window.valve_rate[side] ** 2
            + (self._compression * window.compression[side]) ** 2
            + (self._skew * window.compression_rate[side]) ** 2
            + (self._slope * beyond * flow_gain) ** 2
            + (self._play * flow_gain / (1 + (flow / self._trickle) ** 2)) ** 2
        )

    def _shut(self, window: Window, side: int) -> float:
        """Seepage past spool or seat, relaxation, and the errors in compression and in motion."""
        relaxing = 0.0
        for relaxation in self._relaxations:
            relaxing += abs(relaxation.rate(window, side))
        return math.sqrt(
            self._unseen_seepage[side] ** 2
            + self._seepage**2 * (UNLOADED_SHARE**2 + (window.pressures[side] / self._supply) ** 2)
            + (self._relaxation * self._compliance(window, side) * relaxing) ** 2
            + (self._stiffness * window.compression[side]) ** 2
            + (self._motion * window.velocity) ** 2
        )

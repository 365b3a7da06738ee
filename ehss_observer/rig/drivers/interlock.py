"""Decides what reaches the valve. All times are seconds on the driver's steady clock."""

import math

from ehss_observer.config.axis import Axis
from ehss_observer.core.units import BAR, MM
from ehss_observer.model.drive_mode import DriverState, Mode, MonitorState
from ehss_observer.model.sample import SENSORS, Command, Sample
from ehss_observer.model.supply import SupplyWatch
from ehss_observer.rig.drivers.leak_reaction import LeakReaction, MonitorWatch
from ehss_observer.rig.drivers.reading_watch import ReadingWatch

# Two senders within this time are two controllers. A restart takes longer.
_RIVAL_TIME = 0.2
# After arming, the valve's range opens over this time, whatever the controller has wound up.
_ARMING_TIME = 0.25
_POSITION_MARGIN = 0.03
# A piston that rests on a soft limit is held back many times a second, and that is one warning.
_AT_LIMIT_TIME = 1.0
_TWO_CONTROLLERS = "two controllers are commanding this axis"
_NOT_READY = "the machine is not ready, as after an emergency stop"


def _believable(axis: Axis, sensor: str) -> tuple[float, float]:
    if sensor == "position":
        stroke = axis.cylinder.stroke
        return -_POSITION_MARGIN * stroke, (1 + _POSITION_MARGIN) * stroke
    return -BAR - 0.02 * axis.supply.pressure, axis.safety.max_pressure


def reading_fault(axis: Axis, sensor: str, value: float) -> str:
    """Why a reading stops the axis, if it does."""
    low, high = _believable(axis, sensor)
    if low < value < high:
        return ""
    if sensor == "position":
        return f"position reads {value / MM:.1f} mm, which is out of range"
    if high <= value < math.inf:
        return f"{sensor} is {value / BAR:.1f} bar, over the limit of {high / BAR:g} bar"
    return f"{sensor} reads {value / BAR:.1f} bar, which is out of range"


class Interlock:
    """`fault` is the latched cause of the last stop, and `warning` a passing one.

    A `forgiving` interlock is for the simulator: it starts enabled, and late commands close the
    valve only until they return. Its sensors cannot fail, and a stuck valve is left for the monitor
    to name, so its readings are not watched.
    """

    def __init__(self, axis: Axis, forgiving: bool = False) -> None:
        self._axis, self._limits, self._forgiving = axis, axis.safety, forgiving
        limits = axis.safety
        supply = limits.neutral_supply if axis.supply.relief_valve else math.nan
        self.neutral = Command(limits.neutral_valve, supply)
        self._positions, self._pressures = (
            _believable(axis, "position"),
            _believable(axis, "pressure"),
        )
        self.enabled, self.fault, self.warning = forgiving, "", ""
        self.late_spells = 0
        self._command = Command(limits.neutral_valve)
        self._answered = self._armed_at = self._rival_at = self._heard_at = -math.inf
        self._disabled_at = self._limited_at = self._time = -math.inf
        self._sender, self._excused, self._stops = 0, False, 0
        self.reaction = LeakReaction(axis, forgiving)
        self._monitor = MonitorWatch(axis, forgiving, self.reaction.kind != "warn")
        self._reading_fault = "no sample has been read yet"
        self._position, self._velocity = math.nan, 0.0
        self._readings = None if forgiving else ReadingWatch(axis)
        self._supply = SupplyWatch(axis)

    @property
    def state(self) -> DriverState:
        reaction = self.reaction
        return DriverState(
            self.enabled,
            reaction.mode,
            reaction.reason,
            reaction.load_direction if reaction.mode is Mode.LOWERING else 0,
            reaction.leak,
            self.fault,
            self._stops,
            reaction.parks,
        )

    def hindrance(self, now: float) -> str:
        """What in the machine keeps it from being enabled now."""
        return self._reading_fault or self._monitor.hindrance(now, bool(self.reaction.leak))

    def offer(
        self, command: Command, answers: float, sender: int, error: float, now: float
    ) -> None:
        """Take a command that `answers` the sample of that time, with its following error."""
        if self._is_rival(command, answers, sender, now):
            self._rival_at = now
            self.trip(_TWO_CONTROLLERS)
        elif problem := self._bad_command(command, error):
            self.trip(problem)
        # Duplicates, overtaken commands and answers to samples never sent all count as silence.
        elif self._answered < answers <= now + self._limits.command_timeout / 10:
            self._command, self._answered = command, answers
            if not self._axis.supply.relief_valve:
                self._command = Command(command.valve)
            self._check_following(abs(error))
            if self._readings and self._axis.force.on_hardware:
                # A controller that follows a measured position never has an error of exactly zero.
                self._readings.creep.controls_force = error == 0

    def miss_sender(self) -> None:
        """It has been silent while this clock stood still, so the next one is no rival."""
        self._heard_at = -math.inf

    def inspect(self, sample: Sample, ready: bool = True) -> None:
        """Take the sample just read, and the ready input that came with it."""
        time, _, p_a, p_b, p_s, position, _ = sample
        low, high = self._pressures
        first, last = self._positions
        if not ready:
            self.trip(_NOT_READY)
        if low < p_a < high and low < p_b < high and low < p_s < high and first < position < last:
            h = time - self._time
            if 0 < h < 0.1:
                self._velocity += (position - self._position - h * self._velocity) / (0.02 + h)
            self._time, self._position = time, position
            self._watch(sample, ready)
            self._follow_reaction(sample)
        else:
            faults = (reading_fault(self._axis, name, getattr(sample, name)) for name in SENSORS)
            self.lose_readings(next(filter(None, faults)))

    def lose_readings(self, cause: str) -> None:
        self._reading_fault = cause
        self.trip(cause)
        if self._readings:
            self._readings.interrupt()

    def hear_monitor(self, state: MonitorState, now: float) -> None:
        self._monitor.hear(state, now)
        # A monitor that has only just started again cannot end what it does not know of.
        leak = state.severe_leak or ("" if state.alarms_known else self.reaction.leak)
        if self.reaction.report(leak, self.enabled):
            self.trip(leak)

    def output(self, now: float) -> Command:
        """The command to apply."""
        if self.enabled and (cause := self._monitor.cause(now, bool(self.reaction.leak))):
            self.trip(cause)
        if not self.enabled:
            if self._disabled_at == math.inf:
                self._disabled_at = now
            return self.neutral
        limits = self._limits
        if now - self._answered > limits.command_timeout:
            return self._without_commands(now)
        command = self._command
        if self._readings and self._readings.creep.pulse and command.valve != limits.neutral_valve:
            full, valve = self._axis.valve.max_command, command.valve + self._readings.creep.pulse
            command = Command(max(-full, min(full, valve)), command.supply)
        if self.reaction.mode is Mode.LOWERING:
            command = Command(self.reaction.limit(command.valve), command.supply)
        push = command.valve - limits.neutral_valve
        # The spool takes its time to close, so the limit is met where the piston would stop.
        stops_at = self._position + self._velocity * self._axis.calibration.time_constant
        limited = (push > 0 and stops_at > limits.stroke_max) or (
            push < 0 and stops_at < limits.stroke_min
        )
        if limited:
            self._limited_at = now
        self.warning = "at a soft stroke limit" if now - self._limited_at < _AT_LIMIT_TIME else ""
        if limited:
            return Command(limits.neutral_valve, command.supply)
        if now - self._armed_at < _ARMING_TIME:
            reach = self._axis.valve.max_command * (now - self._armed_at) / _ARMING_TIME
            return Command(limits.neutral_valve + max(-reach, min(reach, push)), command.supply)
        return command

    def enable(self, now: float) -> str:
        """Arm, and clear the latched fault. Returns why not, or nothing."""
        if self.enabled:
            # A leak's end lifts no limit on speed by itself, as the load may be on its way down.
            if self.reaction.mode is Mode.LOWERING:
                self.reaction.reset()
            return ""
        # Only a controller that has seen the axis disabled is sure to start afresh.
        fresh = self._answered >= max(self._disabled_at, now - self._limits.command_timeout)
        refusal = (
            self.hindrance(now)
            or (_TWO_CONTROLLERS if now - self._rival_at < _RIVAL_TIME else "")
            or ("" if fresh else "no controller is answering")
        )
        if not refusal:
            self.enabled, self.fault, self._armed_at = True, "", now
        return refusal

    def stop(self) -> None:
        """On request, so no fault latches."""
        self.trip("")

    def trip(self, cause: str) -> None:
        """Stop, and latch the first cause. The arm's other axes stop too."""
        self._stops += self.enabled
        self.stop_with_arm(cause)

    def stop_with_arm(self, cause: str) -> None:
        """The same, for a cause that the other axes know of."""
        if self.enabled:
            self.enabled, self.fault, self.warning, self._disabled_at = False, cause, "", math.inf
            self.reaction.reset()

    def _follow_reaction(self, sample: Sample) -> None:
        reaction = self.reaction
        reaction.follow(sample, self.enabled)
        if reaction.mode is Mode.PARKING:
            if reaction.parked:
                self.stop_with_arm(f"parked after a {reaction.reason}")
            elif reaction.strays:
                self.trip(f"it could not park after a {reaction.reason}")

    def _watch(self, sample: Sample, ready: bool) -> None:
        cause = standing = self._supply.step(sample)
        if readings := self._readings:
            if not self.enabled or self._command.valve == self._limits.neutral_valve:
                readings.creep.interrupt()
            cause = readings.step(sample) or cause
            standing = readings.standing or standing
            if readings.spill.cause and self.enabled and self.reaction.suspect_burst():
                cause = cause or readings.spill.cause
        self._reading_fault = standing if ready else _NOT_READY
        if cause:
            self.trip(cause)

    def _without_commands(self, now: float) -> Command:
        if not self._forgiving:
            age = 1e3 * (now - self._answered)
            self.trip(
                f"commands stopped or are stale: the newest answers a sample {age:.0f} ms old"
            )
            return self.neutral
        if self._answered == -math.inf:
            self.warning = "waiting for a controller"
        else:
            self.late_spells += not self.warning.startswith("commands")
            self.warning, self._excused = "commands are late, so the valve is at neutral", True
        return Command(self._limits.neutral_valve, self._command.supply)

    def _is_rival(self, command: Command, answers: float, sender: int, now: float) -> bool:
        other = sender != self._sender and now - self._heard_at < _RIVAL_TIME
        self._sender, self._heard_at = sender, now
        # Controllers that leave `sender` at zero still give themselves away like this.
        return other or (answers == self._answered and command.valve != self._command.valve)

    def _bad_command(self, command: Command, error: float) -> str:
        valve, supply = self._axis.valve, self._axis.supply
        if not abs(command.valve) <= valve.max_command:
            return f"the valve command is {command.valve:g} V, not within ±{valve.max_command:g} V"
        if supply.relief_valve and not 0 <= command.supply <= supply.relief_max_command:
            limit = supply.relief_max_command
            return f"the supply command is {command.supply:g} V, not within 0 to {limit:g} V"
        return "" if math.isfinite(error) else "the following error is not finite"

    def _check_following(self, error: float) -> None:
        limit = self._limits.max_following_error
        # A forgiven pause leaves the piston behind through no fault of the machine.
        if self._excused and (self.warning or error > limit / 2):
            return
        self._excused = False
        if error > limit:
            self.trip(f"the following error is {error / MM:.1f} mm, over {limit / MM:g} mm")

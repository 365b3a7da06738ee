"""Builds samples from topics that come at different rates, live or out of a bag."""

import math
from collections import deque
from collections.abc import Iterator
from typing import Any

from ehss_observer.model.clock import JUMP_TIME
from ehss_observer.model.linkage import Linkage
from ehss_observer.model.sample import SENSORS, Sample, Setpoint
from ehss_observer.parameters.axis import Axis
from ehss_observer.topics.stamps import UNRELATED, StampOrder

# A second command, which is subtracted from the first.
RETRACT = "valve_retract"
COMMANDS = "valve_command", RETRACT
_BACKLOG = 20000
_REWIND = round(JUMP_TIME * 1e9)
# A command may be delivered a little after the positions that it belongs between.
_HOLD_BACK = 20_000_000


def input_topics(axis: Axis) -> dict[str, str]:
    """The topic of each signal that has one."""
    inputs = axis.inputs
    topics = {
        "position": inputs.joint_states,
        **{name: getattr(inputs, name) for name in SENSORS[:3]},
        "valve_command": inputs.command,
    }
    if inputs.retract_command:
        topics[RETRACT] = inputs.retract_command
    if axis.cylinder.single_acting:
        del topics["pressure_b"]
    optional = axis.optional_signals
    return {name: topic for name, topic in topics.items() if topic or name not in optional}


def stamp_of(message: Any) -> int:
    """A message's stamp in ns; 0 if it has none."""
    stamp = message.header.stamp if hasattr(message, "header") else None
    return stamp.sec * 1_000_000_000 + stamp.nanosec if stamp else 0


class Assembler:
    """One sample for each position, with the pressures interpolated to its stamp.

    A command with no stamp is placed among the positions by when each was sent, so the speed of
    a replay and the clock of its stamps do not matter. A sensor's message whose stamp is an
    outlier is dropped.
    """

    def __init__(self, axis: Axis, signals: list[str]) -> None:
        self._axis, self._linkage = axis, Linkage(axis)
        self._timeout = round(axis.inputs.timeout * 1e9)
        # Each entry is a stamp, a value, and when it was sent.
        self._series: dict[str, deque[tuple[int, float, int]]] = {
            signal: deque(maxlen=_BACKLOG) for signal in signals
        }
        self._orders: dict[str, StampOrder[tuple[float, int]]] = {
            signal: StampOrder(self._timeout) for signal in signals
        }
        self._series.setdefault("valve_command", deque(maxlen=_BACKLOG))
        self._commands = dict.fromkeys(COMMANDS, math.nan) | {RETRACT: 0.0}
        # The pressures that a sample waits for. A sensor that may not exist must first speak.
        self._awaited = set(SENSORS[:3]).intersection(signals).difference(axis.optional_signals)

    def add(self, signal: str, message: Any, sent: int) -> bool:
        """Take a message sent at `sent` ns; return whether it carried the signal."""
        value = self.value(signal, message)
        if value is not None:
            self.add_value(signal, stamp_of(message), value, sent)
        return value is not None

    def add_value(self, signal: str, stamp: int, value: float, sent: int) -> None:
        if signal in COMMANDS:
            self._add_command(signal, stamp, value, sent)
            return
        if signal != "position":
            self._awaited.add(signal)
        series = self._series[signal]
        for ordered, reading in self._orders[signal].take(stamp or sent, (value, sent)):
            if series and ordered <= series[-1][0]:
                series.clear()
            series.append((ordered, *reading))

    def _add_command(self, signal: str, stamp: int, value: float, sent: int) -> None:
        """An outlier is not dropped, as the next command may be long in coming."""
        series = self._series[signal]
        if series and stamp and stamp <= series[-1][0]:
            if stamp > series[-1][0] - _REWIND:
                return
            # Later stamps are outliers or from before a jump, so their sending must place them.
            waiting = [(0 if old > stamp else old, volts, at) for old, volts, at in series]
            series.clear()
            series.extend(waiting)
        series.append((stamp, value, sent))

    def samples(self, flush: bool = False) -> Iterator[tuple[int, Sample]]:
        """Each sample that is complete, with its stamp. Its own time is left at zero."""
        positions = self._series["position"]
        while len(positions) > (0 if flush else 1):
            stamp, position, _ = positions[0]
            age = positions[-1][0] - stamp
            if age < _HOLD_BACK and not flush:
                return
            pressures = {name: self._pressure(name, stamp) for name in SENSORS[:3]}
            lacking = any(math.isnan(pressures[name]) for name in self._awaited)
            if lacking and age < self._timeout and not flush and self._may_come(stamp):
                return
            start = positions.popleft()
            end = positions[0] if positions else start
            command = self._mean_command("valve_command", start, end)
            if RETRACT in self._series:
                command -= self._mean_command(RETRACT, start, end)
            p_a, p_b, p_s = pressures.values()
            yield stamp, Sample(0.0, command, p_a, p_b, p_s, position)

    def _may_come(self, stamp: int) -> bool:
        """Whether some pressure has yet to reach `stamp`, or is still from before a bag looped."""
        pressures = (self._series[name] for name in self._awaited)
        return any(not s or s[-1][0] < stamp or s[0][0] > stamp + _REWIND for s in pressures)

    def value(self, signal: str, message: Any) -> float | None:
        """The signal in SI, if the message carries it."""
        inputs = self._axis.inputs
        if signal == "position":
            joint = self._of_joint(message, message.position)
            return None if joint is None else self._linkage.to_piston(Setpoint(joint)).position
        if hasattr(message, "fluid_pressure"):
            pressure = message.fluid_pressure - inputs.pressure_offset
            return pressure * (inputs.command_scale if signal in COMMANDS else 1.0)
        if hasattr(message, "effort"):
            command = self._of_joint(message, message.effort)
        elif hasattr(message, "layout"):
            values, index = message.data, inputs.command_index
            command = float(values[index]) if index < len(values) else None
        else:
            command = message.valve if hasattr(message, "valve") else message.data
        return None if command is None else command * inputs.command_scale

    def _of_joint(self, message: Any, values: Any) -> float | None:
        found = dict(zip(message.name, values, strict=False)).get(self._axis.joint.name)
        return None if found is None else float(found)

    def _pressure(self, signal: str, stamp: int) -> float:
        series = self._series.get(signal)
        if series is None:
            constant = signal == "supply_pressure" and not self._axis.inputs.supply_pressure
            return self._axis.supply.pressure if constant else math.nan
        while len(series) > 1 and series[1][0] <= stamp:
            series.popleft()
        if series and series[0][0] == stamp:
            return series[0][1]
        if len(series) < 2 or series[0][0] > stamp or series[1][0] - series[0][0] > self._timeout:
            return math.nan
        (t0, p0, _), (t1, p1, _) = series[0], series[1]
        return p0 + (p1 - p0) * (stamp - t0) / (t1 - t0)

    def _mean_command(
        self, signal: str, start: tuple[int, float, int], end: tuple[int, float, int]
    ) -> float:
        """Each command holds until the next, however long: many are sent only on change."""
        series, mean = self._series[signal], self._commands[signal]
        while series:
            # A command far ahead of the positions is not on their clock.
            clock = 0 if 0 < series[0][0] < end[0] + UNRELATED else 2
            time, span = series[0][clock], end[clock] - start[clock]
            if time >= end[clock] and time > start[clock]:
                break
            before, now = self._commands[signal], series.popleft()[1]
            self._commands[signal] = now
            if time <= start[clock] or math.isnan(mean):
                mean = now
            else:
                mean += (now - before) * (end[clock] - time) / span
        return mean

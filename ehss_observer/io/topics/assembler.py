"""Builds samples from topics that come at different rates, live or out of a bag."""

import math
from collections import deque
from collections.abc import Iterator
from typing import Generic, TypeVar

from ehss_observer.config.axis import Axis
from ehss_observer.io.topics.inputs import COMMANDS, RETRACT
from ehss_observer.model.clock import JUMP_TIME
from ehss_observer.model.sample import SENSORS, Sample

_SECOND = 1_000_000_000
# A message this little behind is merely late.
_LATE = round(JUMP_TIME * _SECOND)
# Two stamps further apart than this are not from one clock.
UNRELATED = 60 * _SECOND
# A jump lasts once this many messages in a row agree with it.
_LASTING = 3

Item = TypeVar("Item")
# A stamp in ns, a value, and when it was sent.
Entry = tuple[int, float, int]
_STAMP, _SENT = 0, 2
_BACKLOG = 20000
_REWIND = round(JUMP_TIME * 1e9)
# A command may be delivered a little after the positions that it belongs between.
_HOLD_BACK = 20_000_000


class StampOrder(Generic[Item]):
    """Drops outliers, and follows a jump that lasts without losing its first messages.

    Stamps are in ns. A step forward of more than `gap` is a jump. So is the first stamp, as it may
    be an outlier too.
    """

    def __init__(self, gap: int) -> None:
        self._gap = gap
        self._last: float = -math.inf
        self._held: list[tuple[int, Item]] = []
        self._dropped_at = self._contested_at = -math.inf

    def take(self, stamp: int, item: Item) -> list[tuple[int, Item]]:
        """The messages that can now be used. After a jump back, they precede the earlier ones."""
        step = stamp - self._last
        if 0 < step <= self._gap:
            if self._held:
                self._drop_held(stamp)
            self._last = stamp
            return [(stamp, item)]
        if -_LATE < step <= 0:
            return []
        held = self._held
        if held and not 0 < stamp - held[-1][0] < UNRELATED:
            held.clear()
        held.append((stamp, item))
        # Two publishers take turns, and a busy computer may run one of them for a while.
        contested = abs(self._last - self._contested_at) < _SECOND
        if len(held) < _LASTING or (contested and stamp - held[0][0] < _SECOND):
            return []
        self._last, self._held = stamp, []
        return held

    def _drop_held(self, stamp: int) -> None:
        self._held = []
        if abs(stamp - self._dropped_at) < _SECOND:
            self._contested_at = stamp
        self._dropped_at = stamp


class Assembler:
    """One sample for each position, with the pressures interpolated to its stamp.

    A signal with no stamp is placed among the positions by when each was sent, so the speed of
    a replay and the clock of its stamps do not matter. A sensor's message whose stamp is an
    outlier is dropped.
    """

    def __init__(self, axis: Axis, signals: list[str]) -> None:
        self._axis = axis
        self._timeout = round(axis.inputs.timeout * 1e9)
        self._series: dict[str, deque[Entry]] = {
            signal: deque(maxlen=_BACKLOG) for signal in signals
        }
        self._orders: dict[str, StampOrder[tuple[float, int]]] = {
            signal: StampOrder(self._timeout) for signal in signals
        }
        self._series.setdefault("valve_command", deque(maxlen=_BACKLOG))
        self._commands = dict.fromkeys(COMMANDS, math.nan) | {RETRACT: 0.0}
        # The pressures that a sample waits for. A sensor that may not exist must first speak.
        self._awaited = set(SENSORS[:3]).intersection(signals).difference(axis.optional_signals)
        self._unstamped: set[str] = set()

    def add_value(self, signal: str, stamp: int, value: float, sent: int) -> None:
        """Take a value in SI whose message was sent at `sent` ns."""
        if signal in COMMANDS:
            self._add_command(signal, stamp, value, sent)
            return
        if signal != "position":
            self._awaited.add(signal)
        (self._unstamped.discard if stamp else self._unstamped.add)(signal)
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
            pressures = {name: self._pressure(name, positions[0]) for name in SENSORS[:3]}
            lacking = any(math.isnan(pressures[name]) for name in self._awaited)
            if lacking and age < self._timeout and not flush and self._may_come(positions[0]):
                return
            start = positions.popleft()
            end = positions[0] if positions else start
            command = self._mean_command("valve_command", start, end)
            if RETRACT in self._series:
                command -= self._mean_command(RETRACT, start, end)
            p_a, p_b, p_s = pressures.values()
            yield stamp, Sample(0.0, command, p_a, p_b, p_s, position)

    def _clock(self, signal: str) -> int:
        """The place in an `Entry` of the time that this pressure shares with the position."""
        return _SENT if signal in self._unstamped or "position" in self._unstamped else _STAMP

    def _may_come(self, position: Entry) -> bool:
        """Whether some pressure has yet to reach it, or is still from before a bag looped."""
        pressures = ((self._series[name], self._clock(name)) for name in self._awaited)
        return any(
            not s or s[-1][clock] < position[clock] or s[0][clock] > position[clock] + _REWIND
            for s, clock in pressures
        )

    def _pressure(self, signal: str, position: Entry) -> float:
        series, clock = self._series.get(signal), self._clock(signal)
        if series is None:
            constant = signal == "supply_pressure" and not self._axis.inputs.supply_pressure
            return self._axis.supply.pressure if constant else math.nan
        time = position[clock]
        while len(series) > 1 and series[1][clock] <= time:
            series.popleft()
        if not series or (t0 := series[0][clock]) > time:
            return math.nan
        if t0 == time:
            return series[0][1]
        if len(series) < 2 or (span := series[1][clock] - t0) > self._timeout:
            return math.nan
        return series[0][1] + (series[1][1] - series[0][1]) * (time - t0) / span

    def _mean_command(self, signal: str, start: Entry, end: Entry) -> float:
        """Each command holds until the next, however long: many are sent only on change."""
        series, mean = self._series[signal], self._commands[signal]
        while series:
            # A command far ahead of the positions is not on their clock.
            stamped = "position" not in self._unstamped and 0 < series[0][0] < end[0] + UNRELATED
            clock = _STAMP if stamped else _SENT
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

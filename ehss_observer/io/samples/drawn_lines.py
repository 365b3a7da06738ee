"""Takes out the straight lines that a historian draws between the readings that it has stored.

A line looks exact, but its signal may have been anywhere within the historian's band. If that
stores on change, the signal even stayed at the line's start, and got to its end in one step: so a
lever that rests for a minute seems to open the valve slowly. Each line is turned back into steps,
whose size the observer then allows for. No row is changed because of a later one.
"""

import math
from collections import deque
from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from ehss_observer.config.axis import Axis
from ehss_observer.io.table import Block, Source
from ehss_observer.model.sample import POSITION, TIME, VALVE_COMMAND
from ehss_observer.observer.rests import LARGEST_LEAK

# An export's decimals keep a pressure on its line within this share of the supply pressure.
_PRESSURE_ROUNDING = 1.5e-4
# They keep the position on its line within this share of the stroke.
_POSITION_ROUNDING = 5e-5
# They keep the command on its line within this share of its full one.
_COMMAND_ROUNDING = 3e-4
# An export with few decimals may round by up to this many of these, as to 0.1 bar and 0.1 mm.
_COARSEST = 10.0
# A reading that turns back within this many of its least changes flickers, as no line does.
_FLICKER = 2.5
# Only a drawn position keeps to its line within this share of the sensor's noise.
_NOISELESS = 0.05
# It shows once it has gone this many times as far.
_CREEP = 20.0
# A smooth signal bends by 4 such roundings from one line to the next. A corner takes this many.
_CORNER = 8.0
# A line over this many rows is no chance of the noise.
_LONG_LINE = 4
# This many corners between long, sloping lines of a pressure show that they were drawn.
_LEAST_CORNERS = 3
# A slow sensor's lines are all alike. A historian's differ in length by this factor.
_UNEVEN = 4.0
# A log is a sensor's own once its pressures have had this many pieces without such corners.
_MOST_PIECES = 1000
# A signal's band is judged from this many of its latest lines.
_KEPT_LINES = 32
# Stored on change, most lines rise or fall by between one band and this many.
_ONE_BAND = 1.5
# In s. A line that is quicker says less of the band, as such lines merge in a coarse export.
_QUICK_TIME = 0.5
# No dead band is wider than this many roundings.
_WIDEST_BAND = 200.0
# A command's line that has gone this many bands ends in a step, or is a ramp.
_DOUBTFUL = 3.0
# A swinging door's band is taken as at most this many roundings, as sharp work has wide corners.
_WIDEST_DOOR = 40.0
# In s. No sensor's noise keeps to a sloping line for this long.
_STRAIGHT_TIME = 1.0
_HINT = (
    "the readings lie on straight lines, as when a historian interpolates between those that it has"
    " stored. They are taken as steps, so only larger leaks show. Export the raw values, with no"
    " interpolation."
)


class _Piece(NamedTuple):
    """A finished line. `rise` is signed, in the signal's unit, and `duration` in s."""

    rise: float
    duration: float
    rows: int


class _Trace:
    """Cuts one signal into lines. The present one runs from `start` at `since` to `value`.

    `corners` has the lengths in rows of the long, sloping lines that met at a corner. `votes`
    is how many more of its lines rose or fell by one band than did not.

    An export's decimals make a staircase of a line, so its least change counts as the rounding, up
    to `coarsest` times the usual one. That ends if it `flickers`: then the steps are a sensor's.
    """

    def __init__(self, rounding: float, coarsest: float = _COARSEST) -> None:
        self._rounding = self._usual = rounding
        self._coarsest, self._last = coarsest * rounding, _Piece(0.0, 0.0, 0)
        self._least_change, self._swing, self.flickers = math.inf, 0.0, False
        self.since = self.start = self._time = self.value = self._held = math.nan
        self._lowest, self._highest, self._rows = -math.inf, math.inf, 0
        self._rises: deque[float] = deque(maxlen=_KEPT_LINES)
        self._bends: deque[float] = deque(maxlen=_KEPT_LINES)
        self.corners: deque[tuple[int, int]] = deque(maxlen=_KEPT_LINES)
        self.pieces, self.least_rise, self.least_bend, self.votes = 0, 0.0, 0.0, 0.0

    def take(self, time: float, value: float) -> None:
        """A line goes on while its chord passes every reading on it, within the rounding."""
        if math.isnan(value):
            return
        if math.isnan(self.start) or time <= self._time:
            self._begin(time, value)
        else:
            if value != self.value and not self.flickers:
                self._follow_rounding(value - self.value)
            if not self._lowest <= (value - self.start) / (time - self.since) <= self._highest:
                self._finish(_Piece(self.value - self.start, self._time - self.since, self._rows))
                self._begin(self._time, self.value)
            rise, age = value - self.start, time - self.since
            self._lowest = max(self._lowest, (rise - self._rounding) / age)
            self._highest = min(self._highest, (rise + self._rounding) / age)
            self._rows += 1
        self._time, self.value = time, value

    @property
    def departure(self) -> float:
        return abs(self.value - self.start)

    @property
    def speed(self) -> float:
        return self.departure / (self._time - self.since) if self._rows else 0.0

    def is_straight(self, time: float) -> bool:
        return self._rows >= _LONG_LINE and time - self.since > _STRAIGHT_TIME

    def slopes(self) -> bool:
        return self.departure > 2 * self._rounding

    def stepped(self, value: float, band: float) -> float:
        """Each row's `value`, as a dead band would have passed it."""
        # A stored reading may be exactly one band from the last, which rounding must not decide.
        if not abs(value - self._held) < band - self._rounding:
            self._held = value
        return self._held

    def door_band(self) -> float:
        """A swinging door keeps each line within its band, and a corner is two bands or more."""
        return min(self.least_bend / 2, _WIDEST_DOOR * self._usual)

    def _follow_rounding(self, change: float) -> None:
        least = self._least_change = min(self._least_change, abs(change))
        if change * self._swing < 0:
            self.flickers, self._swing = abs(self._swing) < _FLICKER * max(least, self._usual), 0.0
        self._swing += change
        is_coarse = self._usual < least < self._coarsest and not self.flickers
        self._rounding = least if is_coarse else self._usual

    def _begin(self, time: float, value: float) -> None:
        self.since, self.start = time, value
        self._lowest, self._highest, self._rows = -math.inf, math.inf, 0

    def _finish(self, piece: _Piece) -> None:
        last, self._last = self._last, piece
        self.pieces += 1
        if piece.rows < 2:
            return
        self._rises.append(abs(piece.rise))
        # Lines of one slope merge into a longer one, so the band is among the very least.
        least = self.least_rise = sorted(self._rises)[len(self._rises) // 8]
        most = min(least * _ONE_BAND, _WIDEST_BAND * self._usual)
        weight = min(1.0, piece.duration / _QUICK_TIME)
        self.votes += weight if least / _ONE_BAND < abs(piece.rise) < most else -weight
        if not last.rows:
            return
        # From the corner to the chord over both lines.
        share = last.duration / (last.duration + piece.duration)
        bend = abs(last.rise - share * (last.rise + piece.rise))
        self._bends.append(bend)
        self.least_bend = sorted(self._bends)[len(self._bends) // 4]
        sloping = min(abs(last.rise), abs(piece.rise)) > 2 * self._rounding
        if sloping and bend > _CORNER * self._rounding and min(last.rows, piece.rows) >= _LONG_LINE:
            self.corners.append((last.rows, piece.rows))


class _DrawnPosition:
    """Each tag has its own compression, so the position may be drawn beside raw pressures.

    In a rest it then creeps toward the next stroke, like a leak's drift but with no noise at all.
    """

    def __init__(self, axis: Axis) -> None:
        self._rounding = _NOISELESS * axis.calibration.position_noise
        self._widest = _WIDEST_BAND * _POSITION_ROUNDING * axis.cylinder.stroke
        self._trace, self.is_drawn = _Trace(self._rounding, coarsest=1.0), False

    @property
    def is_measured(self) -> bool:
        return not self.is_drawn and self._trace.pieces > _MOST_PIECES and self._trace.votes <= 0

    def take(self, time: float, position: float, among_noisy: bool) -> float:
        """A simulation has no noise either, so it takes pressures that have some."""
        trace = self._trace
        trace.take(time, position)
        if among_noisy and trace.is_straight(time) and trace.departure > _CREEP * self._rounding:
            self.is_drawn = True
        if not self.is_drawn or math.isnan(position):
            return position
        return trace.stepped(position, trace.least_rise or self._widest)


class DrawnLines:
    """Passes a log on as it is, until its readings have shown that it was interpolated."""

    def __init__(self, axis: Axis) -> None:
        cylinder = axis.cylinder
        self._command = _Trace(_COMMAND_ROUNDING * axis.valve.max_command)
        self._pressures = [_Trace(_PRESSURE_ROUNDING * axis.supply.pressure) for _ in range(3)]
        self._position = _Trace(_POSITION_ROUNDING * cylinder.stroke)
        self._traces = [self._command, *self._pressures, self._position]
        self._position_alone = _DrawnPosition(axis)
        self._drift = LARGEST_LEAK * axis.valve.rated_flow / cylinder.area_a
        self._is_drawn = self._is_measured = False

    def undrawn(self, blocks: Iterable[Block], source: Source) -> Iterator[Block]:
        """May be called again with the blocks that follow. `source` is told of the first line."""
        has_told = False
        for block in blocks:
            if (changed := self._take(block)) and not has_told:
                has_told = True
                source.hints.append(f"{source.at(block.places[changed[0]])} on: {_HINT}")
            yield block

    def _take(self, block: Block) -> list[int]:
        """Returns the rows that it has changed."""
        changed: list[int] = []
        signals = block.values[:, VALVE_COMMAND : POSITION + 1]
        alone, (a, b, _) = self._position_alone, self._pressures
        if self._is_measured and alone.is_measured:
            return changed
        for row, (time, values) in enumerate(
            zip(block.values[:, TIME].tolist(), signals.tolist(), strict=True)
        ):
            if not self._is_measured and (steps := self._follow(time, values)):
                signals[row] = np.where(np.isnan(values), math.nan, steps)
                changed.append(row)
            elif not alone.is_measured:
                signals[row, -1] = alone.take(time, values[-1], a.flickers or b.flickers)
                changed += [row] * alone.is_drawn
        return changed

    def _follow(self, time: float, values: list[float]) -> list[float] | None:
        """What stands for a row's signals, if the pressures are drawn."""
        for trace, value in zip(self._traces, values, strict=True):
            trace.take(time, value)
        self._is_drawn = self._is_drawn or self._shows_corners()
        if self._is_drawn or self._waits_for_a_step(time):
            return self._steps() if self._is_drawn else self._starts()
        self._is_measured = self._pressures[0].pieces + self._pressures[1].pieces > _MOST_PIECES
        return None

    def _shows_corners(self) -> bool:
        a, b, supply = self._pressures
        if len(a.corners) + len(b.corners) + len(supply.corners) < _LEAST_CORNERS:
            return False
        lengths = [rows for trace in self._pressures for pair in trace.corners for rows in pair]
        return max(lengths) >= _UNEVEN * min(lengths)

    def _waits_for_a_step(self, time: float) -> bool:
        """A log that begins at rest has no corners yet, and its command is already on its way."""
        command, position = self._command, self._position
        if not (command.is_straight(time) and command.slopes() and position.is_straight(time)):
            return False
        return any(trace.is_straight(time) and trace.slopes() for trace in self._pressures)

    def _starts(self) -> list[float]:
        return [*(trace.start for trace in self._traces[:-1]), self._position.value]

    def _steps(self) -> list[float]:
        command, position = self._command, self._position
        if sum(trace.votes for trace in self._pressures) < 0:
            return [trace.stepped(trace.value, trace.door_band()) for trace in self._traces]
        if position.speed <= self._drift:
            lever = command.stepped(command.start, command.least_rise / _ONE_BAND)
        elif command.departure > _DOUBTFUL * command.least_rise:
            lever = math.nan
        else:
            # Steps would trail a lever that eases off, and the flow that they add would seem lost.
            lever = command.stepped(command.value, 0.0)
        return [
            lever,
            *(each.stepped(each.start, each.least_rise / _ONE_BAND) for each in self._pressures),
            # The piston cannot leap, so its line is right within the band.
            position.stepped(position.value, position.least_rise),
        ]

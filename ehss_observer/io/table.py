"""What every kind of log is turned into: blocks of samples, and a tally of what was wrong."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ehss_observer.config.axis import Axis
from ehss_observer.core.errors import RecordingError, SignalError
from ehss_observer.core.signal_units import LIVE_LOOP, conversion, units_of
from ehss_observer.io.signals import (
    COLUMNS,
    DIRECTION,
    SIGNALS,
    SOLENOIDS,
    TEMPERATURE,
    Choice,
    Column,
)
from ehss_observer.model.linkage import Linkage
from ehss_observer.model.sample import ABSURD, Setpoint

# In rad. An angle further than this beyond the joint's range is no reading of that joint.
_BEYOND = 0.15
# A log is refused if this share of its first readings is.
_MOST_OUTSIDE = 0.1
BLOCK_ROWS = 4096
POSITION_SLOT, TEMPERATURE_SLOT = COLUMNS.index("position"), COLUMNS.index(TEMPERATURE)


class JointAngles:
    """An inclinometer's reading may be a whole turn off, as where it passes ±180°."""

    def __init__(self, axis: Axis | None, unit: str, where: str) -> None:
        if axis is None or axis.joint.type != "revolute":
            raise SignalError(
                f"{where}: the position is a joint's angle, but no linkage is known. In the axis"
                " file give joint.type revolute with its pivots, or joint.angles and joint.strokes."
            )
        self._linkage, self._unit, self._where = Linkage(axis), unit.strip("- "), where
        self._ends = sorted(self._linkage.joint(x).position for x in (0.0, axis.cylinder.stroke))
        self._proven = False

    def positions(self, angles: np.ndarray) -> np.ndarray:
        """In m, from angles in rad. One that the joint cannot have gives NaN."""
        low, high = self._ends
        middle = (low + high) / 2
        wrapped = angles - math.tau * np.round((angles - middle) / math.tau).clip(-1, 1)
        inside = np.abs(wrapped - middle) < high - middle + _BEYOND
        if not self._proven and len(known := angles[~np.isnan(angles)]):
            if inside.sum() < (1 - _MOST_OUTSIDE) * len(known):
                raise self._refusal(known)
            self._proven = True
        # A sensor has only so many different readings.
        readings, places = np.unique(wrapped[inside], return_inverse=True)
        strokes = [self._linkage.to_piston(Setpoint(x)).position for x in readings.tolist()]
        positions = np.full(len(angles), math.nan)
        positions[inside] = np.array(strokes)[places]
        return positions

    def _refusal(self, angles: np.ndarray) -> SignalError:
        first, last, low, high = np.degrees([angles.min(), angles.max(), *self._ends])
        advice = "Check the joint's offset and direction, and the sensor's zero."
        if not self._unit:
            advice = "Without a unit it is in rad. For degrees, give --column joint_angle=:deg."
        return SignalError(
            f"{self._where}: the joint's angle is {first:.1f}° to {last:.1f}°, but its linkage"
            f" reaches only {low:.1f}° to {high:.1f}°. {advice}"
        )


class Block(NamedTuple):
    """A row of `values` for each sample, in the order of `COLUMNS`, and each row's place."""

    values: np.ndarray
    places: np.ndarray


@dataclass
class Tally:
    """What the reader had to put up with."""

    bridged_cells: int = 0
    incomplete_rows: int = 0
    skipped_rows: int = 0
    dropouts: int = 0
    cut_off: bool = False
    failed_readings: int = 0


@dataclass
class DateOrder:
    """Whether 03/12/2026 is in March, once some date in a run's files has shown it."""

    month_first: bool | None = None

    def __deepcopy__(self, _: Any) -> "DateOrder":
        """What one reader learns holds for all."""
        return self


@dataclass
class Source:
    """One log while it is read. `done` is the share of it that has been."""

    path: Path
    axis: Axis | None
    choices: Mapping[str, Choice]
    namespace: str = ""
    place_word: str = "line"
    done: float = 0.0
    # The date and time of time zero, where the log has a clock instead of a count of seconds.
    began: str = ""
    # The same in s since 1970, or since midnight if the log has no date; else zero.
    origin: float = 0.0
    # What `origin` would be with the month first, while its date can be read both ways.
    other_origin: float = math.nan
    date_order: DateOrder = field(default_factory=DateOrder)
    # In Hz, if the user has given it: the rows are then counted, and their stamps ignored.
    rate: float = 0.0
    # The database that describes a CAN log.
    dbc: Path | None = None
    # Every file of the run, if it has several.
    parts: tuple[Path, ...] = ()
    tally: Tally = field(default_factory=Tally)
    # The factor and offset that took each signal to SI units.
    scales: dict[str, tuple[float, float]] = field(default_factory=dict)
    # The signals whose unit or scale the log or the user has given.
    stated: set[str] = field(default_factory=set)
    # As written; empty where the log does not say.
    temperature_unit: str = ""
    # What the user should know of the log, though it can be read.
    hints: list[str] = field(default_factory=list)
    # Whether the position was logged as a joint's angle.
    angular: bool = False
    # Channels that were read once for several axes, by their file.
    shared: Mapping[Path, Any] = field(default_factory=dict)
    # A DataFrame or a mapping of arrays, in place of a file.
    table: Any = None
    # Whether it is one of a machine's many files. Its clock may then begin again, and it may be
    # too short to show the units and the wiring.
    among_others: bool = False

    @property
    def optional(self) -> tuple[str, ...]:
        """The signals that the log may lack."""
        return self.axis.optional_signals if self.axis else ("supply_pressure",)

    def at(self, place: int) -> str:
        return f"{self.path}, {self.place_word} {place}"


class Scaler:
    """From the numbers as logged, one for each of `indexes`, to samples in SI units."""

    def __init__(self, columns: Mapping[str, Column], source: Source, where: str) -> None:
        self.indexes = [column.place for column in columns.values() if column.place is not None]
        self.signals = [name for name, column in columns.items() if column.place is not None]
        self._slots = [COLUMNS.index(signal) for signal in self.signals]
        width = max(len(SIGNALS), 1 + max(map(COLUMNS.index, columns)))
        self._loops: list[int] = []
        self._solenoids = {
            COLUMNS.index(name): bool(columns[name].span) for name in SOLENOIDS if name in columns
        }
        self._constants = np.full(width, math.nan)
        self._factors, self._offsets = np.ones(width), np.zeros(width)
        for signal, column in columns.items():
            slot = COLUMNS.index(signal)
            self._constants[slot] = column.constant
            unit = "" if signal == DIRECTION else column.unit
            factor, offset = _scale(signal, unit, source.axis, where)
            if span := column.span:
                factor, offset = factor * span.slope, factor * span.intercept + offset
                self._loops += [slot] if span.is_current_loop and signal not in SOLENOIDS else []
            self._factors[slot], self._offsets[slot] = source.scales[signal] = factor, offset
            source.stated |= {signal} if unit or span else set()
        position = columns["position"]
        source.angular = position.is_angle
        self._joint = JointAngles(source.axis, position.unit, where) if source.angular else None

    def __call__(self, logged: np.ndarray) -> np.ndarray:
        values = np.tile(self._constants, (len(logged), 1))
        values[:, self._slots] = logged
        with np.errstate(over="ignore", invalid="ignore"):
            for slot in self._loops:
                current = values[:, slot]
                current[(current < LIVE_LOOP[0]) | (current > LIVE_LOOP[1])] = math.nan
            values = values * self._factors + self._offsets
            for slot, scaled in self._solenoids.items():
                # Below its scale's first point a solenoid does nothing. Unscaled, its sign is idle.
                solenoid = values[:, slot]
                solenoid[:] = np.maximum(solenoid, 0.0) if scaled else np.abs(solenoid)
            values[~(np.abs(values) < ABSURD)] = math.nan
        if self._joint:
            values[:, POSITION_SLOT] = self._joint.positions(values[:, POSITION_SLOT])
        return values


def _scale(signal: str, unit: str, axis: Axis | None, where: str) -> tuple[float, float]:
    scale = conversion(signal, unit)
    if scale is None:
        raise RecordingError(
            f"{where}: {signal} is in {unit!r}, but must be in one of"
            f" {', '.join(units_of(signal))}. If it is, say so with --column {signal}=:UNIT."
            f" Else give its scale, as in --column {signal}=NAME:RAW0..RAW1=VALUE0..VALUE1UNIT."
        )
    if not math.isnan(scale[0]):
        return scale
    if axis is None:
        raise RecordingError(f"{where}: {signal} is in %, which needs the axis's full command.")
    full = axis.valve.max_command if signal.startswith("valve") else axis.supply.relief_max_command
    return full / 100, 0.0

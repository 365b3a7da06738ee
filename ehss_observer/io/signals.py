"""The names, units and scales under which logs carry each signal, or users say they do."""

import itertools
import math
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from ehss_observer.core import signal_units
from ehss_observer.core.errors import RecordingError
from ehss_observer.core.shell import column_flag
from ehss_observer.core.signal_units import Span, conversion, is_angle_unit, is_stated, split_scale
from ehss_observer.model.sample import Sample

SIGNALS = Sample._fields
REQUIRED = SIGNALS[:6]
TEMPERATURE = signal_units.TEMPERATURE
# Together they stand for `valve_command`.
SOLENOIDS = ("valve_extend", "valve_retract")
# The sign of a `valve_command` that is logged without one.
DIRECTION = "valve_direction"
# A block's columns. It ends after the last one that the log has.
COLUMNS = (*SIGNALS, TEMPERATURE, *SOLENOIDS, DIRECTION)
COMMANDS = ("valve_command", *SOLENOIDS, DIRECTION)
# A joint's angle, which its linkage turns into `position`.
ANGLE = "joint_angle"

# Without case, spaces or punctuation. The first of each is preferred to the others.
_NAMES = {
    "time": ("time", "t", "timestamp", "datetime", "elapsedtime", "stamp"),
    "valve_command": ("valvecommand", "u1", "u", "command", "valve"),
    "pressure_a": ("pressurea", "p1", "pa", "pressure1"),
    "pressure_b": ("pressureb", "p2", "pb", "pressure2"),
    "supply_pressure": ("supplypressure", "ps", "psupply", "pressures"),
    "position": ("position", "x", "xc", "xp", "pos"),
    "supply_command": ("supplycommand", "u2"),
    "valve_extend": ("valveextend",),
    "valve_retract": ("valveretract",),
    DIRECTION: ("valvedirection",),
    # A unit such as "deg C" leaves its first word with the name.
    TEMPERATURE: ("oiltemperature", "oiltemp", "toil", "oiltemperaturedeg", "oiltempdeg"),
}
_ANGLE_NAMES: tuple[str, ...] = ("jointangle", "angle")


_BRACKETED = re.compile(r"(.*?)\s*[\[({](.*)[\])}]\s*")
_SUFFIXED = re.compile(r"(.+?)(?:\s+in\s+|\s*[/,]\s*|[\s_]+)([^\s_/]+)")


@dataclass(frozen=True)
class Choice:
    """`NAME`, `NAME:UNIT`, `:UNIT`, `NAME:RAW0..RAW1=VALUE0..VALUE1UNIT`, or a constant.

    A `stored` choice is the axis file's, and yields to the usual names in a log that lacks it.
    An `angular` one was given as `joint_angle`. The usual names may follow a `prefix`.
    """

    name: str
    unit: str = ""
    span: Span | None = None
    stored: bool = False
    angular: bool = False
    prefix: str = ""

    @classmethod
    def parse(cls, signal: str, text: str, stored: bool = False) -> "Choice":
        try:
            return cls(*split_scale(signal, text), stored)
        except ValueError as error:
            raise RecordingError(str(error)) from None

    @property
    def constant(self) -> float | None:
        try:
            return float(self.name)
        except ValueError:
            return None


# In place of the time's column, when the rows are counted at a given rate.
COUNTED = Choice("\0")


class Column(NamedTuple):
    """Where a signal is, and its unit as written. Without a `place` it is a constant.

    A position that was found or chosen as `joint_angle` is `angular`, unless its unit is a length.
    """

    place: int | None
    unit: str
    constant: float = math.nan
    span: Span | None = None
    angular: bool = False

    @property
    def is_angle(self) -> bool:
        return is_angle_unit(self.unit) if is_stated(self.unit) else self.angular


def _key(name: str) -> str:
    return "".join(filter(str.isalnum, name.casefold()))


def _readings(signal: str, heading: str) -> list[tuple[str, str]]:
    """The ways to split a heading into a name and a unit."""
    ways = []
    if bracketed := _BRACKETED.fullmatch(heading):
        ways.append((_key(bracketed[1]), bracketed[2]))
    elif (suffixed := _SUFFIXED.fullmatch(heading)) and conversion(signal, suffixed[2]):
        ways.append((_key(suffixed[1]), suffixed[2]))
    return [*ways, (_key(heading), ways[0][1] if ways else "")]


def candidates(signal: str, headings: Sequence[str], choice: Choice | None) -> list[Column]:
    """The columns that may be `signal`: more than one is an ambiguity."""
    if choice is COUNTED:
        return []
    chosen, span = (choice.name, choice.span) if choice else ("", None)
    usual = [_NAMES[signal][:1], _NAMES[signal][1:], _ANGLE_NAMES * (signal == "position")]
    if choice and choice.angular:
        usual = [_ANGLE_NAMES]
    prefixes = [_key(choice.prefix), ""] if choice and choice.prefix else [""]
    for prefix, wanted in [("", (_key(chosen),))] if chosen else itertools.product(prefixes, usual):
        angular = wanted == _ANGLE_NAMES or bool(choice and choice.angular)
        found = {
            index: Column(index, (choice.unit if choice else "") or unit, math.nan, span, angular)
            for index, heading in enumerate(headings)
            for name, unit in _readings(signal, heading.strip()[:200])
            if name.startswith(prefix) and name[len(prefix) :] in wanted
        }
        if found:
            # Of "p.1" and "P1", the one that is spelt as chosen.
            exact = [found[index] for index in found if headings[index].strip() == chosen]
            return exact or list(found.values())
    if choice and choice.constant is not None and signal.startswith(("supply", TEMPERATURE)):
        return [Column(None, choice.unit, choice.constant)]
    return candidates(signal, headings, None) if choice and choice.stored and chosen else []


def find_columns(
    headings: Sequence[str], choices: Mapping[str, Choice], where: str, optional: Sequence[str]
) -> dict[str, Column]:
    """Each signal's column. `where` begins any error message.

    An `optional` signal may be absent, unless a flag has named it.
    """
    columns: dict[str, Column] = {}
    for signal in _wanted(headings, choices):
        found = candidates(signal, headings, choices.get(signal))
        if len(found) > 1:
            names = " and ".join(repr(headings[column.place or 0]) for column in found[:3])
            raise RecordingError(
                f"{where}: {names} could each be {signal}. Rename one, or choose with"
                f" --column {signal}=NAME."
            )
        if found:
            columns[signal] = found[0]
        elif signal not in ("supply_command", DIRECTION, *optional) or (
            signal in choices and not choices[signal].stored
        ):
            raise RecordingError(f"{where}: {missing(signal, headings, choices.get(signal))}")
    owners: dict[int | None, str] = {}
    for signal, column in columns.items():
        if column.place is not None and owners.setdefault(column.place, signal) != signal:
            raise RecordingError(
                f"{where}: {headings[column.place]!r} would be both {owners[column.place]} and"
                f" {signal}. Name each with --column."
            )
    return columns


def check_unit(signal: str, choice: Choice | None, heading: str, where: str, *others: str) -> None:
    """Refuses a unit that the log contradicts, in the heading or by the `others` that it states."""
    if not choice or choice.span or not is_stated(choice.unit):
        return
    if "pressure" not in signal and signal != "position":
        return
    own = _readings(signal, heading := heading.strip()[:200])[0][1]
    # A short ending, as of "line_in" or "sensor_pA", may be no unit.
    units = [own] * bool(len(own) > 2 or _BRACKETED.fullmatch(heading)) + [*others]
    stated = {
        unit: to_si[0] for unit in units if is_stated(unit) and (to_si := conversion(signal, unit))
    }
    chosen = conversion(signal, choice.unit)
    if stated and chosen and chosen[0] not in stated.values():
        scale = column_flag(signal, choice.name, f"0..1=0..1{choice.unit}")
        raise RecordingError(
            f"{where}: {signal} is given in {choice.unit}, but the log has {heading!r} in"
            f" {next(iter(stated))}. Leave the unit out. If the log is wrong, give a scale:"
            f" {scale}."
        )


def _wanted(headings: Sequence[str], choices: Mapping[str, Choice]) -> list[str]:
    """The signals to look for, with the command as one column or as two."""

    def has(signal: str) -> bool:
        return bool(candidates(signal, headings, choices.get(signal)))

    asked = any(name in choices and not choices[name].stored for name in SOLENOIDS)
    stored = any(name in choices for name in SOLENOIDS)
    two = asked or (all(map(has, SOLENOIDS)) and (stored or not has("valve_command")))
    signals = [name for name in SIGNALS if choices.get(name) is not COUNTED]
    if two:
        return [name for name in signals if name != "valve_command"] + [*SOLENOIDS]
    return [*signals, DIRECTION] if DIRECTION in choices or has(DIRECTION) else signals


def missing(signal: str, headings: Sequence[str], choice: Choice | None) -> str:
    listed = ", ".join(repr(name[:40]) for name in headings[:12]) + " …" * (len(headings) > 12)
    named = f" named {choice.name!r}" if choice and choice.name else ""
    advice = f"Name it with --column {signal}=NAME:UNIT"
    if signal == "position":
        advice += f", or a joint's angle with --column {ANGLE}=NAME:deg"
    if signal == "valve_command":
        advice += ", or do without it by `valve.type: unknown`"
    if signal == "time":
        advice += ", or give the rate of the rows with --rate HZ"
    advice += ". `ehss inspect` lists the log's channels"
    return f"no {signal}{named} among {listed}. {advice}."

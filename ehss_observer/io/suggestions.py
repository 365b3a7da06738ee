"""Guesses which channel is which signal: by name, then by unit, then by how they move."""

import math
import re
from typing import NamedTuple

import numpy as np

from ehss_observer.config.axis import Axis
from ehss_observer.core.signal_units import conversion, is_angle_unit, is_stated
from ehss_observer.io.guesses import fitting_units, may_be_a_loop
from ehss_observer.io.signals import DIRECTION, REQUIRED, SOLENOIDS, TEMPERATURE, Choice, candidates
from ehss_observer.io.survey import Answer, Surveyed, answers, is_supply
from ehss_observer.model.linkage import Linkage

_PRESSURES = ("supply_pressure", "pressure_a", "pressure_b")
# These are sought among a name's words.
_PRESSURE_NAME = re.compile(r"press|druck|\bp(t|it)? ?(\d|[abs]\b)")
_ROLES = {
    "supply_pressure": re.compile(r"supply|pump|system|\bp(ressure)? ?[sp]\b"),
    "pressure_a": re.compile(r"\b(p(ressure)? ?)?a\b|\b(cap|bore|piston side)\b"),
    "pressure_b": re.compile(r"\b(p(ressure)? ?)?b\b|\b(rod|annulus)\b"),
}
# A set point, a speed or a feedforward goes with the motion even better than the real signals.
_OTHER_NAME = re.compile(
    r"ref|soll|set ?point|target|desired|error|flow|vel|speed|\bacc|force|torque|effort"
    r"|\b(q|ft|u?ff)\b|forward"
)
_COMMAND_UNITS = ("ma", "a")
_EXAMPLE_SCALES = {"position": "0..500mm", "valve_command": "-100..100%"}
_MOST_CHANNELS = 300
_TURNED = (
    "; a positive command would retract the piston, so give the command or the position a falling"
    " scale, or check joint.reversed"
)


class Suggestion(NamedTuple):
    """`column` is what follows `SIGNAL=` in `--column`, and `basis` why."""

    signal: str
    column: str
    basis: str


def suggest(channels: list[Surveyed], axis: Axis | None, live: bool = False) -> list[Suggestion]:
    """A `live` position is the joint's even where that slides, while a log's is the stroke."""
    channels = [c for c in channels if c.count and not _is_anothers(c, axis)]
    found = _by_name(channels, axis)
    _add_motion(found, channels, axis, live)
    _add_pressures(found, channels, axis)
    thermometers = [c for c in _unused(found, channels) if _has_unit_of(TEMPERATURE, c)]
    if len(thermometers) == 1:
        found.setdefault(TEMPERATURE, (thermometers[0], "its unit; check that it is the oil's"))
    order = (*SOLENOIDS, *REQUIRED[1:], DIRECTION, TEMPERATURE)
    # A low chamber pressure in bar looks like mA, but then the supply's does not.
    pressures = [found[name][0] for name in _PRESSURES if name in found]
    loops = all(may_be_a_loop(channel.low, channel.high) for channel in pressures)
    units = {name: _units(name, found, axis) for name in found}
    return [_with_unit(name, *found[name], units[name], loops) for name in order if name in found]


Found = dict[str, tuple[Surveyed, str]]


def _words(name: str) -> str:
    return " ".join(re.findall(r"[A-Z]+(?![a-z])|[A-Z]?[a-z]+|\d+", name)).lower()


def _is_anothers(channel: Surveyed, axis: Axis | None) -> bool:
    """Whether it is named after another axis of the arm, and not after this one."""
    if not axis or axis.joint.name not in axis.arm.axes:
        return False
    named = [n for n in axis.arm.axes if f" {_words(n)} " in f" {_words(channel.name)} "]
    return bool(named) and axis.joint.name not in named


def _by_name(channels: list[Surveyed], axis: Axis | None) -> Found:
    found = {}
    choice = Choice("", prefix=axis.joint.name if axis and axis.arm.axes else "")
    for signal in (*REQUIRED[1:], *SOLENOIDS, DIRECTION, TEMPERATURE):
        named = [
            (channel, columns[0].unit)
            for channel in channels
            if (columns := candidates(signal, [channel.name, *channel.aliases], choice))
        ]
        if len(named) == 1:
            channel, unit = named[0]
            channel.unit = channel.unit or unit
            found[signal] = channel, "its name"
    return found


def _unused(found: Found, channels: list[Surveyed]) -> list[Surveyed]:
    return [c for c in channels if all(c is not taken for taken, _ in found.values())]


def _has_unit_of(signal: str, channel: Surveyed) -> bool:
    return bool(channel.unit.strip("- ") and conversion(signal, channel.unit))


def _is_pressure(channel: Surveyed) -> bool:
    raw = channel.unit.strip("- ").lower() in ("", "ma", "v")
    named = raw and _PRESSURE_NAME.search(_words(channel.name))
    return _has_unit_of("pressure_a", channel) or bool(named)


def _may_be(signal: str, channel: Surveyed) -> bool:
    """By its name and its unit, which may be a raw one."""
    if _OTHER_NAME.search(_words(channel.name)):
        return False
    raw = conversion("valve_command", channel.unit) or channel.unit.lower() in _COMMAND_UNITS
    return bool(raw or conversion(signal, channel.unit))


def _falls_outward(position: Surveyed, axis: Axis | None, live: bool) -> bool:
    """Whether it is the position of a joint that falls as the cylinder extends."""
    if not axis or Linkage(axis).joint(axis.cylinder.stroke / 2).ratio > 0:
        return False
    return _is_angle(position, axis) if axis.joint.type == "revolute" else live


def _is_angle(position: Surveyed, axis: Axis | None) -> bool:
    if is_stated(position.unit):
        return is_angle_unit(position.unit)
    named = re.search("angle|joint", position.name.lower())
    return bool(axis and axis.joint.type == "revolute" and named)


def _add_motion(found: Found, channels: list[Surveyed], axis: Axis | None, live: bool) -> None:
    """The position is the channel whose speed follows another, which is the command."""
    free = [c for c in _unused(found, channels) if c.high > c.low and not _is_pressure(c)]
    commands, positions = (
        [found[name][0]]
        if name in found
        else [c for c in free if _may_be(name, c)][:_MOST_CHANNELS]
        for name in ("valve_command", "position")
    )
    fitting = answers(commands, positions) if commands and positions else []
    if not (fitting := [each for each in fitting if not _is_crossed(each, channels)]):
        return
    fitting = [
        each._replace(correlation=-each.correlation)
        if _falls_outward(each.position, axis, live)
        else each
        for each in fitting
    ]
    correlation, command, position = fitting[0]
    # Two channels that are never negative, and push opposite ways, are a pair of solenoids.
    halves = [each for each in fitting if each.position is position and each.command.low == 0]
    ways = [[each.command for each in halves if each.correlation * way > 0] for way in (1, -1)]
    if all(ways) and command.low == 0:
        for name, solenoids in zip(SOLENOIDS, ways, strict=True):
            found.setdefault(name, (solenoids[0], f"the speed of {position.name} follows it"))
        correlation = abs(correlation)
    elif not all(name in found for name in SOLENOIDS):
        found.setdefault("valve_command", (command, f"the speed of {position.name} follows it"))
    _, basis = found.get("position", (position, f"its speed follows {command.name}"))
    found["position"] = position, basis + _TURNED * (correlation < 0)


def _is_crossed(answer: Answer, channels: list[Surveyed]) -> bool:
    """Two cylinders may move together. `MainValve` is not for `JibStroke`, given a `MainStroke`."""
    command, position = (set(_words(c.name).split()) for c in (answer.command, answer.position))
    siblings = (
        set(_words(channel.name).split()) for channel in channels if channel is not answer.command
    )
    return any(
        len(other - position) == len(position - other) == 1
        and not all(map(str.isdigit, other & position))
        and other - position <= command
        and not position - other <= command
        for other in siblings
    )


def _add_pressures(found: Found, channels: list[Surveyed], axis: Axis | None) -> None:
    # A pressure is never far below zero, as an acceleration or a flow is.
    free = [
        c for c in _unused(found, channels) if c.low > -0.1 * c.high and _may_be("pressure_a", c)
    ]
    pressures = [channel for channel in free if _is_pressure(channel)] or [
        c for c in free if not c.unit and fitting_units("pressure_a", c.low, c.high, axis)
    ]
    for signal, role in _ROLES.items():
        named = [c for c in _unused(found, pressures) if role.search(_words(c.name))]
        # A copy, such as a filtered one, has more words in its name.
        plain = [c for c in named if all(_is_within(c, other) for other in named)]
        if len(plain) == 1 and _is_pressure(plain[0]):
            found.setdefault(signal, (plain[0], "its name"))
    chambers = [name for name in _PRESSURES[1:] if name not in found]
    if "supply_pressure" not in found and len(left := _unused(found, pressures)) > len(chambers):
        supply = max(left, key=lambda channel: _size(channel) * np.median(channel.values))
        others = [c for c in left if c is not supply]
        others += [found[name][0] for name in _PRESSURES[1:] if name in found]
        if is_supply(supply, others, [_size(channel) for channel in (supply, *others)]):
            found["supply_pressure"] = supply, "it is the highest pressure"
    if len(pressures := _unused(found, pressures)) == len(chambers):
        for signal, channel in zip(chambers, pressures, strict=True):
            found[signal] = channel, "its place in the log; check that A extends the rod"


def _is_within(channel: Surveyed, other: Surveyed) -> bool:
    return set(_words(channel.name).split()) <= set(_words(other.name).split())


def _size(pressure: Surveyed) -> float:
    return (conversion("pressure_a", pressure.unit) or (1.0,))[0]


def _units(signal: str, found: Found, axis: Axis | None) -> list[str]:
    """Those that fit a channel which states none. A logger gives all its pressures in one."""
    channel = found[signal][0]
    if channel.unit:
        return []
    if signal == "position" and _is_angle(channel, axis):
        return ["rad" if max(-channel.low, channel.high) <= math.tau else "deg"]
    if signal not in _PRESSURES:
        return fitting_units(signal, channel.low, channel.high, axis)
    bare = [name for name in _PRESSURES if name in found and not found[name][0].unit]
    highest = max(found[name][0].high for name in bare)
    return fitting_units(
        bare[0], 0.0, found[bare[0]][0].high if bare[0] == _PRESSURES[0] else highest, axis
    )


def _with_unit(
    signal: str, channel: Surveyed, basis: str, units: list[str], loops: bool
) -> Suggestion:
    if signal == DIRECTION:
        return Suggestion(signal, channel.name, basis)
    if _has_unit_of(signal, channel) or (signal == TEMPERATURE and not channel.unit):
        return Suggestion(signal, f"{channel.name}:{channel.unit}".removesuffix(":"), basis)
    loop = may_be_a_loop(channel.low, channel.high) and channel.unit.lower() in ("", "ma")
    if units and not (loop and loops and "pressure" in signal):
        others = f", as would {' or '.join(units[1:])}" if units[1:] else ""
        return Suggestion(signal, f"{channel.name}:{units[0]}", f"{basis}; the unit fits{others}")
    scale = f"{'4..20' if loop else 'RAW0..RAW1'}={_EXAMPLE_SCALES.get(signal, '0..250bar')}"
    return Suggestion(signal, f"{channel.name}:{scale}", f"{basis}; put in the sensor's own scale")

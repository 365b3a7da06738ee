"""Guesses which channel is which signal: by name, then by unit, then by how they move."""

import itertools
import re
from typing import NamedTuple

import numpy as np

from ehss_observer.parameters.axis import Axis
from ehss_observer.recordings.guesses import fitting_units, may_be_a_loop
from ehss_observer.recordings.inspection.survey import Surveyed
from ehss_observer.recordings.signals import REQUIRED, SOLENOIDS, TEMPERATURE, candidates
from ehss_observer.units.signal_units import conversion

_PRESSURES = ("supply_pressure", "pressure_a", "pressure_b")
_PRESSURE_NAME = re.compile(r"press|druck|(?<![a-z])p(t|it)?[\s_-]?(\d|[abs](?![a-z]))", re.I)
# A set point or a speed would go with the motion even better than the real signals do.
_DERIVED_NAME = re.compile(r"ref|soll|set_?point|target|desired|error|flow|vel|speed|/s$", re.I)
_EXAMPLE_SCALES = {"position": "0..500mm", "valve_command": "-100..100%"}
# A command and a speed that go together this closely are taken for a valve and its piston.
_LEAST_CORRELATION = 0.6
_STEP, _MOST_POINTS, _MOST_CHANNELS = 0.05, 4000, 300


class Suggestion(NamedTuple):
    """`column` is what follows `SIGNAL=` in `--column`, and `basis` why."""

    signal: str
    column: str
    basis: str


def suggest(channels: list[Surveyed], axis: Axis | None) -> list[Suggestion]:
    channels = [channel for channel in channels if channel.count]
    found = _by_name(channels)
    _add_motion(found, channels)
    _add_pressures(found, channels, axis)
    thermometers = [c for c in _unused(found, channels) if _has_unit_of(TEMPERATURE, c)]
    if len(thermometers) == 1:
        found.setdefault(TEMPERATURE, (thermometers[0], "its unit; check that it is the oil's"))
    order = (*SOLENOIDS, *REQUIRED[1:], TEMPERATURE)
    # A low chamber pressure in bar looks like mA, but then the supply's does not.
    pressures = [found[name][0] for name in _PRESSURES if name in found]
    loops = all(may_be_a_loop(channel.low, channel.high) for channel in pressures)
    return [_with_unit(name, *found[name], axis, loops) for name in order if name in found]


Found = dict[str, tuple[Surveyed, str]]


def _by_name(channels: list[Surveyed]) -> Found:
    found = {}
    for signal in (*REQUIRED[1:], *SOLENOIDS, TEMPERATURE):
        named = [
            (channel, columns[0].unit)
            for channel in channels
            if (columns := candidates(signal, [channel.name, *channel.aliases], None))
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
    return _has_unit_of("pressure_a", channel) or bool(_PRESSURE_NAME.search(channel.name))


def _add_motion(found: Found, channels: list[Surveyed]) -> None:
    """The position is the channel whose speed follows another, which is the command."""
    free = [c for c in _unused(found, channels) if c.high > c.low and not _is_pressure(c)]
    free = [channel for channel in free if not _DERIVED_NAME.search(channel.name + channel.unit)]
    commands, positions = (
        [found[signal][0]] if signal in found else free[:_MOST_CHANNELS]
        for signal in ("valve_command", "position")
    )
    if not commands or not positions:
        return
    start = min(channel.times[0] for channel in positions)
    span = max(channel.times[-1] for channel in positions) - start
    grid = start + np.linspace(0, span, int(min(_MOST_POINTS, span / _STEP)) + 3)
    pushes = np.array([np.interp(grid[1:-1], c.times, c.values) for c in commands])
    paths = np.array([np.interp(grid, c.times, c.values) for c in positions])
    correlations = _standard(pushes) @ _standard(paths[:, 2:] - paths[:, :-2]).T
    pairs = itertools.product(enumerate(commands), enumerate(positions))
    scored = [(correlations[i, j], u, x) for (i, u), (j, x) in pairs if u is not x]
    if not scored or abs((best := max(scored, key=lambda s: abs(s[0])))[0]) < _LEAST_CORRELATION:
        return
    correlation, command, position = best
    # Two channels that are never negative, and push opposite ways, are a pair of solenoids.
    pushing = sorted((s for s in scored if s[2] is position and s[1].low == 0), key=lambda s: s[0])
    if pushing and min(-pushing[0][0], pushing[-1][0]) > _LEAST_CORRELATION and command.low == 0:
        for name, (_, solenoid, _) in zip(SOLENOIDS, (pushing[-1], pushing[0]), strict=True):
            found.setdefault(name, (solenoid, f"the speed of {position.name} follows it"))
        correlation = abs(correlation)
    elif not all(name in found for name in SOLENOIDS):
        found.setdefault("valve_command", (command, f"the speed of {position.name} follows it"))
    turned = "; one of the two is reversed, so give it a falling scale" if correlation < 0 else ""
    found.setdefault("position", (position, f"its speed follows {command.name}{turned}"))


def _standard(rows: np.ndarray) -> np.ndarray:
    rows = rows - rows.mean(axis=1, keepdims=True)
    return rows / (np.linalg.norm(rows, axis=1, keepdims=True) + 1e-300)


def _add_pressures(found: Found, channels: list[Surveyed], axis: Axis | None) -> None:
    free, wanted = _unused(found, channels), [name for name in _PRESSURES if name not in found]
    pressures = [channel for channel in free if _is_pressure(channel)] or [
        c for c in free if not c.unit and fitting_units("pressure_a", c.low, c.high, axis)
    ]
    if wanted[:1] == ["supply_pressure"] and len(pressures) >= len(wanted):
        supply = max(pressures, key=lambda channel: float(np.median(channel.values)))
        found["supply_pressure"] = supply, "it is the highest pressure"
    chambers = [name for name in wanted if name != "supply_pressure"]
    if len(pressures := _unused(found, pressures)) == len(chambers):
        for signal, channel in zip(chambers, pressures, strict=True):
            found[signal] = channel, "its place in the log; check that A extends the rod"


def _with_unit(
    signal: str, channel: Surveyed, basis: str, axis: Axis | None, loops: bool
) -> Suggestion:
    if _has_unit_of(signal, channel) or (signal == TEMPERATURE and not channel.unit):
        return Suggestion(signal, f"{channel.name}:{channel.unit}".removesuffix(":"), basis)
    units = [] if channel.unit else fitting_units(signal, channel.low, channel.high, axis)
    loop = may_be_a_loop(channel.low, channel.high) and channel.unit.lower() in ("", "ma")
    if units and not (loop and loops and "pressure" in signal):
        others = f", as would {' or '.join(units[1:])}" if units[1:] else ""
        return Suggestion(signal, f"{channel.name}:{units[0]}", f"{basis}; the unit fits{others}")
    scale = f"{'4..20' if loop else 'RAW0..RAW1'}={_EXAMPLE_SCALES.get(signal, '0..250bar')}"
    return Suggestion(signal, f"{channel.name}:{scale}", f"{basis}; put in the sensor's own scale")

"""Which columns of a new machine's logs are which signal, as far as that is safe to guess."""

import copy
import functools
import itertools
import math
from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

import numpy as np

from ehss_observer.calibration.identification.regression import typical
from ehss_observer.calibration.identification.work import WINDOW_STEP
from ehss_observer.config.axis import TABLE, Axis
from ehss_observer.core.errors import RecordingError
from ehss_observer.core.shell import column_flag, quoted
from ehss_observer.core.signal_units import LENGTH_UNITS, PRESSURE_UNITS, conversion
from ehss_observer.core.units import BAR
from ehss_observer.io.formats.registry import format_of
from ehss_observer.io.guesses import may_be_a_loop
from ehss_observer.io.parts.survey import version_of
from ehss_observer.io.signals import REQUIRED, SOLENOIDS, Choice, candidates
from ehss_observer.io.suggestions import suggest
from ehss_observer.io.survey import Surveyed, survey
from ehss_observer.io.table import Source
from ehss_observer.model.sides import order_by_areas

_PRESSURES = "pressure_a", "pressure_b", "supply_pressure"
# The highest pressure of a working machine lies between these, in Pa.
_WORKING_PRESSURES = 20 * BAR, 450 * BAR
# Work takes the piston to between these shares of its stroke.
_REACH = 0.15, 1.05
# A folder's largest files may show a parked machine, so this many are tried.
_MOST_FILES = 5
# A position that changes by less than this share of its size may be that of a parked machine.
_MOVES = 0.05
# The piston moves from this share of its top speed on.
_MOVING = 0.2
# Every three of at most this many channels are tried as the pressures.
_MOST_CHANNELS = 12
# A pump's margin strays by less than this share of itself, and of what the supply does.
_STEADY = 0.25
_BY_PLACE = "its place in the log"
# The most steps of `WINDOW_STEP` over which two pressures are compared.
_MOST_STEPS = 10_000


class ColumnGuess(NamedTuple):
    """`column` is what follows `SIGNAL=` in `--column`, and `basis` says why."""

    signal: str
    column: str
    basis: str


def guess_columns(source: Source) -> list[ColumnGuess]:
    """For the signals that the usual names, the flags and the axis file leave open.

    Raises `RecordingError` where there is a choice, and names it.
    """
    if source.table is not None or not (source.path.is_file() or source.path.is_dir()):
        return []
    assert source.axis
    found, all_names = _channels(source)
    chambers = [found[name] for name in _PRESSURES[:2] if name in found]
    if any(basis.startswith(_BY_PLACE) for _, basis in chambers) and len(chambers) == 2:
        found |= _ordered(chambers[0][0], chambers[1][0], source)
    guesses = []
    for signal, (channel, basis) in found.items():
        choice = source.choices.get(signal, Choice(""))
        if choice.name and not choice.stored:
            continue
        is_named = bool(candidates(signal, all_names, source.choices.get(signal)))
        has_unit = choice.unit or choice.span
        unit = "" if has_unit else _unit(signal, found, source, is_named)
        # A command in % keeps its meaning only while `valve.max_command` does.
        if not (is_named or has_unit) or unit or (channel.unit == "%" and not has_unit):
            why = basis + f"; only {unit} fits its readings" * bool(unit)
            column = f"{channel.name}:{unit or channel.unit}".removesuffix(":")
            guesses.append(ColumnGuess(signal, column, why))
    return guesses


Found = dict[str, tuple[Surveyed, str]]


def _channels(source: Source) -> tuple[Found, list[str]]:
    """Each signal's channel and why, from a file in which the piston moves; and all names."""
    paths = sorted(source.parts or [source.path], key=lambda path: -version_of(path)[0])
    tried = []
    for path in paths[:_MOST_FILES]:
        own = copy.deepcopy(source, {id(source.shared): {}})
        own.path = path
        try:
            channels = survey(format_of(own).channels(own))
        except RecordingError:
            # The reader will say what is wrong with it.
            continue
        names = [name for each in channels for name in (each.name, *each.aliases)]
        tried.append((found := dict(_suggested(channels, source)), names))
        position = found["position"][0] if "position" in found else None
        if position and position.high - position.low > _MOVES * abs(position.high):
            return found | _by_margin(found, channels, position), names
    return tried[0] if tried else ({}, [])


def _suggested(
    channels: list[Surveyed], source: Source
) -> Iterator[tuple[str, tuple[Surveyed, str]]]:
    """A channel that the user has named is that signal, and no other."""
    signals, chosen = (*REQUIRED[1:], *SOLENOIDS), {}
    for signal in signals:
        if (choice := source.choices.get(signal)) and choice.name:
            for each in channels:
                if candidates(signal, [each.name, *each.aliases], Choice(choice.name)):
                    chosen[signal] = each
    renamed = {id(channel): signal for signal, channel in chosen.items()}
    named = [copy.copy(each) for each in channels]
    for own, channel in zip(named, channels, strict=True):
        own.name = renamed.get(id(channel), channel.name)
    has_command = "valve_command" in chosen or chosen.keys() >= set(SOLENOIDS)
    for signal, column, basis in suggest(named, source.axis):
        if signal in chosen:
            yield signal, (chosen[signal], basis)
        elif signal in signals and not (has_command and signal.startswith("valve")):
            fitting = [x for x in channels if f"{column}:".startswith(f"{x.name}:")]
            yield signal, (max(fitting, key=lambda x: len(x.name)), basis.partition(";")[0])


def _grid(channel: Surveyed) -> np.ndarray:
    steps = min(_MOST_STEPS, math.ceil(np.ptp(channel.times) / WINDOW_STEP) + 1)
    return np.asarray(channel.times[0] + WINDOW_STEP * np.arange(steps))


def _by_margin(found: Found, channels: list[Surveyed], position: Surveyed) -> Found:
    """Pressures that nothing else has named: a load-sensing pump keeps above the filling one."""
    taken = [id(channel) for channel, _ in found.values()]
    free = [x for x in channels if x.count and id(x) not in taken and x.low > -0.1 * x.high]
    if found.keys() & set(_PRESSURES) or len(free) > _MOST_CHANNELS:
        return {}
    times = _grid(position)
    speed = np.diff(np.interp(times, position.times, position.values))
    moving = np.abs(speed) > _MOVING * np.abs(speed).max(initial=0.0)
    readings = {id(x): np.interp(times[1:][moving], x.times, x.values) for x in free}
    extends, fitting = speed[moving] > 0, []
    for trio in itertools.permutations(free, 3) if 0 < extends.sum() < len(extends) else ():
        p_a, p_b, p_s = (readings[id(each)] for each in trio)
        margins = p_s - np.where(extends, p_a, p_b)
        margin = np.median(margins)
        strays = max(typical(margins[way] - margin) for way in (extends, ~extends))
        if len({each.unit for each in trio}) == 1 and strays < _STEADY * min(margin, p_s.std()):
            fitting.append(trio)
    if len(fitting) != 1:
        return {}
    basis = "the supply keeps a margin above the chamber that fills"
    return {signal: (each, basis) for signal, each in zip(_PRESSURES, fitting[0], strict=True)}


def _ordered(first: Surveyed, second: Surveyed, source: Source) -> Found:
    """Two chambers whose names do not say which is which."""
    assert source.axis
    times = _grid(first)
    pressures = np.array([np.interp(times, each.times, each.values) for each in (first, second)])
    cylinder, order = source.axis.cylinder, 0
    if first.unit == second.unit and (highest := pressures.max(initial=0.0)) > 0:
        # The unit may not be known yet, and only the threshold for a change depends on it.
        pressures *= np.mean(_WORKING_PRESSURES) / highest
        order = order_by_areas(pressures, cylinder.area_a / cylinder.area_b)
    if not order:
        raise RecordingError(
            f"{source.path}: {first.name!r} and {second.name!r} look like the chambers' pressures,"
            " but the log cannot tell which is side A, the one that extends the rod. Give"
            f" --column {quoted(f'pressure_a={first.name}')}"
            f" --column {quoted(f'pressure_b={second.name}')}, or the other way round."
        )
    basis = "the two pressures change in the ratio of the piston's areas"
    side_a, side_b = (first, second)[::order]
    return {"pressure_a": (side_a, basis), "pressure_b": (side_b, basis)}


def _unit(signal: str, found: Found, source: Source, is_named: bool) -> str:
    """Of a channel that states none. Empty if it does, or if its numbers need none."""
    assert source.axis
    channel = found[signal][0]
    flag = functools.partial(column_flag, signal, channel.name)
    if channel.unit.strip("- "):
        if is_named or conversion(signal, channel.unit):
            return ""
        units = []
    elif signal in _PRESSURES:
        # A logger gives all its pressures in one unit.
        bare = [found[x][0] for x in _PRESSURES if x in found and not found[x][0].unit.strip("- ")]
        low, high = min(x.low for x in bare), max(float(np.quantile(x.values, 0.99)) for x in bare)
        if high * PRESSURE_UNITS["kPa"] > _WORKING_PRESSURES[1]:
            return ""
        units = _fitting(high, PRESSURE_UNITS, *_WORKING_PRESSURES)
        units += ["mA"] * may_be_a_loop(low, high)
    elif signal == "position" and source.axis.joint.type != "revolute":
        high, stroke = float(np.quantile(channel.values, 0.99)), source.axis.cylinder.stroke
        if high <= _REACH[1] * stroke:
            return ""
        units = _fitting(high, LENGTH_UNITS, *np.multiply(_REACH, stroke))
    else:
        return ""
    if len(units) == 1 and units != ["mA"]:
        return units[0]
    scale = f"its sensor's scale as {flag('RAW0..RAW1=VALUE0..VALUE1UNIT')}"
    readings = f"{source.path}: {channel.name!r} looks like {signal}, and reads {channel.low:.4g}"
    readings += f" to {channel.high:.4g} {channel.unit}".rstrip()
    if len(units) > 1:
        raise RecordingError(
            f"{readings}, which may be in {' or '.join(units)}. Give its unit, as in"
            f" {flag(units[0])}, or {scale}."
        )
    raise RecordingError(f"{readings}, which fits this cylinder in no unit. Give {scale}.")


def _fitting(high: float, units: dict[str, float], least: float, most: float) -> list[str]:
    return [unit for unit, factor in units.items() if least <= high * factor <= most]


def remembered(axis: Axis, columns: Mapping[str, str], rate: float) -> dict[str, Any]:
    """The `log` keys for the flags of a first calibration, so that no later command needs them."""
    if not axis.valve.unrated:
        return {}
    flags = {**columns, **({"rate": rate} if rate else {})}
    return {f"log.{name}": value for name, value in flags.items() if f"log.{name}" in TABLE}


def with_columns(axis: Axis, guesses: list[ColumnGuess]) -> Axis:
    return axis.replace({f"log.{each.signal}": each.column for each in guesses})

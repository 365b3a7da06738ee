"""Opens a log of any kind as a stream of checked samples."""

import dataclasses
import math
import os
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path
from typing import Any

import numpy as np

from ehss_observer.config.axis import Axis, build_axis
from ehss_observer.core.errors import EmptyLogError, RecordingError, SignalError, warn
from ehss_observer.io.formats.in_memory import is_table, read_table
from ehss_observer.io.formats.registry import format_of
from ehss_observer.io.formats.signatures import head_of, unpacked
from ehss_observer.io.formats.timing import settle_date
from ehss_observer.io.parts.joining import read_parts
from ehss_observer.io.parts.names import logs_in
from ehss_observer.io.samples.failed_readings import FailedReadings
from ehss_observer.io.samples.machine import as_one_machine
from ehss_observer.io.samples.merge import merge_sparse, read_channels
from ehss_observer.io.samples.ranges import RangeCheck
from ehss_observer.io.samples.repair import Repairer, counted, unwrapped, without_strays
from ehss_observer.io.samples.temperature import TemperatureHold
from ehss_observer.io.signals import ANGLE, COLUMNS, COUNTED, DIRECTION, REQUIRED, SOLENOIDS, Choice
from ehss_observer.io.table import TEMPERATURE_SLOT, Block, Source
from ehss_observer.io.writer import BLACK_BOX_COLUMNS
from ehss_observer.model.sample import VALVE_COMMAND, Sample


def read_recording(
    path: str | Path, axis: Axis | None = None, *, columns: Mapping[str, str] | None = None
) -> Iterator[Sample]:
    """Yield the samples of a log, in SI units.

    With `axis`, units and wiring are checked against it. `columns` names what the log calls
    otherwise: `{"pressure_a": "PT101:bar"}`. An `EhssError` may come at any point of the log.
    """
    for values in read_blocks(open_source(path, axis, columns or {})):
        yield from samples_of(values)


def read_recording_with_temperature(
    path: str | Path, axis: Axis | None = None, *, columns: Mapping[str, str] | None = None
) -> Iterator[tuple[Sample, float | None]]:
    """`read_recording`, with the oil's temperature in °C beside each sample, or `None`.

    A temperature column that cannot be used gives an `EhssWarning` at the end of the log.
    """
    source = open_source(path, axis, columns or {})
    for values in read_blocks(source):
        temperatures = temperatures_of(values) or [math.nan] * len(values)
        for sample, temperature in zip(samples_of(values), temperatures, strict=True):
            yield sample, None if math.isnan(temperature) else temperature
    for hint in source.hints:
        warn(hint)


def open_source(
    path: Any,
    axis: Axis | None,
    columns: Mapping[str, str],
    namespace: str = "",
    rate: float = 0.0,
    dbc: str | Path | None = None,
) -> Source:
    """`path` may be a folder, a pattern or a list of one machine's files; or tables in memory.

    What is not given here comes from `axis.log`.
    """
    tables = [path] if is_table(path) else path if _are_tables(path) else []
    names = ["the table"] if len(tables) == 1 else [f"table {n + 1}" for n in range(len(tables))]
    paths = list(map(Path, names)) or _files(path)
    if axis and not tables and all(map(_is_from_black_box, paths)):
        # `axis.log` describes the machine's own logger, and would give these a wrong unit or rate.
        axis = build_axis({k: v for k, v in axis.given.items() if not k.startswith("log.")})
    source = source_for(axis, columns, namespace, rate, dbc)
    source.path, source.parts = paths[0], tuple(paths) if len(paths) > 1 else ()
    source.table = tables[0] if len(tables) == 1 else tables or None
    return source


def source_for(
    axis: Axis | None,
    columns: Mapping[str, str],
    namespace: str = "",
    rate: float = 0.0,
    dbc: str | Path | None = None,
) -> Source:
    """How to read this axis's logs, with no file yet."""
    choices = _choices(columns, axis)
    if axis:
        if (name := namespace.rpartition("/")[2] or axis.joint.name) in axis.arm.axes:
            for signal in REQUIRED[1:]:
                choice = choices.get(signal, Choice("", stored=True))
                choices[signal] = dataclasses.replace(choice, prefix=name)
        rate, dbc = rate or axis.log.rate, dbc or axis.log.dbc
    if rate:
        choices["time"] = COUNTED
    return Source(Path(), axis, choices, namespace, rate=rate, dbc=Path(dbc) if dbc else None)


def _is_from_black_box(path: Path) -> bool:
    """A pipe is not looked into, as that would use up its start."""
    head = head_of(path) if os.path.isfile(path) else b""
    return (unpacked(head) or head).startswith(",".join(BLACK_BOX_COLUMNS).encode())


def _are_tables(given: Any) -> bool:
    return isinstance(given, list | tuple) and all(map(is_table, given))


def _files(given: Any) -> list[Path]:
    names = [given] if isinstance(given, str | os.PathLike) else given
    if (
        not isinstance(names, Iterable)
        or not (names := list(names))
        or not all(isinstance(name, str | os.PathLike) for name in names)
    ):
        raise RecordingError(
            "A log is a path, a DataFrame, a mapping of arrays or a list of those, and not this"
            f" {type(given).__name__}."
        )
    return logs_in(names)


def _choices(columns: Mapping[str, str], axis: Axis | None) -> dict[str, Choice]:
    names = *COLUMNS, ANGLE
    for signal in columns.keys() - names:
        raise RecordingError(f"{signal!r} is no signal. They are {', '.join(names)}.")
    if columns.keys() >= {"position", ANGLE}:
        raise RecordingError(f"Give position or {ANGLE}, but not both.")
    if "valve_command" in columns and columns.keys() & SOLENOIDS:
        raise RecordingError("Give valve_command, or valve_extend and valve_retract, but not both.")
    if DIRECTION in columns and columns.keys() & SOLENOIDS:
        raise RecordingError(f"{DIRECTION} goes with valve_command, and not with two solenoids.")
    overridden = *SOLENOIDS * ("valve_command" in columns), *(ANGLE,) * ("position" in columns)
    stored = {name: getattr(axis.log, name) for name in names} if axis else {}
    choices = {
        **{
            k: Choice.parse(k, text, True)
            for k, text in stored.items()
            if text and k not in overridden
        },
        **{signal: Choice.parse(signal, text) for signal, text in columns.items()},
    }
    if ANGLE in choices:
        choices["position"] = dataclasses.replace(choices.pop(ANGLE), angular=True)
    return choices


def samples_of(values: np.ndarray) -> Iterator[Sample]:
    return map(Sample._make, zip(*values.T[: len(Sample._fields)].tolist(), strict=True))


def temperatures_of(values: np.ndarray) -> list[float] | None:
    """In °C, with NaN where it is not known; `None` for a log without a thermometer."""
    return values[:, TEMPERATURE_SLOT].tolist() if values.shape[1] > TEMPERATURE_SLOT else None


def read_blocks(source: Source) -> Iterator[np.ndarray]:
    """Arrays with a row for each sample. A row may hold NaN, but its time is new.

    The columns are the fields of `Sample`, and then the oil's temperature if the log has it.
    """
    blocks = read_parts(source, checked_blocks) if source.parts else checked_blocks(source)
    return (block.values for block in as_one_machine(blocks, source))


def checked_blocks(source: Source) -> Iterator[Block]:
    """One file's rows in order, each with its place."""
    repair, hold, failed = Repairer(source), TemperatureHold(source), FailedReadings(source)
    checks = [RangeCheck(source)] if source.among_others else []
    seen, rows = np.zeros(len(REQUIRED), bool), 0
    for block in map(repair, map(failed, map(hold, _blocks_of(source)))):
        if len(block.values):
            for check in checks:
                check(block)
            seen |= ~np.isnan(block.values[:, : len(REQUIRED)]).all(axis=0)
            rows += len(block.values)
            yield block
    if not rows:
        raise EmptyLogError(f"{source.path} has no samples.")
    failed.finish()
    settle_date(source)
    absent = [name for name, found in zip(REQUIRED, seen, strict=True) if not found]
    if rows == source.tally.incomplete_rows:
        empty = ", ".join(name for name in absent if name not in source.optional)
        cause = f"{empty} is always empty" if empty else "the signals are never on the same row"
        raise SignalError(f"{source.path} has no complete sample: {cause}.")
    for check in checks:
        check.finish()
    hold.finish()
    axis = source.axis
    if "supply_pressure" in absent and (not axis or (axis.supply.measured and axis.valve.known)):
        source.hints.append(
            f"{source.path} has no supply_pressure. If it has under another name, give"
            " --column supply_pressure=NAME:UNIT. If the machine has no such sensor, write"
            " `supply.measured: false`."
        )


def _blocks_of(source: Source) -> Iterator[Block]:
    """One file's, with a time and one command in each row."""
    if source.table is not None:
        blocks = read_table(source)
    elif shared := source.shared.get(source.path):
        blocks = read_channels(shared.opened_for(source), source)
    elif (form := format_of(source)).blocks:
        blocks = form.blocks(source)
    else:
        blocks = read_channels(form.channels(source), source)
    blocks = counted(blocks, source.rate) if source.rate else without_strays(blocks)
    for values, places in merge_sparse(unwrapped(blocks, source), source):
        values, parts = np.split(values, [TEMPERATURE_SLOT + 1], axis=1)
        if parts.shape[1] > len(SOLENOIDS):
            values[:, VALVE_COMMAND] = _directed(values[:, VALVE_COMMAND], parts[:, -1])
        elif parts.size:
            values[:, VALVE_COMMAND] = parts[:, 0] - parts[:, 1]
        yield Block(values, places)


def _directed(command: np.ndarray, direction: np.ndarray) -> np.ndarray:
    """ISO 11783's 0 blocked, 1 extend and 2 retract, or a sign. Float and the rest are unknown."""
    ways = [direction == 0, direction == 1, (direction == 2) | (direction == -1)]
    return np.select(ways, [0.0, np.abs(command), -np.abs(command)], math.nan)

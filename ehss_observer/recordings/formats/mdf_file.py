"""Reads ASAM MDF files, versions 3 and 4: measured channels, or CAN frames with a DBC file."""

import functools
import gc
import heapq
import sys
import weakref
from collections.abc import Iterator
from typing import Any

import numpy as np

from ehss_observer.recordings.channels import Channel, ChannelLog
from ehss_observer.recordings.formats.can.can_signals import Frame, decoded_log, needs_database
from ehss_observer.recordings.formats.library import guarded, hold_open, require
from ehss_observer.recordings.formats.series import Series, series_log
from ehss_observer.recordings.formats.signatures import head_of
from ehss_observer.recordings.formats.timing import set_date
from ehss_observer.recordings.table import Source
from ehss_observer.support.errors import RecordingError

# The standard's codes for integers and floats, by major version.
_NUMBERS = {"4": range(6), "3": (0, 1, 2, 3, *range(9, 17))}
_SYNC_TIME = 1
_FRAME = "CAN_DataFrame"
_FRAMES_AT_ONCE = 1 << 15


def mdf_channels(source: Source) -> ChannelLog:
    mdf = _open(source)
    with guarded(source, "MDF"):
        set_date(source, mdf.header.start_time)
        buses = sorted({group for group, _ in mdf.channels_db.get(f"{_FRAME}.ID", ())})
        if buses and source.dbc:
            return decoded_log(heapq.merge(*(_frames(mdf, group) for group in buses)), source)
        series = [
            each
            for group in range(len(mdf.groups))
            for each in _series(mdf, group)
            if not each.channel.name.startswith(("CAN_", "LIN_")) or not buses
        ]
    if buses and not series:
        raise needs_database(source)
    return series_log(series, source, "MDF")


def _open(source: Source) -> Any:
    asammdf = require("asammdf", source, "an MDF file")
    # What the library has half built from a damaged file fails again when it is collected.
    hook, sys.unraisablehook = sys.unraisablehook, lambda _: None
    try:
        try:
            with guarded(source, "MDF"):
                # By name, the library maps all of a file, but finishes an unfinished one in a copy.
                head = head_of(source.path)
                finished = head.startswith(b"MDF") and not any(head[60:64])
                file = hold_open(source) if finished else source.path
                mdf = asammdf.MDF(file, process_bus_logging=False)
            weakref.finalize(source, mdf.close)
            return mdf
        except RecordingError as error:
            message = str(error)
        gc.collect()
    finally:
        sys.unraisablehook = hook
    raise RecordingError(message)


def _series(mdf: Any, group: int) -> Iterator[Series]:
    content, master = mdf.groups[group], mdf.masters_db.get(group)
    length = content.channel_group.cycles_nr
    # A master may also be an angle or a distance.
    timed = master is not None and (
        getattr(content.channels[master], "sync_type", _SYNC_TIME) == _SYNC_TIME
    )
    numbers = _NUMBERS.get(mdf.version[0], _NUMBERS["3"])
    for index, channel in enumerate(content.channels):
        plain = channel.data_type in numbers and not content.channel_dependencies[index]
        if length and plain and index != master:
            unit = channel.unit if mdf.version >= "4" else ""
            unit = unit or getattr(channel.conversion, "unit", "")
            # INCA appends the device after a backslash; others put the message before a dot.
            own = channel.name.partition("\\")[0]
            names = {own, own.rpartition(".")[2], *getattr(channel, "display_names", ())}
            name = channel.name
            if len(mdf.channels_db.get(name, ())) > 1:
                name = f"{name}@{group}"
            named = Channel(name, unit.strip(), tuple(sorted(names - {name, ""})))
            yield Series(named, length, functools.partial(_read, mdf, group, index, timed))


def _get(mdf: Any, group: int, index: int, start: int, count: int) -> Any:
    return mdf.get(
        group=group,
        index=index,
        record_offset=start,
        record_count=count,
        raw=True,
        ignore_invalidation_bits=True,
    )


def _read(
    mdf: Any, group: int, index: int, timed: bool, start: int, stop: int
) -> tuple[np.ndarray | None, np.ndarray]:
    signal = _get(mdf, group, index, start, stop - start)
    values = _physical(signal) if len(signal.samples) else np.empty(0)
    if signal.invalidation_bits is not None:
        values[np.asarray(signal.invalidation_bits, bool)] = np.nan
    return signal.timestamps if timed else None, values


def _physical(signal: Any) -> np.ndarray:
    """A conversion may give words for some values, such as "sensor fault", or for all."""
    if signal.conversion is None:
        return np.array(signal.samples, float)
    values = np.asarray(signal.conversion.convert(signal.samples))
    if values.dtype.kind in "biuf":
        return np.array(values, float)
    if values.dtype.kind == "O":
        return np.array([np.nan if isinstance(v, bytes | str) else v for v in values], float)
    return np.full(len(values), np.nan)


def _frames(mdf: Any, group: int) -> Iterator[Frame]:
    content = mdf.groups[group]
    fields = {
        channel.name.removeprefix(f"{_FRAME}."): index
        for index, channel in enumerate(content.channels)
    }
    for start in range(0, content.channel_group.cycles_nr, _FRAMES_AT_ONCE):
        got = {
            name: _get(mdf, group, fields[name], start, _FRAMES_AT_ONCE)
            for name in ("ID", "IDE", "BusChannel", "DataLength", "DataBytes")
            if name in fields
        }
        if not len(got["ID"].samples):
            return
        for row, time in enumerate(got["ID"].timestamps.tolist()):
            frame = {name: signal.samples[row] for name, signal in got.items()}
            identifier, data = int(frame["ID"]), bytes(frame["DataBytes"])
            extended = bool(frame.get("IDE", 0)) or identifier > 0x7FF
            bus, length = str(frame.get("BusChannel", "")), int(frame.get("DataLength", 64))
            yield Frame(time, bus, identifier & 0x1FFFFFFF, extended, data[:length])

"""Reads ASAM MDF files, versions 3 and 4: measured channels, and CAN frames with a DBC file."""

import functools
import gc
import heapq
import re
import sys
import weakref
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from ehss_observer.core.errors import RecordingError
from ehss_observer.io.channels import FAILED, Channel, ChannelLog, Piece
from ehss_observer.io.formats.can_signals import Frame, decoded_log, needs_database
from ehss_observer.io.formats.library import guarded, hold_open, require
from ehss_observer.io.formats.series import Series, series_log
from ehss_observer.io.formats.signatures import head_of
from ehss_observer.io.formats.timing import set_date
from ehss_observer.io.table import Source

# The standard's codes for integers and floats, by major version.
_NUMBERS = {"4": range(6), "3": (0, 1, 2, 3, *range(9, 17))}
_SYNC_TIME = 1
_NO_READING = re.compile(
    r"fault|fail|err|invalid|not.?(avail|valid|used|connect)|unavail|unknown|undef|reserved|init"
    r"|time.?out|no.?(sig|data|val)|short|open.?(circ|load|wire)|broken|out.?of|\b(s?na|n/a|nan)\b"
    r"|fehler|ung.{1,8}ltig|nicht",
    re.IGNORECASE,
)
_FRAME = "CAN_DataFrame"
_FRAMES_AT_ONCE = 1 << 15


def mdf_channels(source: Source) -> ChannelLog:
    mdf = _open(source)
    with guarded(source, "MDF"):
        set_date(source, mdf.header.start_time)
        buses = sorted({group for group, _ in mdf.channels_db.get(f"{_FRAME}.ID", ())})
        series = [
            each
            for group in range(len(mdf.groups))
            for each in _series(mdf, group)
            if not each.channel.name.startswith(("CAN_", "LIN_")) or not buses
        ]
        if buses and source.dbc:
            frames = heapq.merge(*(_frames(mdf, group) for group in buses))
            decoded = decoded_log(frames, source)
            return _joined(series_log(series, source, "MDF"), decoded) if series else decoded
    if buses and not series:
        raise needs_database(source)
    return series_log(series, source, "MDF")


def _joined(measured: ChannelLog, decoded: ChannelLog) -> ChannelLog:
    """A tool may have stored a decoded signal as a channel too. Its name then finds the frames'."""
    taken = {name for each in decoded.channels for name in (each.name, *each.aliases)}
    own = [index for index, each in enumerate(measured.channels) if each.name not in taken]
    count = len(decoded.channels)

    def pieces(indexes: Sequence[int]) -> Iterator[Piece]:
        yield from decoded.pieces([index for index in indexes if index < count])
        places = {own[index - count]: index for index in indexes if index >= count}
        for piece in measured.pieces(list(places)):
            yield piece._replace(channel=places[piece.channel])

    return ChannelLog([*decoded.channels, *(measured.channels[index] for index in own)], pieces)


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
        values[np.asarray(signal.invalidation_bits, bool)] = FAILED
    return signal.timestamps if timed else None, values


def _physical(signal: Any) -> np.ndarray:
    """A conversion may give words for some values. "Neutral" is its number; "fault" is none."""
    raw, conversion = signal.samples, signal.conversion
    values = raw if conversion is None else np.asarray(conversion.convert(raw, as_object=True))
    if values.dtype.kind in "biuf":
        return np.where(np.isnan(values), FAILED, values.astype(float))
    words = np.array([isinstance(each, bytes | str) for each in values], bool)
    # The conversion for the values that have no words, if there is one.
    scale = conversion.referenced_blocks.get("default_addr")
    numbers = np.array(scale.convert(raw) if hasattr(scale, "convert") else raw, float)
    numbers[~words] = values[~words].astype(float) if values.dtype.kind == "O" else 0.0
    faults = {word: bool(_NO_READING.search(str(word))) for word in set(values[words])}
    numbers[words] = np.where([faults[word] for word in values[words]], FAILED, numbers[words])
    return numbers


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
        # A logger may store these as codes, or as no bits at all with the value as an offset.
        columns = {
            n: s.samples if n in ("ID", "DataBytes") else _physical(s) for n, s in got.items()
        }
        for row, time in enumerate(got["ID"].timestamps.tolist()):
            frame = {name: column[row] for name, column in columns.items()}
            identifier, data = int(frame["ID"]), bytes(frame["DataBytes"])
            extended = bool(frame.get("IDE", 0)) or identifier > 0x7FF
            bus, length = f"{frame.get('BusChannel', 1):g}", int(frame.get("DataLength", 64))
            yield Frame(time, bus, identifier & 0x1FFFFFFF, extended, data[:length])

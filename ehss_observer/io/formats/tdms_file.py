"""Reads National Instruments' TDMS files: waveforms, or groups with a channel of times."""

import functools
from collections.abc import Callable
from typing import Any

import numpy as np

from ehss_observer.io.channels import Channel, ChannelLog
from ehss_observer.io.formats.library import guarded, hold_open, require
from ehss_observer.io.formats.series import Series, series_log
from ehss_observer.io.formats.timing import seconds_per, set_origin, time_column
from ehss_observer.io.table import Source

Clock = Callable[[int, int], np.ndarray | None]
_SECOND = np.timedelta64(1, "s")
_EPOCH = np.datetime64(0, "us")


def tdms_channels(source: Source) -> ChannelLog:
    nptdms = require("nptdms", source, "a TDMS file")
    with guarded(source, "TDMS"):
        # Given an open file, the library ignores a stale .tdms_index beside it.
        file = nptdms.TdmsFile.open(hold_open(source))
        source.tally.cut_off |= bool(file.file_status.incomplete_final_segment)
        groups = [[each for each in group.channels() if len(each)] for group in file.groups()]
        stamps = [_time_channel(group, source) for group in groups]
        dates = [
            _first_date(channel, stamp)
            for group, (stamp, _) in zip(groups, stamps, strict=True)
            for channel in group
        ]
        origin = min((date for date in dates if date is not None), default=_EPOCH)
        set_origin(source, (origin - _EPOCH) / _SECOND)
        series = [
            _series(channel, _clock(channel, stamp, unit, origin, source))
            for group, (stamp, unit) in zip(groups, stamps, strict=True)
            for channel in group
            if channel is not stamp and channel.dtype.kind in "biuf"
        ]
    return series_log(series, source, "TDMS")


def _unit(channel: Any) -> str:
    properties = channel.properties
    return str(properties.get("unit_string") or properties.get("NI_UnitDescription") or "")


def _time_channel(group: list[Any], source: Source) -> tuple[Any, str]:
    """The one so named, or else the only one of dates; and its unit."""
    usable = [channel for channel in group if channel.dtype.kind in "iufM"]
    if column := time_column([channel.name for channel in usable], source):
        channel = usable[column.place or 0]
        return channel, column.unit or _unit(channel)
    dated = [channel for channel in usable if channel.dtype.kind == "M"]
    return dated[0] if len(dated) == 1 else None, ""


def _timed_by(channel: Any, stamp: Any) -> bool:
    """A file that was cut off may lack the last values of some channels."""
    waveform = "wf_increment" in channel.properties
    return stamp is not None and (len(stamp) == len(channel) or not waveform)


def _first_date(channel: Any, stamp: Any) -> Any:
    if _timed_by(channel, stamp):
        return stamp[0] if stamp.dtype.kind == "M" else None
    date = channel.properties.get("wf_start_time")
    # LabVIEW's zero, in 1904, stands for none.
    return date if isinstance(date, np.datetime64) and date > _EPOCH else None


def _clock(channel: Any, stamp: Any, unit: str, origin: Any, source: Source) -> Clock:
    if _timed_by(channel, stamp):
        if len(channel) < 0.9 * len(stamp) and not source.tally.cut_off:
            return lambda start, stop: None
        if stamp.dtype.kind == "M":
            return lambda start, stop: (stamp[start:stop] - origin) / _SECOND
        return lambda start, stop: stamp[start:stop] * seconds_per(unit, source)
    if "wf_increment" not in channel.properties:
        return lambda start, stop: None
    date = _first_date(channel, None)
    first = float(channel.properties.get("wf_start_offset", 0.0))
    first += 0.0 if date is None else (date - origin) / _SECOND
    step = float(channel.properties["wf_increment"])
    return lambda start, stop: first + step * np.arange(start, stop)


def _series(channel: Any, clock: Clock) -> Series:
    named = Channel(f"{channel.group_name}/{channel.name}", _unit(channel), (channel.name,))
    return Series(named, len(channel), functools.partial(_read, channel, clock))


def _read(channel: Any, clock: Clock, start: int, stop: int) -> tuple[np.ndarray | None, Any]:
    times, values = clock(start, stop), channel[start:stop]
    if times is None:
        return None, values
    return times[: len(values)], values[: len(times)]

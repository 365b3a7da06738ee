"""Reads the frames of a CAN log: Vector's ASC and BLF, PEAK's TRC, or candump's."""

import contextlib
import datetime
import io
import itertools
import re
import struct
from collections.abc import Iterable, Iterator
from typing import Any

from ehss_observer.recordings.channels import ChannelLog
from ehss_observer.recordings.formats.can.can_signals import Frame, decoded_log, needs_database
from ehss_observer.recordings.formats.library import guarded, reason, require
from ehss_observer.recordings.formats.signatures import can_dialect
from ehss_observer.recordings.formats.text.text_lines import TextLines
from ehss_observer.recordings.formats.timing import set_date, set_origin
from ehss_observer.recordings.table import Source
from ehss_observer.support.errors import RecordingError

_ASC_EVENT = re.compile(r"\s*(\d+\.\d+)(\s.*)")
# What candump shows on a terminal, unlike what it writes with -l.
_SHOWN = re.compile(r"\s*(\([\d.]+\))\s+(\S+)\s+([0-9A-Fa-f]+)\s+\[\d+\]((?:\s+[0-9A-Fa-f]{2}\b)*)")
_MOST_STALLS = 1000


def can_text_channels(source: Source) -> ChannelLog:
    return _channels(source, _text_messages)


def blf_channels(source: Source) -> ChannelLog:
    return _channels(source, _blf_messages)


def _channels(source: Source, messages: Any) -> ChannelLog:
    if source.dbc is None:
        raise needs_database(source)
    can = require("can", source, "a CAN log")
    with guarded(source, "CAN"):
        return decoded_log(_frames(messages(can, source), source), source)


def _frames(messages: Iterable[Any], source: Source) -> Iterator[Frame]:
    first = True
    for m in messages:
        if m.is_error_frame or m.is_remote_frame:
            continue
        if first:
            set_origin(source, m.timestamp)
            first, zero = False, source.origin if source.origin == m.timestamp else 0.0
        bus = f"can{m.channel + 1}" if isinstance(m.channel, int) else str(m.channel)
        # Seconds since 1970 are only exact to a quarter of a µs.
        time = round(m.timestamp - zero, 6)
        yield Frame(time, bus, m.arbitration_id, m.is_extended_id, bytes(m.data))


class _Lines(io.TextIOBase):
    """Lines as the file object that the library wants."""

    def __init__(self, lines: Iterator[str]) -> None:
        self._lines, self.count = lines, 0

    def __next__(self) -> str:  # type: ignore[override]
        line = next(self._lines)
        self.count += 1
        return line


def _text_messages(can: Any, source: Source) -> Iterator[Any]:
    text = TextLines(source)
    rest = itertools.chain.from_iterable(text)
    head = list(itertools.islice(rest, 50))
    lines, dialect = itertools.chain(head, rest), can_dialect("\n".join(head))
    if dialect == "asc":
        file = _Lines(_absolute(lines))
        reader = can.ASCReader(file)
        _date_asc(head, reader, source)
    elif dialect == "trc":
        file = _Lines(lines)
        reader = can.TRCReader(file)
    elif dialect == "candump":
        file = _Lines(map(_as_logged, lines))
        reader = can.CanutilsLogReader(file)
    else:
        raise RecordingError(f"{source.path} is no ASC, TRC or candump log, so leave out --dbc.")
    try:
        yield from reader
    except (ValueError, IndexError) as error:
        raise RecordingError(
            f"{source.path}, line {file.count}: not a CAN frame: {reason(error)}."
        ) from None
    # Half a frame would decode to a wrong number.
    source.tally.cut_off |= any(map(str.isdigit, text.tail))


def _absolute(lines: Iterator[str]) -> Iterator[str]:
    """With "timestamps relative" each counts from the event before, which the library ignores."""
    relative, time = False, 0.0
    for line in lines:
        if line.startswith("base"):
            relative = "relative" in line
        elif relative and (event := _ASC_EVENT.match(line)):
            time += float(event[1])
            line = f"{time:.6f}{event[2]}"
        yield line


def _date_asc(head: list[str], reader: Any, source: Source) -> None:
    """The date is in the language of the PC. The log is of use without it."""
    for line in head[:5]:
        if date := re.match(r"date\s+\w+\s+(.+)", line.strip()):
            with contextlib.suppress(ValueError, AttributeError, OSError, OverflowError):
                seconds = reader._datetime_to_timestamp(date[1])
                set_date(source, datetime.datetime.fromtimestamp(seconds))


def _as_logged(line: str) -> str:
    if shown := _SHOWN.match(line):
        return f"{shown[1]} {shown[2]} {shown[3]}#{''.join(shown[4].split())}"
    return "" if line.startswith(("#", "DROPCOUNT")) else line


def _blf_messages(can: Any, source: Source) -> Iterator[Any]:
    class Reader(can.BLFReader):
        """The library would read an object of size zero for ever."""

        _place = _stalls = 0

        @property
        def _pos(self) -> int:
            return self._place

        @_pos.setter
        def _pos(self, place: int) -> None:
            self._place, self._stalls = place, (self._stalls + 1) * (place == self._place)
            if self._stalls > _MOST_STALLS:
                raise ValueError("an object has no size")

    size = source.path.stat().st_size
    with open(source.path, "rb") as file:
        reader = Reader(file)
        source.tally.cut_off |= size < reader.file_size
        try:
            for message in reader:
                source.done = file.tell() / size
                yield message
        except struct.error:
            source.tally.cut_off = True

"""Reads the frames of a CAN log: Vector's ASC and BLF, PEAK's TRC, or candump's."""

import contextlib
import datetime
import io
import itertools
import re
import struct
from collections.abc import Iterable, Iterator
from typing import Any

from ehss_observer.core.errors import RecordingError
from ehss_observer.io.channels import ChannelLog
from ehss_observer.io.formats.can_signals import Frame, decoded_log, needs_database
from ehss_observer.io.formats.library import guarded, reason, require
from ehss_observer.io.formats.signatures import can_dialect
from ehss_observer.io.formats.timing import set_date, set_origin
from ehss_observer.io.table import Source
from ehss_observer.io.text.text_lines import TextLines

_ASC_EVENT = re.compile(r"\s*(-?\d+\.\d+)(\s.*)")
_ASC_NAMED = re.compile(r"(\s+\d+\s+)(?![0-9A-Fa-f]{1,9}x?\s)([A-Za-z_]\w*)(\s+[RT]x\s.*)")
# What candump shows on a terminal, unlike what it writes with -l.
_SHOWN = re.compile(r"\s*(\([\d.]+\))\s+(\S+)\s+([0-9A-Fa-f]+)\s+\[\d+\]((?:\s+[0-9A-Fa-f]{2}\b)*)")
_MOST_STALLS = 1000
# The library's message, and the name that the log gives in place of its identifier.
Named = tuple[Any, str]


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


def _frames(messages: Iterable[Named], source: Source) -> Iterator[Frame]:
    first = True
    for m, name in messages:
        if m.is_error_frame or m.is_remote_frame:
            continue
        if first:
            set_origin(source, m.timestamp)
            first, zero = False, source.origin if source.origin == m.timestamp else 0.0
        bus = f"can{m.channel + 1}" if isinstance(m.channel, int) else str(m.channel)
        # Seconds since 1970 are only exact to a quarter of a µs.
        time = round(m.timestamp - zero, 6)
        yield Frame(time, bus, m.arbitration_id, m.is_extended_id, bytes(m.data), name)


class _Lines(io.TextIOBase):
    """Lines as the file object that the library wants."""

    def __init__(self, lines: Iterator[str]) -> None:
        self._lines, self.count = lines, 0

    def __next__(self) -> str:  # type: ignore[override]
        line = next(self._lines)
        self.count += 1
        return line


class _AscLines(_Lines):
    """The library takes no time that is relative or negative, and no message's name.

    So it gets each event at time zero, and `time` and `name` are those of the last.
    """

    def __init__(self, lines: Iterator[str], head: list[str]) -> None:
        base = next((line for line in head if line.startswith("base")), "base hex")
        # Its search for the header ends at the first line that is none, which it drops.
        super().__init__(itertools.chain([base, "internal events logged"], lines))
        self._relative, self.count = "relative" in base, -2
        self.time, self.name = 0.0, ""

    def __next__(self) -> str:  # type: ignore[override]
        if not (event := _ASC_EVENT.match(line := super().__next__())):
            return line
        self.time = self.time * self._relative + float(event[1])
        named = _ASC_NAMED.match(event[2])
        self.name = named[2] if named else ""
        return f"0.0{named[1]}0{named[3]}" if named else f"0.0{event[2]}"


def _text_messages(can: Any, source: Source) -> Iterator[Named]:
    text = TextLines(source)
    rest = itertools.chain.from_iterable(text)
    head = list(itertools.islice(rest, 50))
    lines, dialect = itertools.chain(head, rest), can_dialect("\n".join(head))
    file: _Lines
    if dialect == "asc":
        file = _AscLines(lines, head)
        reader = can.ASCReader(file)
        _date_asc(head, reader, source)
    elif dialect == "trc":
        # Version 3.0 only adds columns and frames for CAN XL, which are passed over.
        file = _Lines(line.replace("FILEVERSION=3.0", "FILEVERSION=2.1") for line in lines)
        reader = can.TRCReader(file)
    elif dialect == "candump":
        file = _Lines(map(_as_logged, lines))
        reader = can.CanutilsLogReader(file)
    else:
        raise RecordingError(f"{source.path} is no ASC, TRC or candump log, so leave out --dbc.")
    try:
        for message in reader:
            name = ""
            if isinstance(file, _AscLines):
                message.timestamp, name = file.time, file.name
            elif dialect == "trc":
                # The library counts buses from 0, but for this format.
                message.channel -= 1
            yield message, name
    except (ValueError, IndexError) as error:
        raise RecordingError(
            f"{source.path}, line {file.count}: not a CAN frame: {reason(error)}."
        ) from None
    # Half a frame would decode to a wrong number.
    source.tally.cut_off |= any(map(str.isdigit, text.tail))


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


def _blf_messages(can: Any, source: Source) -> Iterator[Named]:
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
                yield message, ""
        except struct.error:
            source.tally.cut_off = True

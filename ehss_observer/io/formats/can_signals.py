"""Turns CAN frames into channels, by the user's DBC file."""

import contextlib
import math
import re
import struct
import tempfile
import weakref
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from typing import IO, Any, NamedTuple

import numpy as np

from ehss_observer.core.encoding import decode
from ehss_observer.core.errors import RecordingError
from ehss_observer.io.channels import FAILED, Channel, ChannelLog, Piece
from ehss_observer.io.formats.library import guarded_items, quiet, reason, require
from ehss_observer.io.formats.series import readings, rising
from ehss_observer.io.table import Source

# Time, sender and the length of the data that follow.
_RECORD = struct.Struct("<dIB")
_BATCH_FRAMES = 1 << 13
_NULL_ADDRESS = 0xFE
_WITHOUT_PRIORITY = 0x3FFFFFF
# How a DBC file's table of values names a code that is no reading.
_NO_READING = re.compile(
    r"(?i)err|fault|fail|avail|invalid|not valid|reserved|care|no action|unknown|undefined|unused"
    r"|not used|\b(s?na|n/a)\b"
)


class Frame(NamedTuple):
    time: float
    bus: str
    identifier: int
    extended: bool
    data: bytes
    # The message's, where the log gives that in place of its identifier.
    name: str = ""


class _Sender(NamedTuple):
    """A message from one device on one bus. `address` is the identifier less J1939's priority."""

    message: Any
    bus: str
    address: int
    j1939: bool


def needs_database(source: Source) -> RecordingError:
    return RecordingError(
        f"{source.path} is a log of CAN frames. Give the file that describes them with --dbc FILE."
    )


def decoded_log(frames: Iterable[Frame], source: Source) -> ChannelLog:
    """Only a whole pass tells who is on the bus, so the known frames are kept on disk."""
    database, spool = _Database(source), tempfile.TemporaryFile()  # noqa: SIM115
    weakref.finalize(source, spool.close)
    source.place_word = "sample"
    senders = _keep(frames, database, spool, source)
    places = [(n, signal) for n, sender in enumerate(senders) for signal in sender.message.signals]
    channels = [channel for sender in senders for channel in _channels(sender, senders)]

    def pieces(indexes: Sequence[int]) -> Iterator[Piece]:
        wanted = {index: places[index] for index in indexes}
        return guarded_items(rising(_decode(spool, senders, wanted, source), source), source, "CAN")

    return ChannelLog(channels, pieces, in_time_order=True)


def _group_number(identifier: int) -> int:
    """J1939's PGN. Below format 240, the next byte is a destination and no part of it."""
    number = identifier >> 8 & 0x3FFFF
    return number if number >> 8 & 0xFF >= 240 else number & 0x3FF00


class _Database:
    def __init__(self, source: Source) -> None:
        if source.dbc is None:
            raise needs_database(source)
        cantools = require("cantools", source, "a CAN log")
        suffix = source.dbc.suffix.lower()[1:]
        kind = suffix if suffix in ("arxml", "kcd", "sym") else "dbc"
        try:
            with quiet():
                text = decode(source.dbc.read_bytes()).replace("\r\n", "\n")
                loaded = cantools.database.load_string(text, kind, strict=False)
        except Exception as error:  # the parser raises many kinds
            raise RecordingError(
                f"{source.dbc}: not a readable DBC file: {reason(error)}."
            ) from None
        self._exact = {(m.frame_id, m.is_extended_frame): m for m in loaded.messages}
        self._by_name = {message.name: message for message in loaded.messages}
        self._by_group = defaultdict(list)
        for message in filter(self._is_j1939, loaded.messages):
            self._by_group[_group_number(message.frame_id)].append(message)

    @staticmethod
    def _is_j1939(message: Any) -> bool:
        marked = message.protocol == "j1939" or message.frame_id & 0xFF == _NULL_ADDRESS
        return bool(message.is_extended_frame and marked)

    def sender(self, frame: Frame) -> _Sender | None:
        if frame.name:
            if (named := self._by_name.get(frame.name)) is None:
                return None
            frame = frame._replace(identifier=named.frame_id, extended=named.is_extended_frame)
        message = self._exact.get((frame.identifier, frame.extended))
        address = frame.identifier & _WITHOUT_PRIORITY
        if message is None and frame.extended:
            group = self._by_group.get(_group_number(address), [])
            # Devices may use one proprietary group for different things.
            fitting = (
                [each for each in group if each.frame_id & _WITHOUT_PRIORITY == address]
                or [each for each in group if each.frame_id & 0xFF == address & 0xFF]
                or [each for each in group if each.frame_id & 0xFF == _NULL_ADDRESS]
                or group
            )
            message = fitting[0] if len(fitting) == 1 else None
        if message is None or not message.signals:
            return None
        j1939 = self._is_j1939(message)
        return _Sender(message, frame.bus, address if j1939 else frame.identifier, j1939)


def _keep(
    frames: Iterable[Frame], database: _Database, spool: IO[bytes], source: Source
) -> list[_Sender]:
    numbers: dict[_Sender, int] = {}
    known: dict[tuple[str, int, bool, str], int | None] = {}
    for frame in frames:
        key = frame.bus, frame.identifier, frame.extended, frame.name
        if key not in known:
            sender = database.sender(frame)
            known[key] = numbers.setdefault(sender, len(numbers)) if sender else None
        if (number := known[key]) is not None:
            data = frame.data[:64]
            spool.write(_RECORD.pack(frame.time, number, len(data)) + data)
    if not known:
        raise RecordingError(f"{source.path} has no CAN frames with data.")
    if not numbers:
        seen = ", ".join(name or f"0x{identifier:X}" for _, identifier, _, name in list(known)[:8])
        raise RecordingError(
            f"{source.path}: {source.dbc} describes none of its frames, such as {seen}."
        )
    return list(numbers)


def _channels(sender: _Sender, senders: list[_Sender]) -> Iterator[Channel]:
    """`Message.Signal`, with the bus and the addresses only where they tell two apart."""
    alike = [other for other in senders if other.message is sender.message]
    bus = f"{sender.bus}/" if len({other.bus for other in alike}) > 1 else ""
    addresses = {other.address for other in alike}
    origin = f"@0x{sender.address & 0xFF:02X}" if sender.j1939 else ""
    if Counter(address & 0xFF for address in addresses)[sender.address & 0xFF] > 1:
        origin += f">0x{sender.address >> 8 & 0xFF:02X}"
    for signal in sender.message.signals:
        full = f"{sender.message.name}.{signal.name}"
        name = bus + full + (origin if len(addresses) > 1 else "")
        aliases = {
            before + stem + after
            for stem in (full, signal.name)
            for before in ("", bus)
            for after in ("", origin)
        }
        yield Channel(name, signal.unit or "", tuple(sorted(aliases - {name})))


def _decode(
    spool: IO[bytes], senders: list[_Sender], wanted: dict[int, tuple[int, Any]], source: Source
) -> Iterator[Piece]:
    from cantools.database import DecodeError

    size, needed = spool.seek(0, 2), {number for number, _ in wanted.values()}
    spool.seek(0)
    while spool.tell() < size:
        decoded = defaultdict(list)
        for _ in range(_BATCH_FRAMES):
            if not (record := spool.read(_RECORD.size)):
                break
            time, number, length = _RECORD.unpack(record)
            data = spool.read(length)
            if number in needed:
                # A database need not describe every value of a multiplexer.
                with contextlib.suppress(DecodeError):
                    raw = senders[number].message.decode(
                        data, decode_choices=False, scaling=False, allow_truncated=True
                    )
                    decoded[number].append((time, raw))
        source.done = spool.tell() / size
        for index, (number, signal) in wanted.items():
            if rows := [(t, raw[signal.name]) for t, raw in decoded[number] if signal.name in raw]:
                times, counts = np.array(rows, float).T
                piece = readings(index, times, _physical(counts, signal, senders[number].j1939))
                if len(piece.times):
                    yield piece


def _physical(counts: np.ndarray, signal: Any, j1939: bool) -> np.ndarray:
    values = counts * signal.scale + signal.offset
    if j1939 and signal.length > 1 and not (signal.is_signed or signal.is_float):
        values[_is_failure(counts, values, signal)] = FAILED
    return values


def _is_failure(counts: np.ndarray, values: np.ndarray, signal: Any) -> np.ndarray:
    """J1939's two highest codes are "error" and "not available". The three below are reserved.

    From 12 bits on, the codes are in the leading digits: 0xFE0 to 0xFFF, 0xFE00 to 0xFFFF.
    """
    free_bits = 4 * max(0, signal.length // 4 - 2)
    below_top = 2 ** (signal.length - free_bits) - 1 - counts // 2.0**free_bits
    beyond = values > (signal.maximum or math.inf)
    failed = (below_top < 2) | ((below_top < 5) & beyond & (signal.length >= 4))
    if signal.length < 8:
        # Makers do use a short signal's codes, as in 2 for retracting, and then say so.
        named = [
            n for n, name in (signal.choices or {}).items() if not _NO_READING.search(str(name))
        ]
        failed &= ~np.isin(counts, named)
    return failed

"""One Modbus TCP connection, on which anything but the expected reply is a `DriverError`.

It frames its own requests. A library's client hides the socket, which must abort rather than
close, and what it does after a timeout changes from version to version.
"""

import socket
import struct
import sys
from time import monotonic

from ehss_observer.config.sections.hardware import Modbus
from ehss_observer.core.errors import DriverError
from ehss_observer.rig.drivers.register_map import BIT_TABLES, RegisterRange

_EXCEPTIONS = {
    1: "no such function; for function 23, set modbus.read_write to false",
    2: "no such register",
    3: "bad value",
    4: "device failure, as when its watchdog has tripped",
    6: "busy, as when another master is writing",
}
READ_FUNCTIONS = {"coil": 1, "discrete": 2, "holding": 3, "input": 4}
_WRITE, _WRITE_AND_READ, _REFUSED = 16, 23, 0x80
# Transaction, protocol, length and unit. The length counts the unit's byte too.
_HEADER = struct.Struct(">HHHB")
_LONGEST_FRAME = 260
_NO_LINGER = struct.pack("HH" if sys.platform == "win32" else "ii", 1, 0)


class RefusedError(DriverError):
    """The device answered with a Modbus exception."""


class ModbusLink:
    """It never repeats a request: a late command is worse than none.

    A request that fails drops the connection, and the next one makes another.
    """

    def __init__(self, settings: Modbus) -> None:
        self._settings, self.name = settings, f"{settings.host}:{settings.port}"
        self._socket: socket.socket | None = None
        self._transaction = 0
        # The address that `modbus.host` led to.
        self.peer = ""

    @property
    def connected(self) -> bool:
        return self._socket is not None

    def connect(self) -> socket.socket:
        if self._socket is None:
            settings = self._settings
            try:
                self._socket = socket.create_connection(
                    (settings.host, settings.port), settings.timeout
                )
                # However the socket ends, even with the process, the kernel then discards what
                # it still holds. Otherwise it would go on resending a command that timed out.
                self._socket.setsockopt(socket.SOL_SOCKET, socket.SO_LINGER, _NO_LINGER)
                self._socket.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
                self.peer = self._socket.getpeername()[0]
            except (OSError, ValueError):
                self.close()
                raise DriverError(f"cannot connect to {self.name}") from None
        return self._socket

    def close(self) -> None:
        connection, self._socket = self._socket, None
        if connection:
            connection.close()

    def read(self, span: RegisterRange) -> list[int]:
        request = struct.pack(">BHH", READ_FUNCTIONS[span.table], span.address, span.length)
        return self._contents(self._ask(request), span)

    def write(self, address: int, words: list[int]) -> None:
        block = _block(address, words)
        if self._ask(bytes([_WRITE]) + block) != block[:4]:
            raise DriverError(f"{self.name} confirmed other registers than were written")

    def write_and_read(self, address: int, words: list[int], span: RegisterRange) -> list[int]:
        request = struct.pack(">BHH", _WRITE_AND_READ, span.address, span.length)
        return self._contents(self._ask(request + _block(address, words)), span)

    def _ask(self, request: bytes) -> bytes:
        """Returns what follows the function code in the reply."""
        connection, reply = self.connect(), b""
        try:
            reply = self._transact(connection, request)
        except (TimeoutError, ValueError):
            wait = 1e3 * self._settings.timeout
            raise DriverError(f"no valid reply from {self.name} within {wait:g} ms") from None
        except OSError:
            raise DriverError(f"the connection to {self.name} was lost") from None
        finally:
            # The request may be undelivered, and its reply could be taken for the next one's.
            if not reply:
                self.close()
        if reply[0] & _REFUSED:
            meaning = _EXCEPTIONS.get(reply[1], "see its manual")
            raise RefusedError(f"{self.name} replied with Modbus exception {reply[1]} ({meaning})")
        return reply[1:]

    def _transact(self, connection: socket.socket, request: bytes) -> bytes:
        """Raises `ValueError` for anything that is not the reply to this request."""
        unit, timeout = self._settings.device_id, self._settings.timeout
        self._transaction = (self._transaction + 1) % 0x10000
        connection.settimeout(timeout)
        connection.sendall(_HEADER.pack(self._transaction, 0, len(request) + 1, unit) + request)
        deadline, frame = monotonic() + timeout, b""
        while True:
            if not (piece := connection.recv(_LONGEST_FRAME)):
                raise ConnectionError
            frame += piece
            if len(frame) >= _HEADER.size + 2 and len(frame) >= 6 + _HEADER.unpack_from(frame)[2]:
                break
            # One deadline for all the pieces, or a trickle could hold up the cycle for ever.
            if (left := deadline - monotonic()) <= 0:
                raise TimeoutError
            connection.settimeout(left)
        transaction, protocol, length, sender = _HEADER.unpack_from(frame)
        reply = frame[_HEADER.size :]
        if (transaction, protocol, length) != (self._transaction, 0, len(reply) + 1):
            raise ValueError
        # Units 0 and 255 stand for whoever is there, and some devices answer with their own.
        if reply[0] & ~_REFUSED != request[0] or unit not in (sender, 0, 255):
            raise ValueError
        return reply

    def _contents(self, reply: bytes, span: RegisterRange) -> list[int]:
        bits, data = span.table in BIT_TABLES, reply[1:]
        size = (span.length + 7) // 8 if bits else 2 * span.length
        if not reply[0] == len(data) == size:
            kind = "short" if len(data) < size else "malformed"
            raise DriverError(f"{self.name} sent a {kind} reply: {len(data)} bytes for {size}")
        if bits:
            return [data[i // 8] >> i % 8 & 1 for i in range(span.length)]
        return list(struct.unpack(f">{span.length}H", data))


def _block(address: int, words: list[int]) -> bytes:
    return struct.pack(f">HHB{len(words)}H", address, len(words), 2 * len(words), *words)

"""`ehss rig` behind a proxy that can spoil its replies, and that logs what the valve is told."""

import asyncio
import contextlib
import ctypes
import random
import socket
import struct
import threading
import time
import types

from ehss_observer import load_axis
from ehss_observer.config.axis import build_axis
from ehss_observer.rig.drivers.base import make_driver
from ehss_observer.rig.drivers.modbus_link import ModbusLink
from ehss_observer.rig.drivers.register_map import RegisterRange
from testkit.axes import PATIENT
from testkit.processes import free_port, wait_until

VALVE, SUPPLY = 0x0800, 0x0801
EMERGENCY_STOP = 0xFFF0
READY = {"modbus.ready.address": 4, "modbus.ready.table": "holding"}
_WRITE_OFFSETS = {16: 8, 23: 12}
_SO_ATTACH_FILTER, _SO_DETACH_FILTER = 26, 27


def _frame(request, payload):
    return request[:4] + struct.pack(">HB", len(payload) + 1, request[6]) + payload


def reading(register, raw):
    """A fault that replaces one input of the default map."""
    place = 9 + 2 * register
    return lambda reply: reply[:place] + struct.pack(">h", raw) + reply[place + 2 :]


def frozen(register, noise, readings):
    """A fault that holds one input where it was, give or take `noise` counts.

    What the rig really read is added to `readings`.
    """
    chance = random.Random(0)

    def spoil(reply):
        readings.extend(struct.unpack_from(">h", reply, 9 + 2 * register))
        return reading(register, round(chance.gauss(readings[0], noise)))(reply)

    return spoil


FAULTS = {
    "error reply": lambda reply: _frame(reply, bytes([reply[7] | 0x80, 4])),
    "short reply": lambda reply: _frame(reply, bytes([reply[7], 2]) + reply[9:11]),
    "cut-off reply": lambda reply: reply[:-3],
    "missing reply": lambda reply: b"",
    "broken loop": reading(1, 0),
    "overpressure": reading(2, 30000),
    "position out of range": reading(0, -5000),
}


class Proxy:
    """`fault` changes each reply to `spoilt_function`. While `cut`, connections are dropped."""

    def __init__(self, rig_port):
        self._rig_port, self._listener = rig_port, socket.create_server(("127.0.0.1", 0))
        self.port = self._listener.getsockname()[1]
        self.fault, self.spoilt_function, self.cut = None, 23, False
        # Each request's function, and each write's time and raw valve value.
        self.functions, self.valve_writes = [], []
        # Each request's function and first address.
        self.requests, self.connections = [], []
        threading.Thread(target=self._accept, daemon=True).start()

    def close(self):
        self._listener.shutdown(socket.SHUT_RDWR)
        self._listener.close()

    @contextlib.contextmanager
    def losing_packets(self):
        """Linux drops all that arrives on the newest connection, as a loose cable would.

        The sender's kernel keeps what was lost, and resends it. Afterwards a keep-alive finds out
        whether the sender is still there. Yields the connection, which is closed once it is not.
        """
        connection = self.connections[-1]
        accept_nothing = ctypes.create_string_buffer(struct.pack("HBBI", 0x06, 0, 0, 0))
        program = struct.pack("HP", 1, ctypes.addressof(accept_nothing))
        connection.setsockopt(socket.SOL_SOCKET, _SO_ATTACH_FILTER, program)
        yield connection
        connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_KEEPIDLE, 1)
        connection.setsockopt(socket.SOL_SOCKET, socket.SO_KEEPALIVE, 1)
        connection.setsockopt(socket.SOL_SOCKET, _SO_DETACH_FILTER, 0)

    def _accept(self):
        with contextlib.suppress(OSError):
            while True:
                self.connections.append(connection := self._listener.accept()[0])
                threading.Thread(target=self._relay, args=[connection], daemon=True).start()

    def _relay(self, driver):
        with (
            contextlib.suppress(OSError),
            driver,
            socket.create_connection(("127.0.0.1", self._rig_port)) as rig,
        ):
            while (request := driver.recv(512)) and not self.cut:
                self._log(request)
                rig.sendall(request)
                reply = rig.recv(512)
                spoilt = self.fault and request[7] == self.spoilt_function
                driver.sendall(self.fault(reply) if spoilt else reply)

    def _log(self, request):
        self.functions.append(request[7])
        self.requests.append(struct.unpack_from(">BH", request, 7))
        if offset := _WRITE_OFFSETS.get(request[7]):
            address, _, _, value = struct.unpack_from(">HHBh", request, offset)
            if address == VALVE:
                self.valve_writes.append((time.monotonic(), value))


class Rigs(contextlib.ExitStack):
    """Rigs in threads of this process, which start far sooner, and drivers for them."""

    def start_rig(self, values, config=None):
        from ehss_observer.rig.drivers.modbus_rig import serve

        stop, said = types.SimpleNamespace(requested=False), []
        work = serve(load_axis(config).replace(values), stop, float("inf"), said.append)
        thread = threading.Thread(target=asyncio.run, args=[work], daemon=True)
        thread.start()
        self.callback(thread.join)
        self.callback(setattr, stop, "requested", True)
        wait_until(lambda: said, "the rig", interval=0.005)

    def rig(self, values=()):
        return self.enter_context(RigLink(self, PATIENT | dict(values)))

    def driver(self, rig, changes=()):
        driver = make_driver("modbus", load_axis().replace(rig.values | dict(changes)))
        self.callback(driver.close)
        return driver


class RigLink:
    """Starts a rig. `values` are for a driver, which then reaches it through `proxy`."""

    def __init__(self, processes, values, config=None):
        direct = {**values, "modbus.host": "127.0.0.1", "modbus.port": free_port()}
        processes.start_rig(direct, config)
        self.proxy = Proxy(direct["modbus.port"])
        self.direct, self.values = direct, {**direct, "modbus.port": self.proxy.port}
        self._reader = ModbusLink(
            build_axis({"modbus.port": direct["modbus.port"], "modbus.timeout": 5}).modbus
        )

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self._reader.close()
        self.proxy.close()

    def write(self, address, *words):
        self._reader.write(address, list(words))

    def emergency_stop(self, pressed):
        """It de-energises the valve and drops the ready input. `output` is left as it is."""
        self.write(EMERGENCY_STOP, int(pressed))

    def output(self, address=VALVE):
        """The raw value that the rig applies. Reading it does not feed the watchdog."""
        return struct.unpack(
            "h", struct.pack("H", *self._reader.read(RegisterRange("holding", address, 1)))
        )[0]

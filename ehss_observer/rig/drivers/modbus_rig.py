"""The simulated actuator as a Modbus TCP device, with quantised registers and a watchdog."""

import asyncio
import contextlib
import logging
import math
import signal
import struct
import time
from collections.abc import Callable

from pymodbus.constants import ExcCodes
from pymodbus.server import ModbusTcpServer
from pymodbus.simulator import DataType, SimData, SimDevice

from ehss_observer.config.axis import Axis
from ehss_observer.core.errors import DriverError
from ehss_observer.core.process import StopRequest
from ehss_observer.model.sample import Command
from ehss_observer.rig.drivers import beckhoff
from ehss_observer.rig.drivers.modbus import RIG_MARK, RIG_READY
from ehss_observer.rig.drivers.modbus_link import READ_FUNCTIONS
from ehss_observer.rig.drivers.register_map import BIT_TABLES, RegisterMap
from ehss_observer.rig.simulation.plant import Plant

HOST = "127.0.0.1"
# Writing 1 to this holding register presses the emergency stop, and 0 releases it.
EMERGENCY_STOP = 0xFFF0
_TABLES = {function: table for table, function in READ_FUNCTIONS.items()}
_WRITE_COILS = (5, 15)
_IDLE_STEP = 0.02


class Rig:
    """The device behind the server. The plant, and its leak schedule, start at the first output.

    As on a Beckhoff coupler, an output arms the watchdog, only outputs feed it, its time cannot be
    changed while it is armed, and once it has tripped, outputs are refused until it is reset.

    The emergency stop de-energises the valve's amplifier and opens the ready contact. The outputs
    keep their values, so on release the valve follows whatever the driver has left there.
    """

    def __init__(self, axis: Axis, tell: Callable[[str], None]) -> None:
        self._map, self._tell = RegisterMap(axis), tell
        wired = self._map.thermometer is not None
        self._plant = Plant(axis.replace({"simulation.oil.thermometer": wired}))
        self._watchdog = watchdog = axis.modbus.watchdog
        self._neutral = Command(axis.safety.neutral_valve, axis.safety.neutral_supply)
        self._outputs = {address for span in self._map.writes for address in span.addresses}
        self._registers: dict[str, dict[int, int]] = {table: {} for table in READ_FUNCTIONS}
        name = struct.unpack("<7H", b"BK9000 %b " % RIG_MARK)
        self._registers["holding"].update(zip(beckhoff.NAME.addresses, name, strict=True))
        self._ready, self._stopped = axis.modbus.ready, False
        self._timeout, self._deadline, self._tripped = watchdog.time, math.inf, False
        self._started_at: float | None = None
        self._reset_so_far: list[int] = []
        self._go_to_neutral()

    def advance(self, now: float) -> None:
        if now > self._deadline:
            self._run_until(self._deadline)
            self._deadline, self._tripped = math.inf, self._watchdog.reset_address >= 0
            self._go_to_neutral()
            self._tell("The watchdog tripped: the outputs are at neutral.")
        self._run_until(now)

    def emergency_stop(self, pressed: bool, now: float) -> None:
        self.advance(now)
        self._stopped = pressed
        self._tell(f"The emergency stop is {'pressed' if pressed else 'released'}.")

    def read(self, table: str, address: int, count: int, now: float) -> list[int]:
        self.advance(now)
        sample = self._plant.sample(self._command)
        if self._ready.address < 0 and RIG_READY not in self._outputs:
            self._registers["holding"][RIG_READY] = int(not self._stopped)
        for channel in self._map.inputs:
            words = channel.words(channel.quantise(getattr(sample, channel.name)))
            self._registers[channel.register.table].update(words)
        reading = self._plant.read_thermometer()
        if (thermometer := self._map.thermometer) and reading is not None:
            words = thermometer.words(thermometer.quantise(reading))
            self._registers[thermometer.register.table].update(words)
        if (ready := self._ready).address >= 0:
            self._registers[ready.table][ready.address] = (not self._stopped) << ready.bit
        return [self._registers[table].get(i, 0) for i in range(address, address + count)]

    def write(self, address: int, values: list[int], now: float) -> bool:
        """Returns whether the device accepts it."""
        self.advance(now)
        watchdog, words = self._watchdog, dict(enumerate(values, address))
        is_output = not self._outputs.isdisjoint(words)
        if (is_output and self._tripped) or (
            address == watchdog.address and self._deadline < math.inf
        ):
            return False
        holding = self._registers["holding"]
        holding.update(words)
        if is_output:
            self._command = Command(*[c.value(c.raw(holding)) for c in self._map.outputs])
            self._started_at, self._deadline = self._started_at or now, now + self._timeout
        elif address == EMERGENCY_STOP:
            self.emergency_stop(bool(values[0]), now)
        elif address == watchdog.address:
            self._timeout = values[0] * watchdog.unit or math.inf
        elif address == watchdog.reset_address:
            self._reset_so_far = [*self._reset_so_far, *values][-len(watchdog.reset_values) :]
            if tuple(self._reset_so_far) == watchdog.reset_values:
                self._deadline, self._tripped = math.inf, False
        return True

    def _go_to_neutral(self) -> None:
        self._command = self._neutral
        for channel, value in zip(self._map.outputs, self._neutral, strict=False):
            self._registers["holding"].update(channel.words(channel.quantise(value)))

    def _run_until(self, now: float) -> None:
        if self._started_at and (duration := now - self._started_at - self._plant.time) > 0:
            valve = self._neutral.valve if self._stopped else self._command.valve
            self._plant.advance(Command(valve, self._command.supply), duration)


async def serve(
    axis: Axis, stop: StopRequest, duration: float, tell: Callable[[str], None]
) -> None:
    """Only on loopback, whatever `modbus.host` says."""
    logging.getLogger("pymodbus").setLevel(logging.CRITICAL)
    rig = Rig(axis, tell)

    def press(pressed: bool) -> None:
        rig.emergency_stop(pressed, time.monotonic())

    async def on_access(
        function: int, _start: int, address: int, count: int, memory: list[int], values: object
    ) -> ExcCodes | None:
        if function in _WRITE_COILS:
            return ExcCodes.ILLEGAL_FUNCTION
        if isinstance(values, list):
            return None if rig.write(address, values, time.monotonic()) else ExcCodes.DEVICE_FAILURE
        table, now = _TABLES.get(function, "holding"), time.monotonic()
        if table in BIT_TABLES:
            # pymodbus keeps 16 bits in a word, and `count` is of words.
            for word in range(address // 16, address // 16 + count):
                bits = rig.read(table, 16 * word, 16, now)
                memory[word] = sum(bit << place for place, bit in enumerate(bits))
        else:
            memory[address : address + count] = rig.read(table, address, count, now)
        return None

    everything = SimData(0, count=0x10000, datatype=DataType.REGISTERS)
    device = SimDevice(
        axis.modbus.device_id, [everything], use_bit_addressing=True, action=on_access
    )
    server = ModbusTcpServer(device, address=(HOST, axis.modbus.port))
    try:
        await server.serve_forever(background=True)
    except (RuntimeError, OSError):
        raise DriverError(
            f"cannot listen on {HOST}:{axis.modbus.port}. Is another rig running? To choose"
            " another port, give --set modbus.port=5021 here and to the driver."
        ) from None
    for name, pressed in (("SIGUSR1", True), ("SIGUSR2", False)):
        # Windows has no such signals, and only the main thread may take them.
        with contextlib.suppress(AttributeError, RuntimeError):
            asyncio.get_running_loop().add_signal_handler(getattr(signal, name), press, pressed)
    tell(f"Serving a simulated actuator on {HOST}:{axis.modbus.port}. Ctrl-C stops it.")
    ends_at = time.monotonic() + duration
    while not stop.requested and time.monotonic() < ends_at:
        await asyncio.sleep(_IDLE_STEP)
        rig.advance(time.monotonic())
    await server.shutdown()

"""The Modbus TCP driver."""

import contextlib
import math
from collections.abc import Callable, Mapping
from time import monotonic

from ehss_observer.config.axis import Axis
from ehss_observer.core.errors import ConfigError, DriverError
from ehss_observer.model.oil import is_plausible
from ehss_observer.model.sample import Command, Sample
from ehss_observer.rig.drivers import beckhoff
from ehss_observer.rig.drivers.base import Driver
from ehss_observer.rig.drivers.modbus_link import READ_FUNCTIONS, ModbusLink, RefusedError
from ehss_observer.rig.drivers.register_map import (
    RegisterMap,
    RegisterRange,
    Registers,
    ScaledRegister,
)
from ehss_observer.rig.drivers.sharing import Claim

# Between reads, in s. Oil takes minutes to warm.
_INTERVAL = 1.0
# In the name that `ehss rig` gives itself.
RIG_MARK = b"(ehss)"
# The rig's ready contact, where no file says: a holding register within the sensors' read.
RIG_READY = 11
Tables = dict[str, dict[int, int]]


class ModbusThermometer:
    """It has requests of its own, so that a device that refuses them still serves the cycle.

    `reading` is in °C. Where it is `None` after a read, `fault` says why.
    """

    def __init__(
        self,
        channel: ScaledRegister,
        spans: list[RegisterRange],
        read: Callable[[list[RegisterRange]], Mapping[str, Registers]],
    ) -> None:
        self.channel, self._spans, self._read = channel, spans, read
        self.forget()

    def forget(self) -> None:
        self.reading: float | None = None
        self.raw, self.fault, self._read_at = math.nan, "", -math.inf

    def poll(self, time: float) -> None:
        if abs(time - self._read_at) >= _INTERVAL:
            self.read()
            self._read_at = time

    def read(self) -> None:
        channel = self.channel
        self.forget()
        try:
            registers = self._read(self._spans)[channel.register.table]
        except RefusedError as error:
            self.fault = f"{channel.name} cannot be read: {error}"
            return
        self.raw = channel.raw(registers)
        value, self.fault = channel.value(self.raw), channel.wiring_fault(self.raw, registers)
        if not self.fault and not is_plausible(value):
            self.fault = f"{channel.name} reads {value:.4g} °C, so check its wiring and scale"
        self.reading = None if self.fault else value


class ModbusDriver(Driver):
    """With function 23 and a compact map, a cycle is one exchange.

    `unless_rig` is why it may write to no device but `ehss rig`, if so.
    """

    def __init__(self, axis: Axis) -> None:
        super().__init__(axis)
        self._settings, watchdog = axis.modbus, axis.modbus.watchdog
        self.map, self.link = RegisterMap(axis), ModbusLink(axis.modbus)
        self._watchdog_counts = round(watchdog.time / watchdog.unit)
        if watchdog.address >= 0 and not 0 < self._watchdog_counts <= 0xFFFF:
            raise ConfigError("modbus.watchdog.time must be 1 to 65535 times modbus.watchdog.unit.")
        if watchdog.time < 2 / axis.driver.rate:
            raise ConfigError("modbus.watchdog.time is shorter than two samples at driver.rate.")
        if len(axis.modbus.setup) % 2:
            raise ConfigError("modbus.setup must be pairs of an address and a value.")
        combinable = [s for s in self.map.reads if s.table == "holding" and axis.modbus.read_write]
        self._combined = combinable[0] if combinable else None
        self._separate = [span for span in self.map.reads if span != self._combined]
        self._image = {address: 0 for span in self.map.writes for address in span.addresses}
        self._heartbeat = watchdog.heartbeat_address
        self._claim, self._opened, self._ready = Claim(axis), False, False
        self.unless_rig = ""
        self.thermometer: ModbusThermometer | None = None
        if channel := self.map.thermometer:
            self.thermometer = ModbusThermometer(channel, self.map.thermometer_reads, self.read)

    def open(self) -> None:
        watchdog, self._opened = self._settings.watchdog, False
        self._connect()
        self.check_device()
        setup = self.checked_setup()
        if watchdog.address == beckhoff.WATCHDOG_TIME:
            beckhoff.refuse_unsafe(self.link, beckhoff.stored_settings(self.link) | setup)
        if watchdog.address >= 0:
            setup[watchdog.address] = self._watchdog_counts
        # A device that has just been switched on takes its settings only before the first output,
        # and one that has tripped must hold neutral before its outputs come back.
        with contextlib.suppress(RefusedError):
            self._configure(setup)
        with contextlib.suppress(RefusedError):
            self.neutral()
        if watchdog.reset_address >= 0:
            for value in watchdog.reset_values:
                self.link.write(watchdog.reset_address, [int(value)])
        self._configure(setup)
        self.neutral()
        self._opened = True

    def check_device(self) -> None:
        """A PLC or a tunnel may be on loopback too. It only reads."""
        if self.unless_rig and not beckhoff.is_named(self.link, RIG_MARK):
            raise DriverError(f"{self.link.name} is not `ehss rig`. {self.unless_rig[:-1]}")

    def checked_setup(self) -> dict[int, int]:
        """What of `modbus.setup` is safe to write to the device that answers. It only reads."""
        setup = self._settings.setup_values
        beckhoff.refuse_unsafe(self.link, setup)
        if self._settings.watchdog.address != beckhoff.WATCHDOG_TIME:
            return setup
        return beckhoff.without_unverified(self.link, setup)

    def exchange(self, command: Command, time: float) -> Sample:
        self._ready = False
        # A device that comes back may have restarted, and so have lost its watchdog.
        if not (self._opened and self.link.connected):
            raise DriverError(f"the connection to {self.link.name} is not open")
        began, link, applied = monotonic(), self.link, self._set_outputs(command)
        *others, last = self.map.writes
        for span in others if self._combined else self.map.writes:
            link.write(span.address, self._words(span))
        tables = self.read(self._separate)
        if self._combined:
            words = link.write_and_read(last.address, self._words(last), self._combined)
            tables["holding"].update(zip(self._combined.addresses, words, strict=True))
        readings = {"supply_pressure": self.axis.supply.pressure}
        for channel in self.map.inputs:
            registers = tables[channel.register.table]
            raw = channel.raw(registers)
            if fault := self.map.fault(channel, raw, registers):
                raise DriverError(fault)
            readings[channel.name] = channel.value(raw)
        # The device read its inputs at some time within the exchange.
        middle = time + (monotonic() - began) / 2
        if self.thermometer:
            self.thermometer.poll(time)
        self._ready = self.map.is_ready(tables)
        return Sample(middle, applied.valve, supply_command=applied.supply, **readings)

    def oil_temperature(self) -> float | None:
        return self.thermometer.reading if self.thermometer else None

    def ready(self) -> bool:
        return self._ready or not self.map.ready

    def neutral(self) -> None:
        """After a link fault, it makes a new connection for this."""
        self._connect()
        self._set_outputs(Command(self.axis.safety.neutral_valve, self.axis.safety.neutral_supply))
        valve = self._settings.valve.address
        # The valve comes first, in case the device refuses another register.
        for span in sorted(self.map.writes, key=lambda span: valve not in span.addresses):
            self.link.write(span.address, self._words(span))

    def close(self) -> None:
        self._opened = self._ready = False
        self.link.close()
        self._claim.release()
        if self.thermometer:
            self.thermometer.forget()

    def read(self, spans: list[RegisterRange]) -> Tables:
        tables: Tables = {table: {} for table in READ_FUNCTIONS}
        for span in spans:
            tables[span.table].update(zip(span.addresses, self.link.read(span), strict=True))
        return tables

    def _connect(self) -> None:
        self._opened &= self.link.connected
        self.link.connect()
        self._claim.take(self.link.peer)

    def _set_outputs(self, command: Command) -> Command:
        """Returns the command as the registers can express it."""
        applied = [math.nan, math.nan]
        for index, channel in enumerate(self.map.outputs):
            raw = channel.quantise(command[index])
            self._image.update(channel.words(raw))
            applied[index] = channel.value(raw)
        if self._heartbeat >= 0:
            self._image[self._heartbeat] = (self._image[self._heartbeat] + 1) % 0x10000
        return Command(*applied)

    def _words(self, span: RegisterRange) -> list[int]:
        return [self._image[address] for address in span.addresses]

    def _configure(self, wanted: dict[int, int]) -> None:
        """Write only what differs: a running watchdog refuses even the time that it has."""
        for register, value in wanted.items():
            span = RegisterRange("holding", register, 1)
            if self.link.read(span) != [value]:
                self.link.write(register, [value])
                if self.link.read(span) != [value]:
                    raise RefusedError(f"register {register:#06x} did not keep the value {value}")

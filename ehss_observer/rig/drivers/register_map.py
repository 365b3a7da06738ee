"""Between signals and Modbus registers, and the fewest requests that cover them."""

import math
import struct
from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

from ehss_observer.config.axis import Axis, resolve
from ehss_observer.config.sections.hardware import Register, default_max_pressure
from ehss_observer.core.errors import ConfigError
from ehss_observer.core.units import BAR
from ehss_observer.model.sample import SENSORS

_FORMATS = {"int16": "h", "uint16": "H", "int32": "i", "float32": "f"}
_RANGES = {
    "int16": (-(2**15), 2**15 - 1),
    "uint16": (0, 2**16 - 1),
    "int32": (-(2**31), 2**31 - 1),
    "float32": (-3e38, 3e38),
}
_SIGNALS = {"0-10V": (0.0, 10.0), "+-10V": (-10.0, 10.0), "4-20mA": (4.0, 20.0)}
# NAMUR NE 43: a current beyond these is no measurement.
_BROKEN_LOOP, _SHORTED_LOOP = 3.6, 21.0
# A 12-bit input ends a few counts short of its 16-bit range.
_SATURATED = 0.999
# What function 23 can carry each way.
_MAX_SPAN = 121
BIT_TABLES = ("coil", "discrete")
Registers = Mapping[int, int] | Sequence[int]


class RegisterRange(NamedTuple):
    """Consecutive registers, or bits, of one table."""

    table: str
    address: int
    length: int

    @property
    def addresses(self) -> range:
        return range(self.address, self.address + self.length)


class ScaledRegister:
    """One signal, with its two-point scaling."""

    def __init__(self, name: str, register: Register) -> None:
        self.name, self.register = name, register
        self._number = struct.Struct(">" + _FORMATS[register.type])
        self.span = RegisterRange(register.table, register.address, self._number.size // 2)
        self._words = struct.Struct(f">{self.span.length}H")
        # From the high word to the low.
        self.addresses = self.span.addresses[:: 1 if register.word_order == "big" else -1]
        self._check()
        (self._raw_low, raw_high), (self._low, high) = register.raw, register.value
        self._raw_span, self._value_span = raw_high - self._raw_low, high - self._low
        self.full_scale = max(register.value)
        self.saturation = min(register.value) + _SATURATED * abs(self._value_span)

    def raw(self, registers: Registers) -> float:
        return self._number.unpack(self._words.pack(*[registers[i] for i in self.addresses]))[0]

    def value(self, raw: float) -> float:
        return self._low + (raw - self._raw_low) / self._raw_span * self._value_span

    def electrical(self, raw: float) -> float:
        """In V or mA."""
        low, high = _SIGNALS[self.register.signal]
        return low + (raw - self._raw_low) / self._raw_span * (high - low)

    def quantise(self, value: float) -> float:
        """The raw number nearest to a value, within what the register holds."""
        raw = self._raw_low + (value - self._low) / self._value_span * self._raw_span
        least, most = _RANGES[self.register.type]
        raw = max(least, min(most, raw))
        return raw if self.register.type == "float32" else round(raw)

    def words(self, raw: float) -> Iterable[tuple[int, int]]:
        """Each register's address and content."""
        return zip(self.addresses, self._words.unpack(self._number.pack(raw)), strict=True)

    def wiring_fault(self, raw: float, registers: Registers) -> str:
        register = self.register
        if (
            register.status_mask
            and (status := registers[register.status_address]) & register.status_mask
        ):
            return f"{self.name} has the status {status:#06x}, so check its wiring"
        if register.signal == "4-20mA" and not _BROKEN_LOOP < self.electrical(raw) < _SHORTED_LOOP:
            return f"{self.name} reads {self.electrical(raw):.1f} mA: its loop is broken or shorted"
        return ""

    def _check(self) -> None:
        register, name = self.register, f"modbus.{self.name}"
        for field in ("raw", "value"):
            ends = getattr(register, field)
            if len(ends) != 2 or ends[0] == ends[1]:
                raise ConfigError(f"{name}.{field} must be two different numbers.")
        if register.address < 0 or self.span.addresses[-1] > 0xFFFF:
            raise ConfigError(f"{name}.address is {register.address}, but must be a register's.")
        least, most = _RANGES[register.type]
        if min(register.raw) < least or max(register.raw) > most:
            raise ConfigError(f"{name}.raw goes beyond the range of {register.type}.")
        if bool(register.status_mask) != (register.status_address >= 0):
            raise ConfigError(f"{name} needs both status_address and status_mask, or neither.")
        if self.name in (*SENSORS, "oil_temperature") and self._hides_a_broken_loop():
            raise ConfigError(
                f"{name} cannot read below 4 mA, so a broken loop would pass for a reading."
                " Give its status_address and status_mask, or use a 0-20 mA input. If the input's"
                f" manual says that it goes negative below 4 mA, set {name}.underrange."
            )

    def _hides_a_broken_loop(self) -> bool:
        register = self.register
        if register.signal != "4-20mA" or register.status_mask:
            return False
        (low, high), (least, most) = register.raw, _RANGES[register.type]
        broken = low + (_BROKEN_LOOP - 4) / 16 * (high - low)
        # A signed type proves nothing: Beckhoff's int16 runs from 0 at 4 mA.
        return not least <= broken <= most or (broken < 0 <= low and not register.underrange)


class RegisterMap:
    """`reads` and `writes` are the spans of one cycle. A supply sensor is optional.

    So is the `thermometer`, which is no part of the cycle: `thermometer_reads` are its spans.
    """

    def __init__(self, axis: Axis) -> None:
        modbus = axis.modbus
        wired = [
            n for n in SENSORS if n != "supply_pressure" or modbus.supply_pressure.address >= 0
        ]
        self.inputs = [ScaledRegister(name, getattr(modbus, name)) for name in wired]
        self._pressures = [channel for channel in self.inputs if channel.name != "position"]
        self._max_pressure = axis.safety.max_pressure
        self._check_pressure_limit(axis)
        self.outputs = [ScaledRegister("valve", modbus.valve)]
        self._check_output(self.outputs[0], -axis.valve.max_command, axis.valve.max_command)
        if axis.supply.relief_valve:
            self.outputs.append(ScaledRegister("supply", modbus.supply))
            self._check_output(self.outputs[1], 0.0, axis.supply.relief_max_command)
            if len(wired) < len(SENSORS):
                raise ConfigError("supply.relief_valve needs modbus.supply_pressure.")
        read = [channel.span for channel in self.inputs]
        written = [channel.span for channel in self.outputs]
        if modbus.watchdog.heartbeat_address >= 0:
            written.append(RegisterRange("holding", modbus.watchdog.heartbeat_address, 1))
        self.ready: RegisterRange | None = None
        self._ready_bit = modbus.ready.bit
        if modbus.ready.address >= 0:
            self.ready = RegisterRange(modbus.ready.table, modbus.ready.address, 1)
            read.append(self.ready)
            if self._ready_bit and self.ready.table in BIT_TABLES:
                raise ConfigError("modbus.ready.bit needs a modbus.ready.table of registers.")
        elif modbus.ready.bit or modbus.ready.table != "discrete":
            raise ConfigError("modbus.ready has no address, so it would never be read.")
        cycle = _spans_to_read(self.inputs, modbus.max_gap)
        self.reads = _merge([*cycle, self.ready], modbus.max_gap) if self.ready else cycle
        self.thermometer: ScaledRegister | None = None
        self.thermometer_reads: list[RegisterRange] = []
        if modbus.oil_temperature.address >= 0:
            self.thermometer = ScaledRegister("oil_temperature", modbus.oil_temperature)
            self.thermometer_reads = _spans_to_read([self.thermometer], modbus.max_gap)
            read.append(self.thermometer.span)
        self.writes = _merge(written, modbus.max_gap if modbus.write_gaps else 0)
        taken = [(s.table, address) for s in (*read, *self.writes) for address in s.addresses]
        if len(set(taken)) < len(taken) or len(_merge(written, -1)) < len(written):
            raise ConfigError("Two signals under modbus share a register. A 32-bit one takes two.")

    def is_ready(self, tables: Mapping[str, Registers]) -> bool:
        span = self.ready
        return not span or bool(tables[span.table][span.address] >> self._ready_bit & 1)

    def fault(self, channel: ScaledRegister, raw: float, registers: Registers) -> str:
        """Why an input is no measurement. A pressure over its limit is for the interlock."""
        if fault := channel.wiring_fault(raw, registers):
            return fault
        if channel in self._pressures and (
            channel.saturation <= channel.value(raw) < self._max_pressure
        ):
            scale = channel.full_scale / BAR
            return f"{channel.name} is saturated at its full scale of {scale:g} bar"
        return ""

    def _check_pressure_limit(self, axis: Axis) -> None:
        limit = self._max_pressure
        for channel in self._pressures:
            # The default stands, also where a parameter dump spells it out: saturation trips.
            if limit > channel.full_scale and limit != default_max_pressure(resolve(axis.given)):
                raise ConfigError(
                    f"safety.max_pressure is {limit:g} Pa, but modbus.{channel.name}.value ends at"
                    f" {channel.full_scale:g} Pa, so the limit could never trip. Lower it, or fit"
                    " a transducer with a wider range."
                )

    @staticmethod
    def _check_output(channel: ScaledRegister, least: float, most: float) -> None:
        register, name = channel.register, f"modbus.{channel.name}"
        if register.table != "holding":
            raise ConfigError(f"{name}.table is input, but only holding registers can be written.")
        low, high = sorted(register.value)
        if (low > least and not math.isclose(low, least)) or high < most:
            raise ConfigError(
                f"{name}.value spans {low:g} to {high:g} V, but the commands span {least:g} to"
                f" {most:g} V."
            )


def _spans_to_read(channels: list[ScaledRegister], max_gap: int) -> list[RegisterRange]:
    checked = [channel.register for channel in channels if channel.register.status_mask]
    statuses = [RegisterRange(register.table, register.status_address, 1) for register in checked]
    return _merge([*(channel.span for channel in channels), *statuses], max_gap)


def _merge(spans: Iterable[RegisterRange], max_gap: int) -> list[RegisterRange]:
    merged: list[RegisterRange] = []
    for span in sorted(spans):
        last = merged[-1] if merged and merged[-1].table == span.table else None
        length = max(last.length, span.addresses.stop - last.address) if last else 0
        if last and span.address - last.addresses.stop <= max_gap and length <= _MAX_SPAN:
            merged[-1] = last._replace(length=length)
        else:
            merged.append(span)
    return merged
